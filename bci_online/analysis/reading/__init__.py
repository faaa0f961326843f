"""Reads a finished session into trials, epochs, events and continuous EEG."""
