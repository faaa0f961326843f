extends: center
description: Spelling by attention to one of six discs around the centre.
paradigm:
  name: hex-o-spell
