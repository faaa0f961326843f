description: Any LSL amplifier with Pupil Capture's LSL relay, and the head at rest. Untested on hardware.
tracker:
  stream: pupil_capture
  # Replace these with norm_pos_x and norm_pos_y while the participant looks at the screen's
  # top left, top right, bottom right and bottom left. They hold only while the head stays still.
  corners: [[0.25, 0.75], [0.75, 0.75], [0.75, 0.25], [0.25, 0.25]]
  min_confidence: 0.6
screen:
  width_cm: 53.1
  distance_cm: 60
