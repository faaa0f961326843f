description: A virtual participant who lapses, tires, errs, reads slowly and differs from day to day.
amplifier:
  source: virtual
# Plausible values, chosen before any was tried. They are fitted neither to people nor to a result.
virtual:
  lapse_share: 0.1
  fade_share: 0.05
  calibration_lapse_share: 0.05
  fatigue_per_hour: 0.25
  day_size_spread: 0.15
  day_latency_s: 0.02
  day_cap_shift_cm: 0.5
  overlook_share: 0.2
  mistake_share: 0.02
  reading_s: 0.8
  reading_s_per_letter: 0.05
