"""Statistics, reports and exports made after a session."""
