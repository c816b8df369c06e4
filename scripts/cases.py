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


def layer_metric(name: str, points: np.ndarray, scale: float) -> np.ndarray:
    """A layer of 100:1 in the unit square: "linear" along y = ½, or "polar" along r = ½. Sizes are over `scale`."""
    x, y = points.T
    angle, level = (np.full_like(x, np.pi / 2), y) if name == "linear" else (np.arctan2(y, x), np.hypot(x, y))
    across = np.column_stack([np.cos(angle), np.sin(angle)])
    e, f = (
        across * (scale / (0.001 + 0.198 * np.abs(level - 0.5)))[:, None],
        across[:, ::-1] * [-10 * scale, 10 * scale],
    )
    return e[:, :, None] * e[:, None] + f[:, :, None] * f[:, None]
