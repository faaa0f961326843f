description: The classic 6×6 speller. It needs eye movements.
paradigm:
  name: matrix
  repetitions: 15
decision:
  stop: dynamic
phases:
  calibration: {task: calibration, visit: first, text: THE QUICK FOX, paradigm: {repetitions: 10}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 4}
  free: {task: free}
