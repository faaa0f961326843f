"""From raw chunks to epochs: time model, filters, photodiode, gaze and signal quality."""
