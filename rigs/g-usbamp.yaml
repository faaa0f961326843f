description: g.tec g.USBamp through its LSL app, with the default cap. Untested on hardware.
amplifier:
  # Inputs 1 to 16. These replace the app's own labels, so plug the cap in this order or change the list.
  channels: [Fz, Cz, CPz, Pz, POz, Oz, C3, C4, P3, P4, P7, P8, PO7, PO8, TP9, TP10]
  mains_hz: 50
# With a light sensor on the digital input, and the trigger sent as a 17th channel, add Photodiode to the list.
screen:
  width_cm: 53.1
  distance_cm: 60
