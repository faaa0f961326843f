extends: center
description: Spelling without flashes, by attention to a moving bar beside the centre.
paradigm:
  name: motion-cake
  repetitions: 30
