"""The running system: the launcher, its processes, and the two stages that a session runs on."""
