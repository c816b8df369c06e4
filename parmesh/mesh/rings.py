"""Ordered vertex rings, built from the triangles in linear time, or carried over where an edit left them alone."""

from typing import NamedTuple

import numpy as np

from parmesh.compiled import inlined, kernel, wide
from parmesh.mesh.patch import Patch, turned

_NONE = np.empty(0, np.int32)


class Reuse(NamedTuple):
    """An older patch's rings, and how their numbers have changed."""

    start: np.ndarray
    ring: np.ndarray
    side: np.ndarray
    sources: np.ndarray
    """For each new vertex, the old one whose ring still holds, or -1."""
    numbers: np.ndarray
    """The new number of each old vertex in those rings."""
    shifts: np.ndarray
    """For each old triangle in them, what to add to its sides."""


def build_rings(triangles: np.ndarray, complete: np.ndarray, reuse: Reuse | None = None) -> tuple[np.ndarray, ...]:
    """`start`, `ring` and `side` of a `Patch`. A vertex that is not `complete` gets one unused entry."""
    count = len(complete)
    start, (ring, side) = np.empty(count + 1, np.int32), np.empty((2, triangles.size + count), np.int32)
    latest, earlier = np.full(count, -1, np.int32), np.empty(triangles.size, np.int32)
    _chain_corners(triangles.reshape(-1), latest, earlier)
    reuse = reuse or Reuse(_NONE, _NONE, _NONE, np.full(count, -1, np.int32), _NONE, _NONE)
    _write_rings(
        triangles.reshape(-1), complete, latest, earlier, np.empty((count, 2), np.int32), reuse, (start, ring, side)
    )
    return start, ring, side


def whole_patch(points: np.ndarray, triangles: np.ndarray) -> Patch:
    """A valid mesh in space as one patch, with no features marked."""
    count, triangles = len(points), np.ascontiguousarray(triangles, np.int32)
    blank = np.zeros((count, 3)), np.zeros(count, np.uint8), triangles, np.zeros(triangles.size, np.int32)
    start, ring, side = build_rings(triangles, np.ones(count, bool))
    return Patch(np.ascontiguousarray(points), *blank, start, ring, side, 0, count)


@kernel
def _chain_corners(corners: np.ndarray, latest: np.ndarray, earlier: np.ndarray) -> None:
    """Link the corners at each vertex into a list."""
    for corner in range(len(corners)):
        v = np.uint64(corners[corner])
        earlier[corner], latest[v] = latest[v], corner


@kernel
def _write_rings(
    corners: np.ndarray,
    complete: np.ndarray,
    latest: np.ndarray,
    earlier: np.ndarray,
    after: np.ndarray,
    reuse: Reuse,
    rings: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    (start, ring, side), out = rings, 0
    for v in range(len(complete)):
        start[v], old = out, reuse.sources[v]
        if old < 0:
            out = _order(corners, wide(latest[v]) if complete[v] else -1, earlier, after, ring, side, out)
            continue
        for entry in range(reuse.start[np.uint64(old)], reuse.start[np.uint64(old + 1)]):
            before = np.uint32(reuse.side[np.uint64(entry)])
            ring[np.uint64(out)] = reuse.numbers[np.uint64(reuse.ring[np.uint64(entry)])]
            side[np.uint64(out)] = before + reuse.shifts[before // np.uint32(3)]
            out += 1
    start[len(complete)] = out


@inlined
def _order(
    corners: np.ndarray,
    first: int,
    earlier: np.ndarray,
    after: np.ndarray,
    ring: np.ndarray,
    side: np.ndarray,
    out: int,
) -> int:
    """Write the ring of the vertex whose list starts at the corner `first`; returns the next free entry."""
    corner, current, gap, size = first, len(after), 0, 0
    while corner >= 0:
        b, c = corners[np.uint64(turned(corner, 1))], corners[np.uint64(turned(corner, 2))]
        after[np.uint64(b), 0], after[np.uint64(b), 1] = c, corner
        corner, current, gap, size = wide(earlier[np.uint64(corner)]), min(current, b), gap + b - c, size + 1
    if gap != 0:  # An open fan starts at the one neighbour that follows no other.
        corner = first
        while corner >= 0:
            after[corners[turned(corner, 2)], 1] = -1 - abs(after[corners[turned(corner, 2)], 1])
            corner = wide(earlier[corner])
        corner = first
        while corner >= 0:
            b = corners[turned(corner, 1)]
            current, after[b, 1] = b if after[b, 1] >= 0 else current, corner
            corner = wide(earlier[corner])
    for entry in range(out, out + size):
        ring[np.uint64(entry)], side[np.uint64(entry)] = current, after[np.uint64(current), 1]
        current = after[np.uint64(current), 0]
    ring[out + size] = current
    side[out + size] = 0 if size == 0 else turned(side[out + size - 1], 2) if gap != 0 else side[out]
    return out + size + 1
