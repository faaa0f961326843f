extends: published/eog-calibration
description: Follow a cross for a minute, to turn EOG into degrees.
paradigm:
  legible: true
speller:
  speech: true
presentation:
  guided: true
