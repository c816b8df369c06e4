"""Geometric metrics of solids, and the hexahedral overlay grids that they adapt."""
