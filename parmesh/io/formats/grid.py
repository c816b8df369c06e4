"""VTK's data model, which VTU, legacy VTK and XDMF share: one list of cells of mixed types.

Tagged edges are line cells after the triangles, and tags are cell arrays. Pinned edges are further
line cells, and pins are masks that the legend names. What the model has no place for goes into a
small JSON `legend`, which is empty for a plain surface.
"""

import json
from typing import Any, NamedTuple

import numpy as np

from parmesh.io.formats.contents import Contents, are_tags
from parmesh.io.formats.polygons import spans
from parmesh.io.formats.text import truncated
from parmesh.mesh.mesh import Mesh, in_space

VERTEX, POLY_VERTEX, LINE, POLY_LINE, TRIANGLE, STRIP, POLYGON, PIXEL, QUAD = range(1, 10)
QUADRATIC_LINE, QUADRATIC_TRIANGLE, QUADRATIC_QUAD = 21, 22, 23
LEGEND = "parmesh"
"""The name under which files keep the legend."""

_USUAL_TAGS = ("gmsh:physical", "medit:ref", "su2:tag", "CellEntityIds")
_TAG_ARRAYS = {"regions": ("region", *_USUAL_TAGS), "edge_tags": ("edge_tag", *_USUAL_TAGS)}


class Grid(NamedTuple):
    """Cell `i` has type `types[i]` and takes the next `sizes[i]` entries of `corners`."""

    points: np.ndarray
    types: np.ndarray
    sizes: np.ndarray
    corners: np.ndarray
    point_data: dict[str, np.ndarray]
    cell_data: dict[str, np.ndarray]
    legend: bytes


def to_grid(mesh: Mesh) -> Grid:
    """The mesh as cells, with arrays of one or two axes and of the types that VTK has."""
    counts = [len(mesh.triangles), len(mesh.edges) + len(mesh.pinned_edges)]
    legend: dict[str, Any] = {
        "planar": mesh.dimension == 2,
        "region_names": mesh.region_names,
        "edge_names": mesh.edge_names,
        "vertex_fields": _layouts(mesh.vertex_fields),
        "triangle_fields": _layouts(mesh.triangle_fields),
    }
    legend = {key: value for key, value in legend.items() if value}
    cell_data = {name: _padded(_flat(values), 0, counts[1]) for name, values in mesh.triangle_fields.items()}
    for key, needed, tags in (
        ("regions", mesh.regions.any(), _padded(mesh.regions, 0, counts[1])),
        ("edge_tags", len(mesh.edges) > 0, _padded(mesh.edge_tags, counts[0], len(mesh.pinned_edges))),
    ):
        name = _unused(_TAG_ARRAYS[key][0], cell_data)
        if any(usual in cell_data for usual in _TAG_ARRAYS[key]):
            legend[key] = [name]  # Or a field would be taken for the tags.
        if needed:
            cell_data[name] = tags
    point_data = {name: _flat(values) for name, values in mesh.vertex_fields.items()}
    if len(mesh.pinned):
        legend["pinned"] = name = _unused("pinned", point_data)
        point_data[name] = np.bincount(mesh.pinned, minlength=len(mesh.points)).astype(np.uint8)
    if len(mesh.pinned_edges):
        legend["pinned_edges"] = name = _unused("pinned_edge", cell_data)
        cell_data[name] = _padded(np.ones(len(mesh.pinned_edges), np.uint8), counts[0] + len(mesh.edges), 0)
    return Grid(
        in_space(mesh.points),
        np.repeat(np.array([TRIANGLE, LINE], np.uint8), counts),
        np.repeat([3, 2], counts),
        np.concatenate([mesh.triangles.ravel(), mesh.edges.ravel(), mesh.pinned_edges.ravel()]),
        point_data,
        cell_data,
        json.dumps(legend).encode() if legend else b"",
    )


def from_grid(grid: Grid) -> Contents:
    """The faces and lines among the cells."""
    possible = ((grid.sizes >= 0) & (grid.sizes <= len(grid.corners))).all()
    if not possible or len(grid.sizes) != len(grid.types) or grid.sizes.sum() != len(grid.corners):
        raise truncated("the cells")
    if any(len(values) != len(grid.types) for values in grid.cell_data.values()):
        raise truncated("the cell data")
    legend = json.loads(grid.legend or b"{}")
    faces, sizes, corners = _faces(grid)
    lines, edges = _edges(grid)
    point_data, cell_data = dict(grid.point_data), dict(grid.cell_data)
    pinned = np.flatnonzero(point_data.pop(legend.get("pinned"), np.zeros(0)))
    is_pin = cell_data.pop(legend.get("pinned_edges"), np.zeros(len(grid.types), bool))[lines] != 0
    regions, edge_tags = (_tag_array(grid, legend.get(key, usual)) for key, usual in _TAG_ARRAYS.items())
    fields = {name: data[faces] for name, data in cell_data.items() if name not in (regions, edge_tags)}
    contents = Contents(
        grid.points,
        sizes,
        corners,
        vertex_fields=_restored(point_data, legend.get("vertex_fields", {})),
        face_fields=_restored(fields, legend.get("triangle_fields", {})),
        regions=grid.cell_data[regions][faces] if regions else None,
        edges=edges[~is_pin],
        edge_tags=grid.cell_data[edge_tags][lines[~is_pin]] if edge_tags else None,
        region_names=legend.get("region_names", {}),
        edge_names=legend.get("edge_names", {}),
        pinned=pinned,
        pinned_edges=edges[is_pin],
        planar=legend.get("planar", False),
    )
    quadratic = np.isin(grid.types, (QUADRATIC_LINE, QUADRATIC_TRIANGLE, QUADRATIC_QUAD))
    contents.skip(int(quadratic.sum()), "quadratic cells' mid-side nodes")
    contents.skip(int(((grid.types > QUAD) & ~quadratic).sum()), "volume or high-order cells")
    return contents


def _faces(grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cell of each face, the faces' sizes and their corners."""
    types = grid.types
    if (types == TRIANGLE).all():
        return np.arange(len(types)), grid.sizes, grid.corners
    single = np.isin(types, (TRIANGLE, POLYGON, PIXEL, QUAD, QUADRATIC_TRIANGLE, QUADRATIC_QUAD))
    cells, steps = _repeated(np.where(types == STRIP, grid.sizes - 2, single))
    kinds = types[cells]
    sizes = np.where(np.isin(kinds, (STRIP, QUADRATIC_TRIANGLE)), 3, grid.sizes[cells])
    sizes[kinds == QUADRATIC_QUAD] = 4
    corners = grid.corners[spans((np.cumsum(grid.sizes) - grid.sizes)[cells] + steps, sizes)]
    # A pixel's corners zigzag, and every other triangle of a strip is listed backwards.
    last = np.cumsum(sizes)[(kinds == PIXEL) | (steps % 2 == 1)] - 1
    corners[last], corners[last - 1] = corners[last - 1], corners[last]
    return cells, sizes, corners


def _edges(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each line segment, and its ends."""
    if (grid.types == TRIANGLE).all():
        return np.empty(0, np.int64), np.empty((0, 2), np.int64)
    single = np.isin(grid.types, (LINE, QUADRATIC_LINE))
    cells, steps = _repeated(np.where(grid.types == POLY_LINE, grid.sizes - 1, single))
    starts = (np.cumsum(grid.sizes) - grid.sizes)[cells] + steps
    return cells, grid.corners[starts[:, None] + np.arange(2)]


def _repeated(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = np.maximum(counts, 0)
    return np.repeat(np.arange(len(counts)), counts), spans(np.zeros_like(counts), counts)


def _unused(name: str, arrays: dict[str, np.ndarray]) -> str:
    while name in arrays:
        name += "_"
    return name


def _tag_array(grid: Grid, names: list[str]) -> str | None:
    return next((name for name in names if name in grid.cell_data and are_tags(grid.cell_data[name])), None)


def _padded(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return np.pad(values, [(before, after)] + [(0, 0)] * (values.ndim - 1)) if before or after else values


def _flat(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "b":
        values = values.view(np.uint8)
    elif values.dtype.kind == "f" and values.itemsize not in (4, 8):
        values = values.astype(np.float64)
    return values.ravel() if values.size == len(values) else values.reshape(len(values), -1)


def _layouts(fields: dict[str, np.ndarray]) -> dict[str, Any]:
    """Type and row shape of the fields that `_flat` changes."""
    return {
        name: [values.dtype.name, values.shape[1:]]
        for name, values in fields.items()
        if (flat := _flat(values)).dtype != values.dtype or flat.shape != values.shape
    }


def _restored(arrays: dict[str, np.ndarray], layouts: dict[str, Any]) -> dict[str, np.ndarray]:
    fields = {name or "unnamed": values for name, values in arrays.items()}
    for name, (dtype, shape) in layouts.items():
        if name in fields and fields[name].size == len(fields[name]) * np.prod(shape):
            fields[name] = fields[name].astype(dtype).reshape(-1, *shape)
    return fields
