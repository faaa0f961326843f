extends: published/hex-o-spell
description: Schaeff 2012. A bar moves in each piece while the eyes stay on the centre.
paradigm:
  name: motion-cake
channels:
  # The paper's 64 electrodes without Fp1, Fp2, AF3, AF4, AF7 and AF8.
  use: [Fz, F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, FCz, FC1, FC2, FC3, FC4, FC5, FC6, FT7, FT8, T7, T8, Cz, C1, C2,
        C3, C4, C5, C6, TP7, TP8, CPz, CP1, CP2, CP3, CP4, CP5, CP6, Pz, P1, P2, P3, P4, P5, P6, P7, P8, P9, P10, POz,
        PO3, PO4, PO7, PO8, Oz, O1, O2]
decoder:
  search_s: [0.1, 0.8]
phases:
  copy: {corrections: false}
