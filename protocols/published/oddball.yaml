description: Treder 2011's short opening task. Count a rare shape; the paper gives no details, so these are ours.
paradigm:
  name: oddball
decoder:
  name: interval-lda
phases:
  calibration: {task: calibration, trials: 8, cue: 0}
  training: {task: training}
  test: {task: cued, trials: 3, cue: 0}
