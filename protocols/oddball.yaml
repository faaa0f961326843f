description: Three minutes that show whether there is a P300. Count a rare shape.
paradigm:
  name: oddball
  legible: true
  soa_s: 0.4
  repetitions: 10
  countdown_s: 2
  feedback_s: 0.5
decision:
  stop: dynamic
speller:
  speech: true
presentation:
  guided: true
phases:
  calibration: {task: calibration, trials: 12, cue: 0, paradigm: {repetitions: 5}}
  training: {task: training}
  test: {task: cued, trials: 3, cue: 0}
