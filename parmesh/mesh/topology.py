"""Adjacency of a whole mesh, found by sorting.

Side k of triangle t runs from corner k to corner k + 1. The side and the corner it starts from
share the flat index 3 t + k.
"""

from typing import NamedTuple

import numpy as np


class EdgeTable(NamedTuple):
    """The sides grouped by edge. Edges are ordered by lower vertex, then by higher."""

    sides: np.ndarray
    """(3 m,) flat side indices; the sides of one edge are consecutive, in no promised order."""
    first: np.ndarray
    """(e,) where each edge's sides start in `sides`."""
    uses: np.ndarray
    """(e,) how many sides lie on each edge: 1 on a boundary, 2 inside, more if not manifold."""

    def lone_sides(self) -> np.ndarray:
        """The side of each edge that has only one."""
        return self.sides[self.first[self.uses == 1]]

    def paired_sides(self) -> tuple[np.ndarray, np.ndarray]:
        """Both sides of each edge that has exactly two, whichever way they run."""
        first = self.first[self.uses == 2]
        return self.sides[first], self.sides[first + 1]


def side_ends(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (3 m,) int64 vertices at which the sides start, and those at which they end."""
    corners = np.asarray(triangles, dtype=np.int64)
    return corners.ravel(), np.roll(corners, -1, axis=1).ravel()


def edge_table(triangles: np.ndarray) -> EdgeTable:
    """Group the sides by the edge they lie on."""
    tails, heads = side_ends(triangles)
    keys = _keys(np.minimum(tails, heads), np.maximum(tails, heads))
    sides = np.argsort(keys)
    first = np.flatnonzero(np.diff(keys[sides], prepend=-1))
    return EdgeTable(sides, first, np.diff(first, append=len(sides)))


def twins(triangles: np.ndarray) -> np.ndarray:
    """(m, 3) flat index of the side that runs opposite to each side, or -1 on a boundary.

    An edge with more than two sides, or with two that run the same way, counts as boundary, so a
    twin's twin is the side itself on any mesh.
    """
    tails, _ = side_ends(triangles)
    one, other = edge_table(triangles).paired_sides()
    opposed = tails[one] != tails[other]
    one, other = one[opposed], other[opposed]
    opposite = np.full(len(tails), -1, np.int64)
    opposite[one], opposite[other] = other, one
    return opposite.reshape(-1, 3)


def find_sides(triangles: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """(k,) flat index of the side from `pairs[i, 0]` to `pairs[i, 1]`, or -1; the lowest of several."""
    pairs = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    if len(pairs) == 0 or len(triangles) == 0:
        return np.full(len(pairs), -1, np.int64)
    tails, heads = side_ends(triangles)
    nearby = np.flatnonzero(np.isin(tails, pairs[:, 0]))
    if len(nearby) == 0:
        return np.full(len(pairs), -1, np.int64)
    keys, lowest = np.unique(_keys(tails[nearby], heads[nearby]), return_index=True)
    wanted = _keys(pairs[:, 0], pairs[:, 1])
    slots = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[slots] == wanted, nearby[lowest[slots]], -1)


def components(triangles: np.ndarray, vertex_count: int) -> tuple[int, np.ndarray]:
    """The number of connected components, and the (n,) int64 component of each vertex.

    Components are numbered in order of their lowest vertex. A vertex that no triangle uses is a
    component by itself.
    """
    a, b, c = np.asarray(triangles, dtype=np.int64).T
    roots = lowest_linked(vertex_count, np.concatenate([a, a]), np.concatenate([b, c]))
    is_root = roots == np.arange(vertex_count)
    return int(is_root.sum()), (np.cumsum(is_root, dtype=np.int64) - 1)[roots]


def next_corner(corners: np.ndarray) -> np.ndarray:
    """Flat index of the following corner of the same triangle, where each given side ends."""
    return corners + np.array([1, 1, -2])[corners % 3]


def fans(triangles: np.ndarray, table: EdgeTable) -> np.ndarray:
    """(3 m,) the lowest corner of each corner's fan, whichever way the triangles face.

    A fan is the corners at one vertex that reach each other across edges. A manifold has one a vertex.
    """
    tails = triangles.ravel()
    shares_edge = np.ones(len(tails), bool)
    shares_edge[table.first] = False
    later = np.flatnonzero(shares_edge)
    one, other = table.sides[later - 1], table.sides[later]
    aligned, other_end = tails[one] == tails[other], next_corner(other)
    return lowest_linked(
        len(tails),
        np.concatenate([one, next_corner(one)]),
        np.concatenate([np.where(aligned, other, other_end), np.where(aligned, other_end, other)]),
    )


def lowest_linked(count: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For each of `count` nodes, the lowest node it reaches along the links `one[i]`-`other[i]`.

    Each round hooks every tree to its lowest neighbour and flattens the trees. A tree merges within
    two rounds, so their number is logarithmic. SciPy's graph module takes longer to import than this
    takes to run.
    """
    roots = np.arange(count)
    while len(one):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        one, other = roots[one], roots[other]
        apart = np.flatnonzero(one != other)
        one, other = one[apart], other[apart]
    return roots


def _keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One sortable integer for each ordered pair of local (int32) vertex indices."""
    return (first << 32) | second
