"""The presenter process: draws trial plans with PsychoPy."""
