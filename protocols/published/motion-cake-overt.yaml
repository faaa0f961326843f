extends: published/motion-cake-covert
description: Schaeff 2012. A bar moves in each piece, and the eyes go to the wanted one.
paradigm:
  look: target
gaze:
  fixation_control: false
