description: Answers to the carer's questions without eye movements. Yes, no or unclear.
paradigm:
  name: yes-no
  legible: true
  pairs_deg: [[1.36, 7]]
  stimuli: 100
  flash_s: 0.2
  soa_s: 0.5
  jitter_s: 0.1
  reading_s: 3
  feedback_s: 0.7
channels:
  # Posterior channels only, so that the answer comes from the brain and not from the eyes.
  use: [CPz, Pz, POz, Oz, P3, P4, P7, P8, PO3, PO4, PO7, PO8, O1, O2, O9, O10, CP1, CP2]
  reference: [TP9, TP10]
  at_least: 4
decision:
  stop: dynamic
speller:
  speech: true
presentation:
  guided: true
phases:
  practice: {task: practice, visit: first, trials: 2, paradigm: {stimuli: 10}}
  calibration: {task: calibration, visit: first, trials: 40, check_from: 28, paradigm: {stimuli: 20, reading_s: 2}}
  training: {task: training, visit: first, must_beat_chance: true}
  check: {task: check, visit: later, trials: 6}
  questions: {task: questions, questions: questions.csv, conversation: true}
