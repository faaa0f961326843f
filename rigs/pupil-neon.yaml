description: Any LSL amplifier with Pupil Neon or Invisible, and the head at rest. Untested on hardware.
tracker:
  # Gaze comes in the scene camera's pixels, and is unknown until you give x and y while the participant looks at the
  # screen's top left, top right, bottom right and bottom left. They hold only while the head stays still.
  # corners: [[480, 380], [1120, 380], [1120, 740], [480, 740]]
  expected: true
# Neon streams from its phone, so it is found only once you let LSL look beyond this computer:
# network: {lab: true}
screen:
  width_cm: 53.1
  distance_cm: 60
