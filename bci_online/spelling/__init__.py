"""The two-level speller, its language model and its voice."""
