"""Reading Gmsh's MSH 2 and 4.1, as text or binary. Physical groups are tags."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from parmesh.errors import InputError
from parmesh.io.formats.contents import PLANAR, Contents
from parmesh.io.formats.polygons import spans
from parmesh.io.formats.records import record_starts
from parmesh.io.formats.text import decode, numbers, plain, rows, truncated, unmarked, whole

# Nodes of element types 1 to 31, and the corners of those that are lines or faces.
_NODES = np.array([0, 2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21])
_NODES = np.append(_NODES, [4, 5, 6, 20, 35, 56])
_CORNERS = np.zeros_like(_NODES)
_CORNERS[[1, 8, 26, 27, 28]], _CORNERS[[2, 9, 20, 21, 22, 23, 24, 25]], _CORNERS[[3, 10, 16]] = 2, 3, 4
_POINT = 15


class _Elements(NamedTuple):
    """The corners of element `i` start at `nodes[starts[i]]`."""

    ids: np.ndarray
    types: np.ndarray
    tags: np.ndarray
    starts: np.ndarray
    nodes: np.ndarray


class _Stream:
    """The numbers of a section; `order` is the byte order, or empty for text."""

    def __init__(self, name: str, body: bytes, order: str) -> None:
        self.name, self.body, self.order, self.at = name, body, order, 0
        self.values = numbers([] if order else body.split())

    def table(self, count: int, *codes: str) -> list[np.ndarray]:
        """The columns of `count` records whose items have these NumPy type codes."""
        record = np.dtype([("", (self.order or "=") + code) for code in codes])
        start, self.at = self.at, self.at + count * (record.itemsize if self.order else len(codes))
        if count < 0 or self.at > len(self.body if self.order else self.values):
            raise truncated(f"${self.name}")
        if self.order:
            columns = [np.frombuffer(self.body, record, count, start)[name] for name in record.names or ()]
        else:
            columns = list(self.values[start : self.at].reshape(count, len(codes)).T)
        return [column if code == "f8" else whole(column) for code, column in zip(codes, columns, strict=True)]

    def take(self, count: int, code: str) -> np.ndarray:
        return self.table(count, code)[0]

    def one(self, code: str) -> int:
        return int(self.take(1, code)[0])


def read(path: Path) -> Contents:
    """The lines and faces, in the order of their numbers, with the data that cover all of them."""
    data = unmarked(path.read_bytes())
    header = re.search(rb"\$MeshFormat\s+([\d.]+)[\s\xc2\xa0]+([01])[\s\xc2\xa0]+(\d)[ \t\r]*\n?", data)
    if header is None or not (header[1].startswith(b"2") or header[1] == b"4.1"):
        raise InputError("it is not in Gmsh's format 2.2 or 4.1; save it from Gmsh with -format msh41")
    order = "" if header[2] == b"0" else "<" if data[header.end()] == 1 else ">"
    found = list(_sections(data if order else plain(data)))
    sections = dict(found)
    if "Nodes" not in sections or "Elements" not in sections:
        raise InputError("it lacks $Nodes or $Elements, so it has no triangles; mesh it and export it again")
    if header[1] == b"4.1":
        size = "u" + header[3].decode()
        ids, points = _nodes_4(_Stream("Nodes", sections["Nodes"], order), size)
        groups = _groups(_Stream("Entities", sections["Entities"], order), size) if "Entities" in sections else {}
        elements = _elements_4(_Stream("Elements", sections["Elements"], order), size, groups)
    else:
        count, _, body = sections["Nodes"].lstrip().partition(b"\n")
        ids, *xyz = _Stream("Nodes", body, order).table(int(count), "i4", "f8", "f8", "f8")
        points, elements = np.column_stack(xyz), _elements_2(sections["Elements"], order)
    ids, first = np.unique(ids, return_index=True)
    contents, face_ids = _assemble(ids, points[first], elements)
    contents.planar = PLANAR in sections.get("Comments", b"")
    if "PartitionedEntities" in sections:
        contents.notes.append("skipped the physical groups of a partitioned file")
    for dimension, tag, name in re.findall(rb'(\d)\s+(\d+)\s+"(.*)"', sections.get("PhysicalNames", b"")):
        {b"1": contents.edge_names, b"2": contents.region_names}.get(dimension, {})[int(tag)] = decode(name)
    owners = {"NodeData": (ids, contents.vertex_fields), "ElementData": (face_ids, contents.face_fields)}
    for section, body in found:
        if section in owners:
            wanted, fields = owners[section]
            label, given, values = _data(section, body, order)
            if np.isin(wanted, given).all():
                fields[label] = values[np.searchsorted(given, wanted)]
            else:
                contents.notes.append(f"skipped the field {label!r}, which covers part of the mesh")
    return contents


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    at = 0
    while start := re.compile(rb"\$(?!End)(\w+)[ \t\r]*\n").search(data, at):
        at = data.find(b"$End" + start[1], start.end())
        if at < 0:
            raise truncated(f"${start[1].decode()}")
        yield start[1].decode(), data[start.end() : at]


def _groups(stream: _Stream, size: str) -> dict[tuple[int, int], int]:
    """The first physical group of each entity, by dimension and number."""
    groups = {}
    for dimension, count in enumerate(stream.take(4, size)):
        for _ in range(count):
            entity = stream.one("i4")
            stream.take(6 if dimension else 3, "f8")
            tags = stream.take(stream.one(size), "i4")
            groups[dimension, entity] = abs(int(tags[0])) if len(tags) else 0
            if dimension:
                stream.take(stream.one(size), "i4")
    return groups


def _nodes_4(stream: _Stream, size: str) -> tuple[np.ndarray, np.ndarray]:
    ids, points = [np.empty(0, int)], [np.empty((0, 3))]
    for _ in range(stream.take(4, size)[0]):
        dimension, _, parametric = stream.take(3, "i4")
        count, width = stream.one(size), 3 + dimension * parametric
        ids.append(stream.take(count, size))
        points.append(stream.take(count * width, "f8").reshape(count, width)[:, :3])
    return np.concatenate(ids), np.concatenate(points)


def _elements_4(stream: _Stream, size: str, groups: dict[tuple[int, int], int]) -> _Elements:
    blocks, values = [], [np.empty(0, int)]
    for _ in range(stream.take(4, size)[0]):
        dimension, entity, kind = stream.take(3, "i4")
        count = stream.one(size)
        values.append(stream.take(count * (1 + _NODES[_known(kind)]), size))
        blocks.append((count, kind, groups.get((dimension, entity), 0)))
    counts, kinds, tags = np.array(blocks, int).reshape(-1, 3).T
    nodes, types = np.concatenate(values), np.repeat(kinds, counts)
    starts = np.cumsum(1 + _NODES[types]) - _NODES[types]
    return _Elements(nodes[starts - 1], types, np.repeat(tags, counts), starts, nodes)


def _elements_2(section: bytes, order: str) -> _Elements:
    count, _, body = section.lstrip().partition(b"\n")
    if order:  # Runs of elements follow their type, their number and their number of tags.
        values = whole(np.frombuffer(body, order + "i4", len(body) // 4))
        widths = 1 + values[2:] + _NODES.take(values[:-2], mode="clip")
        runs = record_starts(3 + values[1:-1] * widths, int(count))
        lengths = values[runs + 1]
        if lengths.sum() != int(count):
            raise truncated("$Elements")
        run = np.repeat(runs, lengths)
        starts = run + 3 + spans(0 * lengths, lengths) * widths[run]
        types, tag_counts, tags_at = _known(values[run]), values[run + 2], starts + 1
    else:
        table = rows(body).part(0, int(count), "$Elements")
        _, types, tag_counts = whole(table.columns(3, "$Elements")).T
        if (table.sizes != 3 + tag_counts + _NODES[_known(types)]).any():
            raise truncated("$Elements")
        values, starts, tags_at = whole(table.values), table.starts, table.starts + 3
    tags = np.where(tag_counts > 0, np.abs(values[tags_at]), 0)
    return _Elements(values[starts], types, tags, tags_at + tag_counts, values)


def _known(types: np.ndarray) -> np.ndarray:
    if np.any((types < 1) | (types >= len(_NODES))):
        raise InputError("it has elements of an unknown type or of high order; export it with order 1")
    return types


def _assemble(ids: np.ndarray, points: np.ndarray, elements: _Elements) -> tuple[Contents, np.ndarray]:
    """The contents, and the number of each face in the file."""
    sizes = _CORNERS[elements.types]
    ordered = np.argsort(elements.ids, kind="stable")
    faces, lines = ordered[sizes[ordered] > 2], ordered[sizes[ordered] == 2]

    def corners(chosen: np.ndarray) -> np.ndarray:
        nodes = elements.nodes[spans(elements.starts[chosen], sizes[chosen])]
        if not (listed := np.isin(nodes, ids)).all():
            raise InputError(f"an element refers to node {nodes[~listed][0]}, which it lacks; export it again")
        return np.searchsorted(ids, nodes)

    contents = Contents(points, sizes[faces], corners(faces), regions=elements.tags[faces])
    contents.edges, contents.edge_tags = corners(lines).reshape(-1, 2), elements.tags[lines]
    contents.skip(int(((sizes == 0) & (elements.types != _POINT)).sum()), "volume cells")
    contents.skip(int(((sizes > 0) & (_NODES[elements.types] > sizes)).sum()), "curved elements' extra nodes")
    return contents, elements.ids[faces]


def _data(section: str, body: bytes, order: str) -> tuple[str, np.ndarray, np.ndarray]:
    """The name, the sorted node or element numbers, and their values."""
    labels = []
    for _kind in ("strings", "reals", "integers"):
        count, _, body = body.lstrip().partition(b"\n")
        *entries, body = body.split(b"\n", int(count))
        labels.append(entries)
    width, length = int(labels[2][1]), int(labels[2][2])
    ids, *columns = _Stream(section, body, order).table(length, "i4", *["f8"] * width)
    ids, first = np.unique(ids, return_index=True)
    name = decode(b"".join(labels[0][:1])).strip().strip('"') or "unnamed"
    return name, ids, (np.column_stack(columns) if width > 1 else columns[0])[first]
