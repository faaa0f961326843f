"""The page of a running visit, and its parts."""
