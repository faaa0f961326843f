description: A lab's own protocol, which extends a recommended one.
extends: rsvp
paradigm: {soa_s: "0,25", short_word_letters: 0}
decoder: {learn: no}
speller:
  language: fr
  carry_over: no
  speak_when: finished
  needs: [douleur, aspiration]
  phrases: [Merci beaucoup., Bonne nuit]
menu: {sleep_pause_s: 5}
presentation: {size: 1.2, contrast: 0.8, pace: 0.7}
phases:
  practice:
  copy: {text: OÙ EST LÉA, trials: 40}
