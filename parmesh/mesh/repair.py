"""Repairs of the faults in connectivity that mesh files commonly have. No vertex is moved."""

import numpy as np

from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh, in_space

ROUND_OFF = 2e-6
"""Share of the largest coordinate within which points coincide: files often keep 7 digits."""
WELD_REACH = 0.05
"""Share of a vertex's shortest boundary edge beyond which it is not welded, so fine detail stays."""
CAVITY_SHARE = 0.9
"""One of several closed surfaces is a cavity's wall if this share of its area faces inward."""
_SKEW_DIRECTIONS = np.sqrt([[2, 3, 5], [7, 2, 1], [1, 6, 2]]) * [[1, 1, 1], [1, -1, 1], [1, 1, -1]] / 4


def repair(mesh: Mesh, *, weld: bool = False) -> tuple[Mesh, list[str]]:
    """The repaired mesh, and a phrase for each kind of change.

    Removes duplicate triangles, triangles with a repeated vertex, unused vertices and tagged edges
    that are no triangle's side; makes the orientation consistent; splits pinched vertices. Fields,
    tags and the order of what remains are kept, and a sound mesh is returned as it is. Edges with
    three or more triangles and one-sided surfaces are left for validation to refuse.

    Args:
        mesh: the mesh to repair.
        weld: whether to close seams, where exactly two boundary edges coincide to round-off.
            A welded vertex has the position and the field values of its first copy.
    """
    notes: list[str] = []

    def report(count: int | np.integer, phrase: str) -> None:
        if count:
            notes.append(phrase.format(count))

    faces = _proper(mesh.triangles)
    merged = np.arange(len(mesh.points))
    if weld and len(faces):
        merged, kept = _weld(mesh.points, mesh.triangles[faces])
        faces = faces[kept]
    if len(faces) == 0:
        raise InputError("every triangle repeats a vertex; export the mesh again with its faces")
    report((merged != np.arange(len(merged))).sum(), "welded {} vertices along seams")
    report(len(mesh.triangles) - len(faces), "removed {} duplicate or degenerate triangles")
    triangles = merged[mesh.triangles[faces]]
    sides = _Sides(triangles, len(merged))

    edge_sides = sides.find(merged[mesh.edges])
    lines = np.flatnonzero(
        (edge_sides >= 0) & (first_equal(edge_sides[:, None]) == np.arange(len(mesh.edges)))
    )
    report(len(mesh.edges) - len(lines), "removed {} tagged edges that are repeated or on no triangle")

    corners, sources = _one_vertex_per_fan(sides)
    used = np.count_nonzero(np.bincount(sources))
    report((merged == np.arange(len(merged))).sum() - used, "removed {} unused vertices")
    report(len(sources) - used, "added {} vertices to split pinched ones")
    edges = corners[sides.corners_at(edge_sides[lines], merged[mesh.edges[lines, 0]])].T

    flipped = _misoriented(mesh.points, triangles, sides)
    report(flipped.sum(), "turned {} triangles to match their neighbours")
    if not notes:
        return mesh, notes
    triangles = corners.reshape(-1, 3)
    triangles[flipped] = triangles[flipped][:, [0, 2, 1]]
    repaired = Mesh(
        mesh.points[sources],
        triangles,
        vertex_fields={name: values[sources] for name, values in mesh.vertex_fields.items()},
        triangle_fields={name: values[faces] for name, values in mesh.triangle_fields.items()},
        regions=mesh.regions[faces],
        edges=edges,
        edge_tags=mesh.edge_tags[lines],
        region_names=mesh.region_names,
        edge_names=mesh.edge_names,
    )
    return repaired, notes


def first_equal(rows: np.ndarray) -> np.ndarray:
    """For each row, the index of the first row that equals it."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    fresh = np.ones(len(rows), bool)
    fresh[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    first = np.empty_like(order)
    first[order] = order[fresh][np.cumsum(fresh) - 1]
    return first


class _Sides:
    """Side `3 t + k` of triangle `t` runs from its corner `k` to the next.

    Sides `first[i]` and `second[i]` lie on one edge; `manifold[i]` says that no third does.
    """

    def __init__(self, triangles: np.ndarray, vertex_count: int) -> None:
        self.vertex_count = vertex_count
        self.ends = np.column_stack([triangles.ravel(), triangles[:, [1, 2, 0]].ravel()])
        keys = self._keys(self.ends)
        self.order = np.argsort(keys, kind="stable")
        self.keys = keys[self.order]
        same = np.pad(self.keys[1:] == self.keys[:-1], 1)
        at = np.flatnonzero(same)
        self.first, self.second = self.order[at - 1], self.order[at]
        self.manifold = ~same[at - 1] & ~same[at + 1]
        self.boundary = self.order[~same[:-1] & ~same[1:]]

    def find(self, edges: np.ndarray) -> np.ndarray:
        """A side on each edge, or -1."""
        keys = self._keys(edges)
        at = np.searchsorted(self.keys[:-1], keys)
        return np.where(self.keys[at] == keys, self.order[at], -1)

    def corners_at(self, sides: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """(2, k): each side's corner at the given one of its vertices, and its other corner."""
        corners = np.array([sides, sides + np.where(sides % 3 == 2, -2, 1)])
        return np.where(self.ends[sides, 0] == vertices, corners, corners[::-1])

    def _keys(self, edges: np.ndarray) -> np.ndarray:
        return np.minimum(*edges.T) * self.vertex_count + np.maximum(*edges.T)


def _components(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The lowest node that each node is connected to by the links `a[i]`–`b[i]`."""
    roots = np.arange(count)
    while (apart := a != b).any():
        a, b = a[apart], b[apart]
        np.minimum.at(roots, np.maximum(a, b), np.minimum(a, b))
        while ((jumped := roots[roots]) != roots).any():
            roots = jumped
        a, b = roots[a], roots[b]
    return roots


def _proper(triangles: np.ndarray) -> np.ndarray:
    """The triangles with three different vertices that no earlier one has in any order."""
    ordered = np.sort(triangles, axis=1)
    distinct = (ordered[:, 0] < ordered[:, 1]) & (ordered[:, 1] < ordered[:, 2])
    return np.flatnonzero(distinct & (first_equal(ordered) == np.arange(len(triangles))))


def _weld(points: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertex that each vertex becomes, and the triangles that remain."""
    sides = _Sides(triangles, len(points))
    places = _coincident(points, sides.ends[sides.boundary])
    if (places == np.arange(len(points))).all():
        return places, np.arange(len(triangles))
    kept = _proper(places[triangles])
    sides = _Sides(triangles[kept], len(points))
    rim = sides.ends[sides.boundary]
    rim = np.take_along_axis(rim, np.argsort(places[rim], axis=1), axis=1)
    twins = first_equal(places[rim])
    seam = np.bincount(twins)[twins] == 2
    return _components(len(points), rim[seam].ravel(), rim[twins[seam]].ravel()), kept


def _coincident(points: np.ndarray, rim: np.ndarray) -> np.ndarray:
    """The lowest vertex at the same place as each vertex of the boundary edges `rim`."""
    if len(rim) == 0:
        return np.arange(len(points))
    lengths = np.linalg.norm(points[rim[:, 0]] - points[rim[:, 1]], axis=1)
    reach = np.full(len(points), ROUND_OFF * np.abs(points[rim]).max())
    np.minimum.at(reach, rim[lengths > 0], WELD_REACH * lengths[lengths > 0, None])
    # Points that coincide do so along every direction. This sieve spares most meshes SciPy's import.
    crowded = np.unique(rim)
    for direction in _SKEW_DIRECTIONS[:, : points.shape[1]]:
        heights = points[crowded] @ direction
        order = np.argsort(heights)
        gaps = np.diff(heights[order], prepend=-np.inf, append=np.inf)
        crowded = crowded[order][np.minimum(gaps[:-1], gaps[1:]) <= reach[crowded[order]]]
    if len(crowded) == 0:
        return np.arange(len(points))
    from scipy.spatial import KDTree

    near = KDTree(points[crowded]).query_ball_point(points[crowded], reach[crowded])
    a, b = np.repeat(crowded, list(map(len, near))), crowded[np.concatenate(near)]
    mutual = np.linalg.norm(points[a] - points[b], axis=1) <= reach[b]
    return _components(len(points), a[mutual], b[mutual])


def _one_vertex_per_fan(sides: _Sides) -> tuple[np.ndarray, np.ndarray]:
    """The new vertex of each corner, and the old vertex of each new one. Extra fans come last."""
    vertices = sides.ends[:, 0]
    a, b = (sides.corners_at(side, vertices[sides.first]).ravel() for side in (sides.first, sides.second))
    fan_of_corner = _components(len(vertices), a, b)
    fans = np.flatnonzero(fan_of_corner == np.arange(len(vertices)))
    leading = np.unique(vertices[fans], return_index=True)[1]
    fans = np.concatenate([fans[leading], np.delete(fans, leading)])
    numbers = np.empty_like(fan_of_corner)
    numbers[fans] = np.arange(len(fans))
    return numbers[fan_of_corner], vertices[fans]


def _misoriented(points: np.ndarray, triangles: np.ndarray, sides: _Sides) -> np.ndarray:
    """The triangles to turn over in the connected pieces whose orientation is mixed.

    A planar piece ends counter-clockwise, a closed one outward, an open one as most of its area.
    """
    first, second = sides.first[sides.manifold], sides.second[sides.manifold]
    clash = sides.ends[first, 0] == sides.ends[second, 0]
    if not clash.any():
        return np.zeros(len(triangles), bool)
    # Node 2 t is triangle t as it is and 2 t + 1 is it turned over; links join those that agree.
    a, b = 2 * (first // 3), 2 * (second // 3) + clash
    roots = _components(2 * len(triangles), np.concatenate([a, a ^ 1]), np.concatenate([b, b ^ 1]))
    against = roots[::2] > roots[1::2]
    piece = np.unique(roots[::2] // 2, return_inverse=True)[1]
    sign = np.where(against, -1.0, 1.0)

    xyz = in_space(points - points[triangles[0, 0]])[triangles]
    normals = np.cross(xyz[:, 1] - xyz[:, 0], xyz[:, 2] - xyz[:, 0])
    if points.shape[1] == 2:
        turn = np.bincount(piece, sign * normals[:, 2]) < 0
    else:
        areas = np.linalg.norm(normals, axis=1)
        lead = np.bincount(piece, sign * areas)
        inward = np.bincount(piece, sign * (xyz[:, 0] * normals).sum(axis=1)) < 0
        closed = np.bincount(piece[first // 3], minlength=len(lead)) * 2 == 3 * np.bincount(piece)
        settled = np.abs(lead) >= (2 * CAVITY_SHARE - 1) * np.bincount(piece, areas)
        turn = np.where(closed & ~(settled & (closed.sum() > 1)), inward, lead < 0)
    mixed = np.bincount(piece, against) > 0
    return mixed[piece] & (against != turn[piece])
