"""Inputs that the benchmarks and the gallery share."""

import numpy as np

import parmesh
from parmesh import shapes


def torus() -> parmesh.Mesh:
    return shapes.torus(1, 0.1, 1024, 128)


def cliff_height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Example 4 of Dassi and Si."""
    return np.tanh(20 * y) - np.tanh(20 * (x - y) - 10)


def cliffs() -> parmesh.Mesh:
    flat = shapes.square(400)
    x, y = 2 * flat.points.T - 1
    return parmesh.Mesh(np.column_stack([x, y, cliff_height(x, y)]), flat.triangles)
