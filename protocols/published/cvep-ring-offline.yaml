extends: published/cvep-ring
description: Waytowich 2015, offline. Four times 30 cycles at each of the 25 places, for the report's six groups.
phases:
  calibration:
    trials: 100
    paradigm:
      places: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
  training:
  foveal:
  parafoveal:
  foveal-irritation:
  parafoveal-irritation:
