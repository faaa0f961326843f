extends: published/hex-o-spell
description: Treder 2011. Six triangles flash in colour and reach the fixation point.
paradigm:
  name: cake
