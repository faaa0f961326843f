"""The operator's window. It is only a client: a session runs on without it."""
