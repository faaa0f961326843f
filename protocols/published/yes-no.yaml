description: Reichert 2020. Attend to the green + for yes or the red × for no.
paradigm:
  name: yes-no
channels:
  use: [O9, O10, CP1, CP2, Pz, P3, P4, P7, P8, PO3, PO4, PO7, PO8, Oz]
  reference: [TP9, TP10]
  at_least: 4
decoder:
  name: n2pc-cca
phases:
  eog: {task: eog}
  green: {task: calibration, trials: 24, cue: 0}
  red: {task: calibration, trials: 24, cue: 1}
  training: {task: training}
  questions: {task: questions, questions: ../questions.csv, confirm: true, block_trials: 24}
