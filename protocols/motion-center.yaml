extends: center
description: Spelling without eye movements or flashes. Arrowheads move at one spot.
paradigm:
  name: motion-center
