"""Mesh arrays, adjacency, validation and simple shapes."""
