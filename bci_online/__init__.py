"""A closed-loop visual brain-computer interface."""
