"""How much smaller a response is soon after the last attended flash, as measured in real EEG."""

RECOVERY = ((0.3, 0.61), (0.7, 0.95))  # up to so many seconds after it, a response has this share of its size
