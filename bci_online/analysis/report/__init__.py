"""The report of one session or of several, as HTML, JSON and CSV."""
