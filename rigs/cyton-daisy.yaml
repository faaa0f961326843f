description: OpenBCI Cyton+Daisy through BrainFlow, at 125 Hz, with the default cap. Untested on hardware.
amplifier:
  source: brainflow
  board: cyton_daisy
  # On Linux /dev/ttyUSB0. On macOS /dev/cu.usbserial-…, never /dev/tty.…. Set the dongle's latency timer to 1 ms.
  serial_port: COM3
  # Cyton's inputs 1 to 8, then Daisy's. BrainFlow's own labels are those of another cap.
  channels: [Fz, Cz, CPz, Pz, POz, Oz, C3, C4, P3, P4, P7, P8, PO7, PO8, TP9, TP10]
  mains_hz: 50
screen:
  width_cm: 53.1
  distance_cm: 60
