"""Ordered vertex rings, built from the triangles in linear time."""

import numpy as np

from parmesh.compiled import kernel
from parmesh.mesh.patch import Patch, corners, turned


def build_rings(triangles: np.ndarray, complete: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`start`, `ring` and `side` of a `Patch`. Vertices that are not `complete` get one unused entry, and so no spokes."""
    size = triangles.size + len(complete)
    start = np.zeros(len(complete) + 1, np.int32)
    ring, side, scratch = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(len(complete), np.int32),
    )
    after = np.empty(size, np.int32)
    _group_corners(triangles, start, scratch, ring, after, side)
    _order_rings(complete, start, scratch, ring, after, side, np.empty(size, np.int32))
    return start, ring, side


def whole_patch(points: np.ndarray, triangles: np.ndarray) -> Patch:
    """A valid mesh in space as one patch, with no features marked."""
    count, triangles = len(points), np.ascontiguousarray(triangles, np.int32)
    blank = np.zeros((count, 3)), np.zeros(count, np.uint8), triangles, np.zeros(triangles.size, np.int32)
    return Patch(np.ascontiguousarray(points), *blank, *build_rings(triangles, np.ones(count, bool)), 0, count)


@kernel
def _group_corners(
    triangles: np.ndarray,
    start: np.ndarray,
    cursor: np.ndarray,
    ring: np.ndarray,
    after: np.ndarray,
    side: np.ndarray,
) -> None:
    """Counting sort of the corners by vertex, with one spare entry for each."""
    for t in range(len(triangles)):
        for k in range(3):
            start[np.uint64(triangles[t, k] + 1)] += 1
    for v in range(len(cursor)):
        cursor[v] = start[v]
        start[v + 1] += start[v] + 1
    for t in range(len(triangles)):
        a, b, c = corners(triangles, t)
        for k in range(3):
            entry = np.uint64(cursor[np.uint64(a)])
            cursor[np.uint64(a)] += 1
            ring[entry], after[entry], side[entry] = b, c, 3 * t + k
            a, b, c = b, c, a


@kernel
def _order_rings(
    complete: np.ndarray,
    start: np.ndarray,
    where: np.ndarray,
    ring: np.ndarray,
    after: np.ndarray,
    side: np.ndarray,
    unordered: np.ndarray,
) -> None:
    """Chain each vertex's triangles, and close up the room of the vertices that get no ring."""
    out = 0
    for v in range(len(complete)):
        begin, end = np.int64(start[v]), np.int64(start[v + 1] - 1)
        start[v] = out
        current, gap = len(complete), 0
        if not complete[v]:
            end = begin
        for j in range(begin, end):
            entry = np.uint64(j)
            where[np.uint64(ring[entry])], unordered[j - begin] = j, side[entry]
            current = min(current, ring[entry])
            gap += ring[entry] - after[entry]
        if gap != 0:  # An open fan: start at the one neighbour that follows no other.
            for j in range(begin, end):
                where[after[j]] = -1
            for j in range(begin, end):
                if where[ring[j]] >= 0:
                    current = ring[j]
                where[ring[j]] = j
        for _ in range(begin, end):
            entry = np.uint64(where[np.uint64(current)])
            ring[np.uint64(out)], side[np.uint64(out)] = current, unordered[np.int64(entry) - begin]
            current = after[entry]
            out += 1
        ring[out], side[out] = current, turned(side[out - 1], 2) if gap != 0 else side[start[v]]
        out += 1
    start[len(complete)] = out
