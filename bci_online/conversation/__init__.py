"""What the person has written, said, asked for and been asked, as one fold over the journal."""
