description: A lab's own protocol, which extends none.
paradigm:
  name: Hex-o-Spell
  soa_s: 0,25
  repetitions: 8
channels:
  exclude: [TP9]
decoder:
  name: interval-lda
  intervals_s: [[0.15, 0.25], [0.3, 0.5]]
  adapt_every: 20
decision: {stop: dynamic, confidence: 0.9}
speller:
  language: de
  menu: yes
  speech: on
  needs: [Schmerzen, ja, no]
phases:
  calibration: {task: calibration, visit: first, trials: 24, block_trials: 12, paradigm: {repetitions: 10}}
  training: {task: training, visit: first}
  check: {task: check, visit: later, trials: 4}
  copy: {task: copy, text: GRÜSSE AN ALLE}
  free: {task: free}
