"""The edits and shifts that lead to edges of unit length and equilateral triangles in a `Sizing`."""

import math

import numpy as np

from parmesh.compiled import inlined, kernel, shared
from parmesh.edits.collapse import may_collapse, propose_collapse, removed_weight
from parmesh.edits.edit import Proposals
from parmesh.edits.flip import is_flippable, may_flip
from parmesh.edits.guards import THIN
from parmesh.edits.split import SPLIT_AGAIN
from parmesh.geometry.curves import on_edge, ridge_entries
from parmesh.mesh.patch import RANK, Patch, behind, fan, neighbour, point, spokes, turned, wings
from parmesh.mesh.vectors import TINY, ZERO, Vec3, add, plus, put, quality, scale, squared, sub
from parmesh.metric.embedding import Sizing, combined, heron, length_squared, measure_sides, turn_squared

LONGEST = math.sqrt(2)
SHORTEST = 0.67
_FAR_TOO_LONG = 5.0
_NEEDLE = 0.1
"""A thin triangle's edge that is below this share of another is collapsed, whatever the sizing says."""
_FLIP_MARGIN = 0.02
"""By how much the cosines of the opposite angles must fail Delaunay's test, so that ties do not cycle."""


def propose_collapses(patch: Patch, sizing: Sizing, out: Proposals) -> None:
    _propose_collapses(patch, sizing, *_sides(patch, sizing, out.active), out)


def propose_flips(patch: Patch, sizing: Sizing, out: Proposals) -> None:
    _propose_flips(patch, sizing, *_sides(patch, sizing, out.active), out)


def shifts_to_centroids(patch: Patch, sizing: Sizing) -> np.ndarray:
    """From each vertex to the centroid of its ring, or of its ridge's two edges, weighted by the sizing."""
    shifts = np.empty_like(patch.points)
    _shift(patch, _sides(patch, sizing, np.ones(len(shifts), bool))[0], shifts)
    return shifts


def _sides(patch: Patch, sizing: Sizing, active: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lengths, qualities = np.empty(patch.triangles.shape), np.empty(len(patch.triangles))
    measure_sides(patch, sizing, active, lengths, qualities)
    return lengths.reshape(-1), qualities


@kernel
def mark_long(patch: Patch, sizing: Sizing, marks: np.ndarray) -> None:
    for v in range(len(patch.points)):
        for entry in spokes(patch, v):
            w = neighbour(patch, entry)
            if w > v:
                length = length_squared(patch, sizing, v, w)
                marks[np.uint64(entry)] = SPLIT_AGAIN if length > _FAR_TOO_LONG**2 else length > LONGEST**2


@kernel
def _propose_collapses(
    patch: Patch, sizing: Sizing, lengths: np.ndarray, qualities: np.ndarray, out: Proposals
) -> None:
    for v in range(patch.first, patch.last):
        if not out.active[v]:
            continue
        least = SHORTEST**2
        for entry in spokes(patch, v):
            side = np.uint32(patch.side[np.uint64(entry)])
            length = lengths[side]
            if qualities[side // np.uint32(3)] < THIN**2 and _is_needle(patch, v, entry):
                length = 0.0
            if length >= least:
                continue
            weight, w = removed_weight(patch, v, entry), neighbour(patch, entry)
            if weight < 0:
                continue
            target = on_edge(patch, w, v, weight) if weight > 0 else point(patch, w)
            if (length == 0 or _stays_short(patch, sizing, v, w, target, weight)) and may_collapse(
                patch, v, entry, target
            ):
                least = length
                propose_collapse(patch, out, v, entry, target, weight)
                out.scores[v] = 1 - math.sqrt(length) / SHORTEST


@shared
def _is_needle(patch: Patch, v: int, entry: int) -> bool:
    apex = max(wings(patch, v, entry))
    chord = squared(sub(point(patch, neighbour(patch, entry)), point(patch, v)))
    return chord < _NEEDLE**2 * squared(sub(point(patch, apex), point(patch, v)))


@inlined
def _stays_short(patch: Patch, sizing: Sizing, v: int, w: int, target: Vec3, weight: float) -> bool:
    """Whether the merged vertex's edges will not be split again, or are no longer than the longest now."""
    own_turn, before, after = turn_squared(patch, v, w), 0.0, 0.0
    for centre in (v, w):
        for entry in spokes(patch, centre):
            u = neighbour(patch, entry)
            # Stewart's theorem gives the distance from u's normal to the merged one.
            turn = weight * turn_squared(patch, v, u) + (1 - weight) * (turn_squared(patch, w, u) - weight * own_turn)
            after = max(after, combined(sizing, squared(sub(point(patch, u), target)), turn))
            before = max(before, length_squared(patch, sizing, centre, u))
    return after < max(LONGEST**2, before)


@kernel
def _propose_flips(patch: Patch, sizing: Sizing, lengths: np.ndarray, qualities: np.ndarray, out: Proposals) -> None:
    for v in range(patch.first, patch.last):
        if not out.active[v]:
            continue
        best = _FLIP_MARGIN
        for entry in fan(patch, v):
            if not is_flippable(patch, v, entry):
                continue
            on_left, on_right = patch.side[entry], patch.side[behind(patch, v, entry)]
            a, b = lengths[turned(on_left, 2)], lengths[turned(on_left, 1)]
            c, d = lengths[on_right], lengths[turned(on_right, 1)]
            diagonal, worst, gain = (
                lengths[on_left],
                min(qualities[on_left // 3], qualities[on_right // 3]),
                0.0,
            )
            left, right = wings(patch, v, entry)
            if worst < THIN**2:
                p, q = point(patch, left), point(patch, right)
                flipped = min(quality(point(patch, v), p, q), quality(point(patch, neighbour(patch, entry)), p, q))
                gain = 2 * (1 - worst / (flipped**2 + TINY))
            elif diagonal > min(a + b, c + d):
                gain = -(_cosine(a, b, diagonal) + _cosine(c, d, diagonal))
                if gain > best:  # Lengths are not those of a flat figure, so both diagonals may fail.
                    other = length_squared(patch, sizing, left, right)
                    gain *= -(_cosine(a, c, other) + _cosine(b, d, other)) < gain
            if gain > best and may_flip(patch, v, entry):
                best = gain
                out.slots[v], out.scores[v] = entry - patch.start[v], gain / 2


@inlined
def _cosine(aa: float, bb: float, opposite: float) -> float:
    return (aa + bb - opposite) / (2 * math.sqrt(aa * bb) + TINY)


@kernel
def _shift(patch: Patch, lengths: np.ndarray, shifts: np.ndarray) -> None:
    for v in range(patch.first, patch.last):
        centre, total, weight = point(patch, v), ZERO, TINY
        if patch.kinds[v] & RANK:
            for entry in ridge_entries(patch, v):
                edge = sub(point(patch, neighbour(patch, entry)), centre)
                density = math.sqrt(lengths[patch.side[entry]] / (squared(edge) + TINY))
                total, weight = plus(total, density / 2, edge), weight + density
        else:
            a = sub(point(patch, neighbour(patch, patch.start[v])), centre)
            for entry in fan(patch, v):
                b = sub(point(patch, neighbour(patch, entry + 1)), centre)
                side = np.uint64(patch.side[np.uint64(entry)]) // np.uint64(3) * np.uint64(3)
                area = math.sqrt(heron(lengths[side], lengths[side + np.uint64(1)], lengths[side + np.uint64(2)]))
                a, total, weight = b, plus(total, area / 3, add(a, b)), weight + area
        put(shifts, v, scale(total, 1 / weight))
