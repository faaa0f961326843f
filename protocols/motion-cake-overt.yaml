extends: center
description: Spelling without flashes, by looking at a moving bar.
paradigm:
  name: motion-cake
  look: target
