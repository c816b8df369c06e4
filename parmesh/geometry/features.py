"""The lines and corners of a starting mesh, which edits keep from then on."""

import numpy as np

from parmesh.mesh.mesh import Mesh, in_space
from parmesh.mesh.patch import CORNER, CREASE, LINE, ON_CREASE, ON_LINE, TAG_SHIFT
from parmesh.mesh.topology import components, find_sides, twins

_SHORTEST_CREASE = 3
"""A connected set of fewer sharp edges than this is taken for roughness."""


def mark_features(mesh: Mesh, feature_angle: float) -> tuple[np.ndarray, np.ndarray]:
    """The (m, 3) codes of the sides and the kinds of the vertices.

    An edge is a crease where the normal turns by more than `feature_angle` degrees, and a line has a
    corner where it turns by more than that.
    """
    points, opposite = in_space(mesh.points), twins(mesh.triangles).ravel()
    tails, heads = mesh.triangles.ravel(), np.roll(mesh.triangles, -1, axis=1).ravel()
    least_cosine = np.cos(np.radians(feature_angle)) if feature_angle < 180 else -2.0

    regions = np.repeat(mesh.regions, 3)
    codes = np.where((opposite < 0) | (regions != regions[opposite]), LINE, 0).astype(np.int32)
    codes[_creases(points, mesh.triangles, opposite, least_cosine)] = LINE | CREASE
    for pairs in (mesh.edges, mesh.edges[:, ::-1]) if len(mesh.edges) else ():
        sides = find_sides(mesh.triangles, pairs)
        found = sides[sides >= 0]
        codes[found] = codes[found] & CREASE | LINE | (mesh.edge_tags[sides >= 0] + 1) << TAG_SHIFT

    for pairs in (mesh.pinned_edges, mesh.pinned_edges[:, ::-1]):
        sides = find_sides(mesh.triangles, pairs)
        codes[sides[sides >= 0]] |= LINE

    lines = np.flatnonzero((codes != 0) & ((opposite < 0) | (tails < heads)))
    ends, others = np.concatenate([tails[lines], heads[lines]]), np.concatenate([heads[lines], tails[lines]])
    order = np.argsort(ends, kind="stable")
    ends, others, end_codes = ends[order], others[order], np.tile(codes[lines], 2)[order]

    kinds = np.zeros(len(points), np.uint8)
    kinds[ends] = CORNER
    one = np.searchsorted(ends, np.flatnonzero(np.bincount(ends, minlength=len(points)) == 2))
    arriving, leaving = points[ends[one]] - points[others[one]], points[others[one + 1]] - points[ends[one]]
    runs_on = (end_codes[one] == end_codes[one + 1]) & (_cosines(arriving, leaving) >= least_cosine)
    kinds[ends[one[runs_on]]] = ON_LINE
    kinds[mesh.pinned] = kinds[mesh.pinned_edges] = CORNER
    kinds[ends[end_codes & CREASE != 0]] |= ON_CREASE
    return codes.reshape(-1, 3), kinds


def _creases(
    points: np.ndarray, triangles: np.ndarray, opposite: np.ndarray, least_cosine: float
) -> np.ndarray:
    """The sides that lie on creases."""
    a, b, c = (points.take(column, axis=0) for column in triangles.T)
    normals = np.cross(b - a, c - a)
    turn = _cosines(np.repeat(normals, 3, axis=0), normals.take(opposite // 3, axis=0))
    sharp = np.flatnonzero((opposite >= 0) & (turn < least_cosine))
    if len(sharp) == 0:
        return sharp
    tails, heads = triangles.ravel()[sharp], triangles.ravel()[opposite[sharp]]
    chains = components(np.column_stack([tails, heads, heads]), len(points))[1][tails]
    return sharp[np.bincount(chains)[chains] >= 2 * _SHORTEST_CREASE]


def _cosines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Row by row; 1 where a vector is zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", a, a) * np.einsum("ij,ij->i", b, b))
    return np.divide(np.einsum("ij,ij->i", a, b), lengths, out=np.ones(len(a)), where=lengths > 0)
