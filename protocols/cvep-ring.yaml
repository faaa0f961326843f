description: A fast four-way menu for someone who can hold their gaze on a target. It flashes strongly.
paradigm:
  name: cvep-ring
  legible: true
  group: 4
  labels: [YES, HELP, NO, REST]
  cycles: 20
  cue_s: 1.5
  lead_in_s: 0.5
  feedback_s: 1
decision:
  stop: dynamic
speller:
  speech: true
menu:
  call: [HELP]
  rest: [REST]
  sleep_pause_s: 10
presentation:
  guided: true
phases:
  calibration: {task: calibration, visit: first, trials: 40, check_from: 26, paradigm: {cycles: 8}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4}
  online: {task: cued, visit: first, trials: 12}
  free: {task: free}
