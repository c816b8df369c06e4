"""Moving vertices, all at once: along the curved surface, and never so far that a triangle turns over."""

from typing import NamedTuple

import numpy as np

from parmesh.compiled import inlined, kernel
from parmesh.edits.guards import THIN, stays_upright
from parmesh.geometry.curves import on_edge, on_triangle, ridge_entries, ridge_tangent
from parmesh.mesh.patch import CORNER, RANK, TIP, Patch, corners, fan, neighbour, point
from parmesh.mesh.vectors import Vec3, area_vector, cross, dot, put, row, squared, sub

_GREATEST_REACH = 0.4
"""The share of the way across its ring that a vertex may go in one move."""
_SURELY_SAFE = 0.1
"""Corners that move by less than this share of a triangle's least height cannot upset it."""
_NEGLIGIBLE = 0.01
"""A shift below this share of an edge is skipped, so that a mesh at rest stays at rest."""
_LEAST_AREA_KEPT = 0.25
_STRAIGHT_RIDGE = 0.8
"""A vertex slides only along edges that make at least this cosine with its ridge's tangent."""


class Moves(NamedTuple):
    """Where each vertex goes, and the old vertices that it then lies between: itself and two neighbours."""

    targets: np.ndarray
    sources: np.ndarray
    weights: np.ndarray

    @classmethod
    def none(cls, patch: Patch) -> "Moves":
        count = len(patch.points)
        return cls(patch.points.copy(), np.zeros((count, 2), np.int32), np.zeros((count, 2)))


@kernel
def slide(patch: Patch, shifts: np.ndarray, moves: Moves) -> None:
    """Turn wanted shifts into moves on the surface. Vertices on ridges stay on them; corners stay put."""
    for v in range(patch.first, patch.last):
        moves.sources[v, 0] = moves.sources[v, 1] = v
        edge = sub(point(patch, neighbour(patch, patch.start[v])), point(patch, v))
        if squared(row(shifts, v)) <= _NEGLIGIBLE**2 * squared(edge):
            continue
        if not patch.kinds[v] & RANK:
            _slide_on_surface(patch, v, row(shifts, v), moves)
        elif not patch.kinds[v] & (CORNER | TIP):
            _slide_on_ridge(patch, v, row(shifts, v), moves)


@inlined
def _slide_on_surface(patch: Patch, v: int, shift: Vec3, moves: Moves) -> None:
    centre, normal = point(patch, v), row(patch.normals, v)
    across = cross(normal, shift)
    for entry in fan(patch, v):
        b, c = neighbour(patch, entry), neighbour(patch, entry + 1)
        to_b, to_c = sub(point(patch, b), centre), sub(point(patch, c), centre)
        s, t = dot(across, to_c), -dot(across, to_b)
        if s > 0 and t >= 0:
            factor = 1 / max(dot(cross(to_b, to_c), normal), (s + t) / _GREATEST_REACH)
            put(moves.targets, v, on_triangle(patch, v, b, c, s * factor, t * factor))
            moves.sources[v, 0], moves.sources[v, 1] = b, c
            moves.weights[v, 0], moves.weights[v, 1] = s * factor, t * factor
            return


@inlined
def _slide_on_ridge(patch: Patch, v: int, shift: Vec3, moves: Moves) -> None:
    one, other = ridge_entries(patch, v)
    tangent = ridge_tangent(patch, v, neighbour(patch, one), neighbour(patch, other))
    distance = dot(shift, tangent)
    w = neighbour(patch, one if distance > 0 else other)
    edge = sub(point(patch, w), point(patch, v))
    reach = dot(edge, tangent)
    if reach * distance > 0 and reach * reach > _STRAIGHT_RIDGE**2 * squared(edge):
        t = min(distance / reach, _GREATEST_REACH)
        put(moves.targets, v, on_edge(patch, v, w, t))
        moves.sources[v, 0], moves.weights[v, 0] = w, t


@kernel
def veto_moves(patch: Patch, targets: np.ndarray, vetoed: np.ndarray) -> None:
    """Hold the corners of each triangle that some subset of their moves would upset.

    Any subset may happen, because other triangles hold corners too.
    """
    for t in range(len(patch.triangles)):
        u, v, w = corners(patch.triangles, t)
        a, b, c = point(patch, u), point(patch, v), point(patch, w)
        p, q, r = row(targets, u), row(targets, v), row(targets, w)
        old = area_vector(a, b, c)
        longest = max(squared(sub(b, a)), squared(sub(c, b)), squared(sub(a, c)))
        farthest = max(squared(sub(p, a)), squared(sub(q, b)), squared(sub(r, c)))
        if farthest * longest <= _SURELY_SAFE**2 * squared(old):
            continue
        # No triangle may lose most of its area, nor a thin one any of it to speak of.
        least = min(max(_LEAST_AREA_KEPT**2 * squared(old), (THIN * longest / 2) ** 2), 0.9 * squared(old))
        for subset in range(1, 8):
            new = area_vector(p if subset & 1 else a, q if subset & 2 else b, r if subset & 4 else c)
            if squared(new) <= least or not stays_upright(patch, u, v, w, old, new):
                vetoed[u] = vetoed[v] = vetoed[w] = True
                break
