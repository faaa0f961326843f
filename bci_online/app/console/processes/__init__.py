"""The console's ties to other processes: the session, and commands that run in the background."""
