"""The vocabulary of markers, streams and ZeroMQ messages."""
