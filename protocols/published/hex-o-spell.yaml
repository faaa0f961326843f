description: Treder 2011. Six discs flash in colour around the fixation point.
paradigm:
  name: hex-o-spell
channels:
  # The paper's 64 electrodes without Fp2, AF3 and AF4.
  use: [Fz, F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, FCz, FC1, FC2, FC3, FC4, FC5, FC6, T7, T8, Cz, C1, C2, C3, C4, C5,
        C6, TP7, TP8, CPz, CP1, CP2, CP3, CP4, CP5, CP6, Pz, P1, P2, P3, P4, P5, P6, P7, P8, P9, P10, POz, PO3, PO4,
        PO7, PO8, PO9, PO10, Oz, O1, O2, Iz, I1, I2]
  at_least: 4
decoder:
  name: interval-lda
  search_s: [0.1, 0.7]
decision:
  stop: fixed
gaze:
  fixation_control: true
  centring_check: true
safety:
  max_block_s: 1200
phases:
  practice: {task: practice, text: HI}
  calibration: {task: calibration, text: WINKT QUARZ FJORD}
  training: {task: training}
  copy: {task: copy, text: LET YOUR BRAIN TALK}
  free: {task: free}
