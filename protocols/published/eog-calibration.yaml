description: Reichert 2020. Follow a cross for a minute, to turn EOG into degrees.
paradigm:
  name: yes-no
phases:
  eog: {task: eog}
