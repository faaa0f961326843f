description: Brain Products actiCHamp through its LSL connector, with or without a photo sensor. Untested on hardware.
amplifier:
  # The connector's own labels are used. For a photo sensor, set its AUX channels to 1.
  mains_hz: 50
photodiode:
  # The connector renames its auxiliary inputs whenever it loads a configuration, unless "Overwrite" is off.
  other_labels: [AUX_1]
screen:
  width_cm: 53.1
  distance_cm: 60
