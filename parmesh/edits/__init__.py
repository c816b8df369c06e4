"""Split, collapse, flip and move, unaware of ranks."""
