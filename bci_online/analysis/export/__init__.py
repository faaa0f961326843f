"""Sessions in other tools' formats: BIDS and MNE."""
