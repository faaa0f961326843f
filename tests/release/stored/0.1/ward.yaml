description: A lab's own rig.
amplifier:
  stream: Ward amplifier
  channels: [Fz, Cz, Pz, Oz, "-", Light]
  unit: mV
  mains_hz: 60
photodiode: {channel: Light, lag_s: 0.03, corner: Top-Right}
tracker:
  corners: [[0.1, 0.9], [0.9, 0.9], [0.9, 0.1], [0.1, 0.1]]
screen: {width_cm: 52, distance_cm: 80, index: 1}
markers: {attended: ["2"], ignored: ["1"]}
virtual: {strength: weak, lacks: [n2pc]}
