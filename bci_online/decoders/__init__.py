"""From epochs to evidence."""
