description: No equipment. A virtual participant with clear responses takes the person's place.
amplifier:
  source: virtual
virtual:
  strength: strong
screen:
  size_px: [640, 512]
