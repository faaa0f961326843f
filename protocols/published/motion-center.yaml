extends: published/motion-cake-covert
description: Schaeff 2012. Arrowheads at the fixation point move towards each piece in turn.
paradigm:
  name: motion-center
  soa_s: 0.266  # as the study ran, by accident
