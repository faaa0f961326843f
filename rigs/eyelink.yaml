description: Any LSL amplifier with an EyeLink through its LSL app. Untested on hardware.
# Calibrate the tracker at the resolution that the participant's screen has in the session.
tracker:
  stream: EyeLink
screen:
  # Gaze comes in the screen's pixels. A session measures their number; another program's file needs size_px.
  size_px: [1920, 1080]
  width_cm: 53.1
  distance_cm: 60
  fullscreen: true
