"""Judges whether the person can be heard: from signal, timing and model to findings. It corrects nothing."""
