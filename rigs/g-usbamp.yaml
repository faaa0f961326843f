description: g.tec g.USBamp through its LSL app or g.NEEDaccess, with the default cap. Untested on hardware.
amplifier:
  # Inputs 1 to 16. These replace the app's own labels, so plug the cap in this order or change the list. The check
  # warns where the app names other electrodes. Switch g.NEEDaccess's counter off: it takes the place of an input.
  channels: [Fz, Cz, CPz, Pz, POz, Oz, C3, C4, P3, P4, P7, P8, PO7, PO8, TP9, TP10]
  mains_hz: 50
photodiode:
  # A light sensor goes on the digital input, with the trigger enabled in the app. The g.USBamp app sends both edges
  # of each pulse in a stream of their own, and g.NEEDaccess appends a channel.
  stream: g.USBamp-Markers
  other_labels: [Digital IOs]
screen:
  width_cm: 53.1
  distance_cm: 60
