description: The fastest spelling without eye movements. Letters and likely words appear in turn at one spot.
paradigm:
  name: rsvp
decoder:
  learn: true
decision:
  stop: dynamic
speller:
  prior: true
  carry_over: true
  context: true
  completion: true
  menu: true
  editing: true
  speech: true
  speak_when: asked
presentation:
  guided: true
phases:
  practice: {task: practice, visit: first, trials: 2, paradigm: {repetitions: 3, countdown_s: 3}}
  calibration: {task: calibration, visit: first, trials: 52, check_from: 6, short_start: true, paradigm: {repetitions: 8, countdown_s: 2}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4, paradigm: {countdown_s: 2}}
  copy: {task: copy, visit: first, text: I}
  free: {task: free}
