"""Phases and their tasks, the journal, and participants."""
