"""How long an edge is, and how good a triangle."""
