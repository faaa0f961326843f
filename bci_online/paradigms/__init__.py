"""Geometry in degrees, stimulus order and trial plans."""
