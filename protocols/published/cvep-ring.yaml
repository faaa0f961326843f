description: Waytowich 2015, online. Look at one of four steady targets on or inside a flashing ring.
paradigm:
  name: cvep-ring
  cycles: 6
  cue_s: 2
  lead_in_s: 1
  feedback_s: 2
channels:
  use: [CPz, Pz, P3, P4, P7, P8, POz, PO3, PO4, PO7, PO8, Oz, O1, O2, Iz]
  reference: [Fz]
  at_least: 3
decoder:
  name: cvep-cca
phases:
  calibration:
    task: calibration
    trials: 32
    block_trials: 8
    rest_s: 60
    paradigm: {places: [2, 4, 6, 8, 18, 20, 22, 24], one_target: true, cycles: 30, cue_s: 4, lead_in_s: 0}
  training: {task: training}
  foveal: {task: cued, trials: 32, block_trials: 16, paradigm: {group: 2}}
  parafoveal: {task: cued, trials: 32, block_trials: 16, paradigm: {group: 6}}
  foveal-irritation: {task: rating}
  parafoveal-irritation: {task: rating}
