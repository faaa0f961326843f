"""The command line as `python -m bci_online.app.cli`."""

from bci_online.app.cli import main

main()
