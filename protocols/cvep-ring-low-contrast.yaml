extends: cvep-ring
description: The ring menu at 30 % contrast, which is gentler and slower.
paradigm:
  contrast: 0.3
  cycles: 28
