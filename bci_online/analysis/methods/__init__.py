"""The statistics and cross-validation that the papers' analyses are made of."""
