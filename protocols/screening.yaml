description: At most 20 minutes that try the paradigms in turn and recommend one.
paradigm:
  name: center
  legible: true
  show_countdown: false
speller:
  speech: true
presentation:
  guided: true
phases:
  screening:
    task: screening
    candidates: [rsvp, center, motion-center, hex-o-spell, motion-cake-overt, yes-no, cvep-ring]
    allow_ring: false
    minutes: 20
