"""Sets up the checkout for launch.py and test.py. Runs on Python 3.6 and later, with the standard library only."""
