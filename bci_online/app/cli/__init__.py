"""The command line."""

from bci_online.app.cli.application import app, main

__all__ = ["app", "main"]
