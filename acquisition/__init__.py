"""The bridge process: devices, replay and the virtual participant."""
