"""Lengths that count the turn of the normal as well as distance, so that curved parts get short edges."""

import math
from typing import NamedTuple

import numpy as np

from parmesh.compiled import inlined, kernel
from parmesh.mesh.patch import ON_CREASE, Patch, corners, neighbour, point, spokes
from parmesh.mesh.vectors import TINY, norm, row, squared, sub


class Sizing(NamedTuple):
    """With e = |chord| / length and the difference of unit normals t, an edge's squared length is
    e² + e t / bend + (t / turn)², but at most (e greatest_refinement)².

    The first and last terms are distance in the space of position and normal. The middle one is in
    proportion to the gap between chord and surface, and grades the mesh from a rim to its flat sides.
    """

    per_length: float
    per_bend: float
    per_turn: float
    greatest_refinement: float


@inlined
def combined(sizing: Sizing, chord_squared: float, turn_squared: float) -> float:
    plain = chord_squared * sizing.per_length**2
    curved = math.sqrt(plain * abs(turn_squared)) * sizing.per_bend + turn_squared * sizing.per_turn**2
    return min(plain + curved, plain * sizing.greatest_refinement**2)


@inlined
def turn_squared(patch: Patch, a: int, b: int) -> float:
    """A crease is resolved by its edges, so the turn of the normal across it does not count."""
    if (patch.kinds[np.uint64(a)] | patch.kinds[np.uint64(b)]) & ON_CREASE:
        return 0.0
    return squared(sub(row(patch.normals, a), row(patch.normals, b)))


@inlined
def length_squared(patch: Patch, sizing: Sizing, a: int, b: int) -> float:
    return combined(sizing, squared(sub(point(patch, a), point(patch, b))), turn_squared(patch, a, b))


@inlined
def heron(aa: float, bb: float, cc: float) -> float:
    """16 times a triangle's squared area, from its squared sides; 0 if they cannot form one."""
    return max(4 * aa * bb - (aa + bb - cc) ** 2, 0.0)


@kernel
def measure_sides(patch: Patch, sizing: Sizing, active: np.ndarray, lengths: np.ndarray, qualities: np.ndarray) -> None:
    """For triangles with an active corner: each side's squared length, and the squared quality in space."""
    for t in range(len(patch.triangles)):
        u, v, w = corners(patch.triangles, t)
        if active[np.uint64(u)] | active[np.uint64(v)] | active[np.uint64(w)]:
            a, b, c = point(patch, u), point(patch, v), point(patch, w)
            ab, bc, ca = squared(sub(b, a)), squared(sub(c, b)), squared(sub(a, c))
            lengths[t, 0] = combined(sizing, ab, turn_squared(patch, u, v))
            lengths[t, 1] = combined(sizing, bc, turn_squared(patch, v, w))
            lengths[t, 2] = combined(sizing, ca, turn_squared(patch, w, u))
            qualities[t] = 3 * heron(ab, bc, ca) / ((ab + bc + ca) ** 2 + TINY)


@kernel
def sum_edges(patch: Patch, sums: np.ndarray) -> None:
    """For each editable vertex, over its edges to higher vertices: their count, lengths and turns."""
    for v in range(patch.first, patch.last):
        for entry in spokes(patch, v):
            w = neighbour(patch, entry)
            if w > v:
                sums[v, 0] += 1
                sums[v, 1] += norm(sub(point(patch, w), point(patch, v)))
                sums[v, 2] += math.sqrt(turn_squared(patch, v, w))
