"""Writing Gmsh's MSH 4.1 and 2.2 as text. Tags are physical groups."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from parmesh.io.atomic import write_chunks
from parmesh.io.formats.contents import PLANAR, losses
from parmesh.io.formats.text import lines
from parmesh.mesh.mesh import Mesh, in_space

_WIDTHS = (1, 3, 9)
"""Gmsh has scalars, vectors and tensors in three dimensions, and nothing else."""


class _Entity(NamedTuple):
    """The edges or triangles with one tag. Their element type equals their dimension."""

    dimension: int
    number: int
    tag: int
    ids: np.ndarray
    nodes: np.ndarray


def write_41(path: Path, mesh: Mesh) -> list[str]:
    """Write version 4.1."""
    return _write(path, mesh, b"4.1", _mesh_41)


def write_22(path: Path, mesh: Mesh) -> list[str]:
    """Write version 2.2."""
    return _write(path, mesh, b"2.2", _mesh_22)


def _write(
    path: Path, mesh: Mesh, version: bytes, encode: Callable[[np.ndarray, list[_Entity]], Iterator[bytes]]
) -> list[str]:
    entities = list(_entities(mesh))
    elements = np.concatenate([entity.ids for entity in entities])
    parts = [_header(mesh, version), encode(in_space(mesh.points), entities)]
    lost = losses(mesh, "fields", "regions", "edges", "names")
    for section, fields, ids in (
        ("NodeData", mesh.vertex_fields, np.arange(len(mesh.points)) + 1),
        ("ElementData", mesh.triangle_fields, elements),
    ):
        for name, values in fields.items():
            if values[0].size in _WIDTHS:
                parts.append(_data(section, name, ids, values))
            else:
                lost.append(f"the field {name!r} of {values[0].size} components")
    write_chunks(path, chain(*parts))
    names = [
        *mesh.vertex_fields,
        *mesh.triangle_fields,
        *mesh.edge_names.values(),
        *mesh.region_names.values(),
    ]
    return lost + ["quotes or line ends in names"] * any(_quoted(name) != f'"{name}"' for name in names)


def _entities(mesh: Mesh) -> Iterator[_Entity]:
    """Elements are numbered in the mesh's order, triangles first, so that reading restores it."""
    for dimension, cells, tags, first in (
        (1, mesh.edges, mesh.edge_tags, 1 + len(mesh.triangles)),
        (2, mesh.triangles, mesh.regions, 1),
    ):
        order = np.argsort(tags, kind="stable")
        distinct, starts = np.unique(tags[order], return_index=True)
        for number, (tag, chosen) in enumerate(zip(distinct, np.split(order, starts)[1:], strict=True), 1):
            yield _Entity(dimension, number, int(tag), chosen + first, cells[chosen] + 1)


def _quoted(name: str) -> str:
    return '"' + re.sub(r"[\r\n]", " ", name).replace('"', "'") + '"'


def _header(mesh: Mesh, version: bytes) -> Iterator[bytes]:
    yield b"$MeshFormat\n%s 0 8\n$EndMeshFormat\n" % version
    if mesh.dimension == 2:
        yield b"$Comments\n%s\n$EndComments\n" % PLANAR
    names = [f"1 {tag} {_quoted(name)}\n" for tag, name in sorted(mesh.edge_names.items())]
    names += [f"2 {tag} {_quoted(name)}\n" for tag, name in sorted(mesh.region_names.items())]
    if names:
        yield f"$PhysicalNames\n{len(names)}\n{''.join(names)}$EndPhysicalNames\n".encode()


def _mesh_41(points: np.ndarray, entities: list[_Entity]) -> Iterator[bytes]:
    curves = sum(entity.dimension == 1 for entity in entities)
    # All entities get a group or none does: Gmsh drops the others on saving, and meshio refuses a mix.
    tagged = any(entity.tag for entity in entities)
    yield b"$Entities\n0 %d %d 0\n" % (curves, len(entities) - curves)
    for entity in entities:
        corners = points[entity.nodes.ravel() - 1]
        box = " ".join(map(repr, corners.min(axis=0).tolist() + corners.max(axis=0).tolist()))
        yield f"{entity.number} {box} {f'1 {entity.tag}' if tagged else 0} 0\n".encode()
    yield f"$EndEntities\n$Nodes\n1 {len(points)} 1 {len(points)}\n2 1 0 {len(points)}\n".encode()
    yield from lines(np.arange(len(points)) + 1)
    yield from lines(points)
    total = sum(len(entity.ids) for entity in entities)
    yield b"$EndNodes\n$Elements\n%d %d 1 %d\n" % (len(entities), total, total)
    for entity in entities:
        yield b"%d %d %d %d\n" % (entity.dimension, entity.number, entity.dimension, len(entity.ids))
        yield from lines(entity.ids, entity.nodes)
    yield b"$EndElements\n"


def _mesh_22(points: np.ndarray, entities: list[_Entity]) -> Iterator[bytes]:
    yield b"$Nodes\n%d\n" % len(points)
    yield from lines(np.arange(len(points)) + 1, points)
    yield b"$EndNodes\n$Elements\n%d\n" % sum(len(entity.ids) for entity in entities)
    for entity in entities:
        labels = np.broadcast_to([entity.dimension, 2, entity.tag, entity.number], (len(entity.ids), 4))
        yield from lines(entity.ids, labels, entity.nodes)
    yield b"$EndElements\n"


def _data(section: str, name: str, ids: np.ndarray, values: np.ndarray) -> Iterator[bytes]:
    """Lines get zeros, because meshio needs a row for every element."""
    table = np.zeros((len(ids), values[0].size))
    table[: len(values)] = values.reshape(len(values), -1)
    yield f"${section}\n1\n{_quoted(name)}\n1\n0.0\n3\n0\n{table.shape[1]}\n{len(ids)}\n".encode()
    yield from lines(ids, table[ids - 1])
    yield f"$End{section}\n".encode()
