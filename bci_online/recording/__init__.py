"""XDF in and out."""
