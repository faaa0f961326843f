extends: center
description: Spelling by attention to one of six triangles that meet at the centre.
paradigm:
  name: cake
