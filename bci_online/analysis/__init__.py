"""What is made after a session: `report`, `export`, and one module for the analyses of each paper."""
