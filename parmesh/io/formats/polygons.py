"""Cutting polygons into triangles."""

import numpy as np

from parmesh.mesh.mesh import in_space

FLAT = 1e-10
"""A triangle with less than this share of its polygon's area counts as having none."""


def spans(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The ranges `starts[i]` to `starts[i] + sizes[i]`, one after another."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def triangulate(points: np.ndarray, sizes: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Triangles in the order of the faces, and the face of each. Concave faces are covered exactly."""
    if (sizes == 3).all():
        return corners.reshape(-1, 3), np.arange(len(sizes))
    points = in_space(points.astype(np.float64))
    counts = np.maximum(sizes - 2, 0)
    starts, slots = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    triangles = np.empty((counts.sum(), 3), np.int64)
    for size in np.unique(sizes[sizes >= 3]):
        faces = np.flatnonzero(sizes == size)
        rings = corners[starts[faces, None] + np.arange(size)]
        triangles[slots[faces, None] + np.arange(size - 2)] = _cut(points, rings)
    _avoid_taken_diagonals(triangles, slots[sizes == 4], len(points))
    return triangles, np.repeat(np.arange(len(sizes)), counts)


def _avoid_taken_diagonals(triangles: np.ndarray, quads: np.ndarray, vertex_count: int) -> None:
    """Cut a quad the other way if its diagonal is also another edge, as where two quads share two sides."""
    following = np.roll(triangles, -1, axis=1)
    keys = np.minimum(triangles, following) * vertex_count + np.maximum(triangles, following)
    distinct, uses = np.unique(keys, return_counts=True)
    a, b, c, d = np.column_stack([triangles[quads], triangles[quads + 1, 2]]).T
    taken = np.isin(keys[quads, 2], distinct[uses > 2])
    free = ~np.isin(np.minimum(b, d) * vertex_count + np.maximum(b, d), distinct)
    turn = taken & free
    triangles[quads[turn, None] + np.arange(2)] = _fans(np.column_stack([b, c, d, a])[turn])


def _cut(points: np.ndarray, rings: np.ndarray) -> np.ndarray:
    """Fans from the first or the second corner, which settle every quad; ears for the rest."""
    fans = _fans(rings)
    if rings.shape[1] > 3:
        folded = np.flatnonzero(_folds(points, fans))
        turned = _fans(np.roll(rings[folded], -1, axis=1))
        fans[folded] = turned
        if rings.shape[1] > 4:
            for face in folded[_folds(points, turned)]:
                fans[face] = _clip_ears(points, rings[face])
    return fans


def _fans(rings: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(rings[:, :1], rings[:, 1:-1], rings[:, 2:]), axis=-1)


def _areas(points: np.ndarray, fans: np.ndarray) -> np.ndarray:
    apex = points[fans[..., 0]]
    return np.cross(points[fans[..., 1]] - apex, points[fans[..., 2]] - apex)


def _folds(points: np.ndarray, fans: np.ndarray) -> np.ndarray:
    areas = _areas(points, fans)
    total = areas.sum(axis=1, keepdims=True)
    return ((areas * total).sum(axis=2) <= FLAT * (total * total).sum(axis=2)).any(axis=1)


def _clip_ears(points: np.ndarray, ring: np.ndarray) -> np.ndarray:
    normal = _areas(points, _fans(ring[None])[0]).sum(axis=0)
    least = FLAT * normal @ normal
    triangles = []
    while len(ring) > 3:
        xyz = points[ring]
        turns = np.cross(xyz - np.roll(xyz, 1, axis=0), np.roll(xyz, -1, axis=0) - xyz) @ normal
        # A polygon that crosses itself may have no ear; any corner then ends the loop.
        tip = next((int(i) for i in np.flatnonzero(turns > least) if _is_ear(xyz, i, normal, least)), 0)
        triangles.append(ring.take([tip - 1, tip, tip + 1], mode="wrap"))
        ring = np.delete(ring, tip)
    return np.array([*triangles, ring])


def _is_ear(xyz: np.ndarray, tip: np.integer, normal: np.ndarray, least: float) -> bool:
    ear = xyz.take(tip + np.arange(-1, 2), axis=0, mode="wrap")
    offsets = xyz[:, None] - ear
    inside = (np.cross(np.roll(ear, -1, axis=0) - ear, offsets) @ normal >= -least).all(axis=1)
    return not (inside & offsets.any(axis=2).all(axis=1)).any()
