description: A lab's own rig, which extends a shipped one.
extends: biosemi
amplifier: {mains_hz: 60}
screen: {width_cm: 52, distance_cm: 80, which: other}
markers: {lines: [D1, D2], attended: [D1], ignored: [D2]}
virtual: {strength: weak, lapse_share: 0.1, mistake_share: 0.02}
