"""A participant made of arithmetic, for demos, simulations and tests."""
