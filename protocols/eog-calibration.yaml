extends: published/eog-calibration
description: Follow a cross for a minute, to turn EOG into degrees.
speller:
  speech: true
presentation:
  guided: true
