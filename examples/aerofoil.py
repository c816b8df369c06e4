"""A boundary-layer and wake mesh round a NACA 0012, from its formula: python aerofoil.py [OUT.su2]."""

import sys

import numpy as np
from scipy.spatial import KDTree

import parmesh

WALL, FAR_FIELD = 2, 1
"""Edge tags."""
ALONG, ASPECT = 0.01, 1000
"""The size along the wall, and how many times smaller the size across it is."""


def half_thickness(x: np.ndarray) -> np.ndarray:
    return 0.6 * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)


def aerofoil(t: np.ndarray) -> np.ndarray:
    """From the trailing edge over the top, and back."""
    x = np.cos(np.pi * t) ** 2
    return np.column_stack([x, np.sign(0.5 - t) * half_thickness(x)])


def far_field(t: np.ndarray) -> np.ndarray:
    return 20 * np.column_stack([np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)])


_WALL = aerofoil(np.linspace(0, 1, 20_001))
_TANGENTS = np.gradient(_WALL, axis=0) / np.linalg.norm(np.gradient(_WALL, axis=0), axis=1, keepdims=True)
_TREE = KDTree(_WALL, leafsize=64, compact_nodes=False)


def metric(points: np.ndarray) -> np.ndarray:
    """Thin across the wall and the wake, and shorter along the wall at its curved nose and sharp tail."""
    x, y = points.T
    nearest, in_wake = _TREE.query(points)[1], x > 1
    tangents = np.where(in_wake[:, None], [1.0, 0.0], _TANGENTS[nearest])
    normals = tangents[:, ::-1] * [1, -1]
    distances = np.where(in_wake, np.abs(y), np.abs(((points - _WALL[nearest]) * normals).sum(axis=1)))
    across = ALONG / ASPECT + 0.2 * distances + 0.002 * np.maximum(x - 1, 0)
    ends = np.minimum(5e-4 + 0.04 * np.hypot(x, y), 1e-4 + 0.2 * np.hypot(x - 1, y))
    along = np.maximum(np.minimum(ALONG + 0.2 * distances + 0.05 * np.maximum(x - 1, 0), ends + across), across)
    e, f = normals / across[:, None], tangents / along[:, None]
    return e[:, :, None] * e[:, None] + f[:, :, None] * f[:, None]


def build() -> parmesh.Mesh:
    start = parmesh.triangulate(far_field, [aerofoil], names={WALL: "wall", FAR_FIELD: "farfield"})
    return parmesh.remesh(start, metric=metric, curves={WALL: aerofoil, FAR_FIELD: far_field})


if __name__ == "__main__":
    mesh = build()
    parmesh.write(sys.argv[1] if len(sys.argv) > 1 else "aerofoil.su2", mesh)
    print(parmesh.check(mesh))
