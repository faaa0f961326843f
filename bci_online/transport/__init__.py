"""The LSL and ZeroMQ edges."""
