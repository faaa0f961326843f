description: Brain Products actiCHamp through its LSL connector, with a photo sensor. Untested on hardware.
amplifier:
  # In the connector: 32 EEG channels with their labels, 1 AUX channel labelled Photodiode, 500 or 1000 Hz.
  # Leave "Unsampled String Markers" off.
  mains_hz: 50
photodiode:
  channel: Photodiode
screen:
  width_cm: 53.1
  distance_cm: 60
