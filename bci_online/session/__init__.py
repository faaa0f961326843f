"""Phases, the journal, participants and models on disk."""
