description: Van Den Kerchove et al. White discs grow, the gaze is free, and a second visit goes online.
paradigm:
  name: patient-hex
  soa_s: 0.3
  jitter_s: 0.1
  repetitions: 10
  extra_repetitions: 5
  countdown_s: 5
  settle_s: 5
  feedback_s: 5
  show_countdown: false
  look: free
channels:
  reference: [TP9, TP10]
decoder:
  name: woody-cble
separate_visits: true
phases:
  calibration: {task: calibration, visit: first, trials: 24, block_trials: 6, rest_s: 300}
  training: {task: training, visit: first, must_beat_chance: true}
  online: {task: cued, visit: later, trials: 24, block_trials: 6, rest_s: 300}
