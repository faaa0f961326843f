description: Any LSL amplifier with a Tobii Pro or Stream Engine tracker. Untested on hardware.
# Calibrate the tracker on the participant's screen, in Tobii's own software.
tracker:
  expected: true
screen:
  # Gaze comes as a share of the screen, so its degrees are only as right as these.
  width_cm: 53.1
  distance_cm: 60
  fullscreen: true
