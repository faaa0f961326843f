description: Spelling without eye movements. Shapes appear in turn at one spot. Start here.
paradigm:
  name: center
  repetitions: 20
  countdown_s: 2
  level_pause_s: 1
  feedback_s: 0.3
  show_countdown: false
decision:
  stop: dynamic
speller:
  prior: true
  completion: true
  context: true
  menu: true
  speech: true
  speak_when: asked
presentation:
  guided: true
phases:
  practice: {task: practice, visit: first, trials: 2, paradigm: {repetitions: 5, countdown_s: 4, level_pause_s: 3}}
  calibration: {task: calibration, visit: first, trials: 42, check_from: 28, paradigm: {repetitions: 10, level_pause_s: 2}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4, paradigm: {level_pause_s: 2}}
  copy: {task: copy, visit: first, text: GOOD DAY}
  free: {task: free}
