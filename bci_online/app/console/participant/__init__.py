"""The participant's own page: their visits, their words, and how the screen looks for them."""
