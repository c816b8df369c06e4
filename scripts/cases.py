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


def cup(sides: int = 96) -> parmesh.Mesh:
    """A flared cup whose wall fills 2.2 % of its box."""
    r, z = np.array([(0, 0), (0.25, 0), (0.5, 0.8), (0.493, 0.8), (0.244, 0.012), (0, 0.012)]).T[..., None]
    turn, a = np.arange(sides) * 2 * np.pi / sides, np.arange(6 * sides).reshape(6, sides)
    points = np.stack([r * np.cos(turn), r * np.sin(turn), z + 0 * turn], axis=2).reshape(-1, 3)
    a[0], a[5] = 0, 5 * sides
    b = np.roll(a, -1, axis=1)
    triangles = np.stack([a[:-1], b[:-1], b[1:], a[:-1], b[1:], a[1:]], axis=2).reshape(-1, 3)
    used, corners = np.unique(triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)], return_inverse=True)
    return parmesh.Mesh(points[used], corners.reshape(-1, 3))
