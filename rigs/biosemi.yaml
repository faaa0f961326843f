description: BioSemi ActiveTwo through its LSL app, with a light sensor on the trigger port. Untested on hardware.
amplifier:
  # The app sends the trigger first, then sockets A1 to A32. Here A1 to A16 hold the default cap; the rest is ignored.
  # ActiveTwo has no reference of its own: set channels.reference in the protocol, such as [TP9, TP10].
  channels: [Trig1, Fz, Cz, CPz, Pz, POz, Oz, C3, C4, P3, P4, P7, P8, PO7, PO8, TP9, TP10]
  mains_hz: 50
photodiode:
  channel: Trig1
screen:
  width_cm: 53.1
  distance_cm: 60
