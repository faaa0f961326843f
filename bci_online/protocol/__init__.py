"""From files that people type to validated settings."""
