"""Area, volume and angles, and how much a motion distorts the triangles."""

import math

import numpy as np

from parmesh.compiled import kernel
from parmesh.mesh.fixed_point import deposit
from parmesh.mesh.patch import Patch, corners, fan, neighbour, point
from parmesh.mesh.vectors import (
    TINY,
    ZERO,
    Vec3,
    add,
    area_vector,
    cross,
    dot,
    norm,
    put,
    row,
    scale,
    squared,
    sub,
)

_LEAST_PROJECTION = 0.25
"""A triangle is about to fold when its projection on its old plane keeps less than this share of its area."""
_SLIVER = 3e-3
"""A triangle whose height is below this share of its longest side is too thin to have an orientation."""


@kernel
def measure_triangles(
    patch: Patch, bodies: np.ndarray, origin: Vec3, factors: tuple[float, ...], limbs: np.ndarray
) -> float:
    """Deposit each body's volume and area, over the triangles whose first corner is editable.

    Returns the sine of their least angle.
    """
    least = 1.0
    for t in range(len(patch.triangles)):
        u, v, w = corners(patch.triangles, t)
        if patch.first <= u < patch.last:
            centre, body = point(patch, u), bodies[np.uint64(u)]
            a, b = sub(point(patch, v), centre), sub(point(patch, w), centre)
            normal = cross(a, b)
            deposit(limbs, body, 0, dot(sub(centre, origin), normal) * (1 / 6), factors[0])
            deposit(limbs, body, 1, norm(normal) / 2, factors[1])
            aa, bb, cc = squared(a), squared(b), squared(sub(b, a))
            least = min(least, squared(normal) / (max(aa * bb, bb * cc, cc * aa) + TINY))
    return math.sqrt(least)


@kernel
def offset_directions(
    patch: Patch,
    bodies: np.ndarray,
    origin: Vec3,
    factors: tuple[float, ...],
    limbs: np.ndarray,
    directions: np.ndarray,
) -> None:
    """Find the motion of each editable vertex that lifts its faces by one unit, and deposit each body's
    volume and the volume that those motions sweep. They fade at the rim of a thin sheet, where no motion
    lifts both sides.
    """
    for v in range(patch.first, patch.last):
        centre, total, area = point(patch, v), ZERO, 0.0
        a = sub(point(patch, neighbour(patch, patch.start[v])), centre)
        for entry in fan(patch, v):
            b = sub(point(patch, neighbour(patch, entry + 1)), centre)
            normal = cross(a, b)
            a, total, area = b, add(total, normal), area + norm(normal)
        direction = scale(total, area / (max(squared(total), area * area / 4) + TINY))
        put(directions, v, direction)
        deposit(limbs, bodies[v], 0, dot(sub(centre, origin), total) * (1 / 18), factors[0])
        deposit(limbs, bodies[v], 1, dot(direction, total) * (1 / 6), factors[1])


@kernel
def distortion(patch: Patch, moved: np.ndarray) -> tuple[float, float]:
    """For a motion to `moved`: how many times longer a triangle gets at most, and 1 if one folds, else 0."""
    stretch, folds = 1.0, False
    for t in range(len(patch.triangles)):
        u, v, w = corners(patch.triangles, t)
        a, b, c = point(patch, u), point(patch, v), point(patch, w)
        p, q, r = row(moved, u), row(moved, v), row(moved, w)
        before = max(squared(sub(b, a)), squared(sub(c, b)), squared(sub(a, c)))
        after = max(squared(sub(q, p)), squared(sub(r, q)), squared(sub(p, r)))
        if not after <= stretch * before:
            stretch = max(stretch, after / (before + TINY))
        old = area_vector(a, b, c)
        if dot(old, area_vector(p, q, r)) < _LEAST_PROJECTION * squared(old):
            folds |= squared(old) > (_SLIVER * before) ** 2
    return math.sqrt(stretch), 1.0 if folds else 0.0
