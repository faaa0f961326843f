description: Spelling without eye movements. Shapes appear in turn at one spot. Start here.
paradigm:
  name: center
  legible: true
  adaptive: true
  repetitions: 20
  countdown_s: 2
  level_pause_s: 1
  feedback_s: 0.3
  show_countdown: false
decoder:
  learn: true
decision:
  stop: dynamic
speller:
  prior: true
  completion: true
  context: true
  menu: true
  editing: true
  speech: true
  speak_when: asked
presentation:
  guided: true
phases:
  practice: {task: practice, visit: first, trials: 2, paradigm: {repetitions: 3, countdown_s: 3, level_pause_s: 2}}
  calibration: {task: calibration, visit: first, trials: 52, check_from: 6, short_start: true, paradigm: {repetitions: 8, level_pause_s: 2}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4, paradigm: {level_pause_s: 2}}
  copy: {task: copy, visit: first, text: I}
  free: {task: free}
