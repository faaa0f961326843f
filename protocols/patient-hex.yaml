description: A menu of six wide-set discs, for any gaze. Give paradigm.labels to name them.
paradigm:
  name: patient-hex
  legible: true
  soa_s: 0.25
  jitter_s: 0.05
  repetitions: 20
  countdown_s: 3
  feedback_s: 1
  show_countdown: false
  look: free
decoder:
  learn: true
decision:
  stop: dynamic
speller:
  speech: true
presentation:
  guided: true
phases:
  practice: {task: practice, visit: first, trials: 1, paradigm: {repetitions: 5}}
  calibration: {task: calibration, visit: first, trials: 46, check_from: 6, short_start: true, block_trials: 14, paradigm: {repetitions: 7}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4}
  online: {task: cued, visit: first, trials: 12}
  free: {task: free}
