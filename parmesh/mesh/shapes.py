"""Simple meshes to start from. Surfaces face outwards; planar meshes are counter-clockwise."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh
from parmesh.mesh.topology import edge_table, side_ends

MAX_SUBDIVISIONS = 12
"""One more would give the icosphere more sides than an int32 can index."""

# fmt: off
_ICOSAHEDRON = (
    (0, 1, 2), (0, 2, 6), (0, 5, 7), (0, 6, 5), (0, 7, 1), (1, 3, 8), (1, 7, 3), (1, 8, 2),
    (2, 4, 6), (2, 8, 4), (3, 7, 11), (3, 9, 8), (3, 11, 9), (4, 8, 9), (4, 9, 10), (4, 10, 6),
    (5, 6, 10), (5, 10, 11), (5, 11, 7), (9, 11, 10),
)
# fmt: on


def sphere(vertices: int = 2562, radius: float = 1.0, centre: ArrayLike = (0, 0, 0)) -> Mesh:
    """The convex hull of `vertices` (4 or more) points on a sphere's Fibonacci spiral."""
    from scipy.spatial import ConvexHull

    count = _count("vertices", vertices, least=4)
    radius, middle = _length("radius", radius), _point("centre", centre)
    index = np.arange(count)
    z = 1 - (2 * index + 1) / count
    longitude = index * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - z * z)
    points = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), z])

    hull = ConvexHull(points)
    a, b, c = points[hull.simplices.T]
    inward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
    triangles = np.where(inward[:, None], hull.simplices[:, ::-1], hull.simplices)
    # Number the triangles by their vertices, so that the order does not depend on Qhull's version.
    triangles = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    return Mesh(middle + radius * points, triangles[np.lexsort(triangles.T[::-1])])


def icosphere(subdivisions: int = 4, radius: float = 1.0, centre: ArrayLike = (0, 0, 0)) -> Mesh:
    """An icosahedron split into 20 · 4^subdivisions triangles on a sphere.

    About the origin, mirroring an axis or cycling the axes maps the points onto themselves bit for bit.
    """
    levels = _count("subdivisions", subdivisions, least=0)
    if levels > MAX_SUBDIVISIONS:
        raise InputError(f"subdivisions is {levels}; each quadruples the mesh, so use 0 to {MAX_SUBDIVISIONS}")
    radius, middle = _length("radius", radius), _point("centre", centre)
    golden = (1 + math.sqrt(5)) / 2
    rectangle = [(0, short, long) for short in (-1, 1) for long in (-golden, golden)]
    points = _normalised(np.array([np.roll(corner, -turn) for corner in rectangle for turn in range(3)]))
    triangles = np.array(_ICOSAHEDRON)
    for _ in range(levels):
        table, (tails, heads) = edge_table(triangles), side_ends(triangles)
        one, other = table.paired_sides()
        middles = np.empty_like(tails)
        middles[one] = middles[other] = len(points) + np.arange(len(one))
        points = np.vstack([points, _normalised(points[tails[one]] + points[heads[one]])])
        nodes = np.hstack([triangles, middles.reshape(-1, 3)])
        triangles = nodes[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3)
    return Mesh(middle + radius * points, triangles)


def square(cells: int = 8) -> Mesh:
    """The planar square [0, 1]², as `cells` × `cells` squares of two triangles each."""
    nodes, triangles = _lattice(_count("cells", cells, least=1))
    return Mesh(nodes / cells, triangles)


def cube(cells: int = 8) -> Mesh:
    """The surface of [0, 1]³, with `cells` × `cells` squares of two triangles on each face."""
    nodes, triangles = _lattice(_count("cells", cells, least=1))
    top = np.pad(nodes, ((0, 0), (0, 1)), constant_values=cells)
    bottom = np.pad(nodes[:, ::-1], ((0, 0), (0, 1)))
    faces = np.vstack([np.roll(face, turn, axis=1) for face in (bottom, top) for turn in range(3)])
    points, welded = np.unique(faces, axis=0, return_inverse=True)
    return Mesh(points / cells, welded.reshape(6, -1)[:, triangles].reshape(-1, 3))


def torus(major: float = 1.0, minor: float = 0.4, around: int = 64, across: int = 24) -> Mesh:
    """A tube of radius `minor` about the circle of radius `major` in the plane z = 0.

    There are `around` vertices along the circle and `across` around the tube.
    """
    major, minor = _length("major", major), _length("minor", minor)
    around, across = _count("around", around, least=3), _count("across", across, least=3)
    if minor >= major:
        raise InputError(f"the torus would cut itself; make minor ({minor:g}) less than major ({major:g})")
    index = np.arange(around * across).reshape(around, across)
    u, v = 2 * np.pi * (index.ravel() // across) / around, 2 * np.pi * (index.ravel() % across) / across
    ring = major + minor * np.cos(v)
    points = np.column_stack([ring * np.cos(u), ring * np.sin(u), minor * np.sin(v)])
    return Mesh(points, _halved_cells(np.pad(index, (0, 1), mode="wrap")))


def joined(*meshes: Mesh) -> Mesh:
    """The meshes side by side as one, in the order given; nothing is welded.

    Tags keep their numbers, and a tag's first name wins. A field is kept if every mesh has it with
    rows of the same shape.
    """
    if not meshes or not all(isinstance(mesh, Mesh) for mesh in meshes):
        raise InputError("joined takes one or more meshes, as in joined(first, second) or joined(*meshes)")
    if len({mesh.dimension for mesh in meshes}) > 1:
        raise InputError("cannot join planar meshes with surfaces; give the planar points a z column")
    offsets = np.cumsum([0] + [len(mesh.points) for mesh in meshes[:-1]])
    return Mesh(
        np.vstack([mesh.points for mesh in meshes]),
        np.vstack([mesh.triangles + offset for mesh, offset in zip(meshes, offsets, strict=True)]),
        vertex_fields=_common([mesh.vertex_fields for mesh in meshes]),
        triangle_fields=_common([mesh.triangle_fields for mesh in meshes]),
        regions=np.concatenate([mesh.regions for mesh in meshes]),
        edges=np.vstack([mesh.edges + offset for mesh, offset in zip(meshes, offsets, strict=True)]),
        edge_tags=np.concatenate([mesh.edge_tags for mesh in meshes]),
        region_names={tag: name for mesh in meshes[::-1] for tag, name in mesh.region_names.items()},
        edge_names={tag: name for mesh in meshes[::-1] for tag, name in mesh.edge_names.items()},
        pinned=np.concatenate([mesh.pinned + offset for mesh, offset in zip(meshes, offsets, strict=True)]),
        pinned_edges=np.vstack([mesh.pinned_edges + at for mesh, at in zip(meshes, offsets, strict=True)]),
    )


def _common(fields: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {
        name: np.concatenate([each[name] for each in fields])
        for name, values in fields[0].items()
        if all(name in each and each[name].shape[1:] == values.shape[1:] for each in fields)
    }


def _lattice(cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Integer nodes of a square lattice and its counter-clockwise triangles."""
    index = np.arange((cells + 1) ** 2)
    return np.column_stack(np.divmod(index, cells + 1)), _halved_cells(index.reshape(cells + 1, -1))


def _halved_cells(index: np.ndarray) -> np.ndarray:
    """Two triangles for each cell of a grid of vertices, turning from its first axis to its second."""
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def _normalised(vectors: np.ndarray) -> np.ndarray:
    # Summing the squares in order of size makes the rounding the same for every order of the axes.
    return vectors / np.sqrt(np.sort(vectors * vectors, axis=1).sum(axis=1, keepdims=True))


def _count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def _length(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def _point(name: str, value: ArrayLike) -> np.ndarray:
    refusal = InputError(f"{name} must be three finite numbers, not {value!r}")
    try:
        point = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise refusal from None
    if point.shape != (3,) or not np.isfinite(point).all():
        raise refusal
    return point
