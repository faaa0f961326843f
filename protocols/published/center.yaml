extends: published/hex-o-spell
description: Treder 2011. Coloured shapes appear in turn at the fixation point.
paradigm:
  name: center
