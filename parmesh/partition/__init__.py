"""Ownership, ghosts, coloured rounds, migration and exact sums."""
