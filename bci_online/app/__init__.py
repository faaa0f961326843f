"""The command line, the launcher, the decoder process and the console."""
