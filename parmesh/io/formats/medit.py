"""Medit's text format, which Mmg and FreeFEM use. References of faces and edges are tags."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from parmesh.errors import InputError
from parmesh.io.atomic import write_chunks
from parmesh.io.formats.contents import Contents, losses
from parmesh.io.formats.remarks import remark_lines, remarks
from parmesh.io.formats.text import lines, numbers, plain, truncated, whole
from parmesh.mesh.mesh import Mesh
from parmesh.mesh.topology import edge_keys, first_equal

# Blanks and line ends are interchangeable, so only the keywords divide the file.
_KEYWORD = re.compile(rb"\s(?!nan\b|inf\b|infinity\b)([a-z]\w*)")


def read(path: Path) -> Contents:
    """The triangles, quadrilaterals, edges and pins. `Dimension 2` gives a planar mesh."""
    text = medit_text(path.read_bytes())
    sections, extras = keyword_sections(text), remarks("#", text)
    points = _table(sections, "vertices", declared_dimension(sections))[:, :-1]
    triangles, quads, edges = (
        whole(_table(sections, name, size)) for name, size in (("triangles", 3), ("quadrilaterals", 4), ("edges", 2))
    )
    required = _list(sections, "requirededges")
    if (stray := (required < 1) | (required > len(edges))).any():
        raise InputError(
            f"RequiredEdges refers to edge {required[stray][0]}, but the {len(edges)} edges are numbered "
            "from 1; correct the index or export the mesh again"
        )
    # An edge that is only pinned has to be listed among the Edges too.
    untagged = np.isin(np.arange(len(edges)) + 1, np.intersect1d(required, extras.get("untagged_edges", [])))
    tagged = edges[~untagged | (edges[:, -1] != 0)]
    contents = Contents(
        points,
        np.repeat([3, 4], [len(triangles), len(quads)]),
        np.concatenate([triangles[:, :-1].ravel(), quads[:, :-1].ravel()]),
        regions=np.concatenate([triangles[:, -1], quads[:, -1]]),
        edges=tagged[:, :-1],
        edge_tags=tagged[:, -1],
        region_names=extras.get("region_names", {}),
        edge_names=extras.get("edge_names", {}),
        pinned=np.concatenate([_list(sections, "corners"), _list(sections, "requiredvertices")]),
        pinned_edges=edges[required - 1, :-1],
        first_index=1,
    )
    for name in ("tetrahedra", "prisms", "pyramids", "hexahedra", "trianglesp2", "quadrilateralsq2"):
        contents.skip(int(sections.get(name, b"0").split(maxsplit=1)[0]), name)
    contents.skip(len(_list(sections, "requiredtriangles")), "entries of RequiredTriangles")
    if "end" not in sections:
        contents.notes.append("there is no End keyword, so the file may be truncated")
    return contents


def medit_text(data: bytes) -> bytes:
    """The text of a mesh or solution file."""
    if data.startswith((b"\1\0\0\0", b"\0\0\0\1")):
        raise InputError("it is in Medit's binary format; save it as text, with the extension .mesh or .sol")
    return plain(data)


def keyword_sections(text: bytes) -> dict[str, bytes]:
    """What follows each keyword, in lower case and without comments."""
    _, *parts = _KEYWORD.split(b" " + re.sub(rb'".*"', b"", plain(text, comment=b"#").lower()))
    keywords = list(map(bytes.decode, parts[::2]))
    for keyword in ("vertices", "edges", "triangles", "quadrilaterals", "solatvertices"):
        if keywords.count(keyword) > 1:
            raise InputError(f"it has several lists of {keyword}; keep one in each file")
    return dict(zip(keywords, parts[1::2], strict=True))


def declared_dimension(sections: dict[str, bytes]) -> int:
    """2 or 3."""
    dimension = sections.get("dimension", b"").strip()
    if dimension not in (b"2", b"3"):
        raise InputError("it lacks Medit's line Dimension 2 or Dimension 3; check the extension or add the line")
    return int(dimension)


def _list(sections: dict[str, bytes], name: str) -> np.ndarray:
    return whole(_table(sections, name, 0)[:, 0])


def _table(sections: dict[str, bytes], name: str, width: int) -> np.ndarray:
    """Rows of `width` numbers and a reference."""
    values = numbers(sections.get(name, b"0").split())
    if len(values) == 0 or len(values) - 1 != values[0] * (width + 1):
        raise truncated(f"the {name}")
    return values[1:].reshape(-1, width + 1)


def write(path: Path, mesh: Mesh) -> list[str]:
    """Write the mesh with its tags, their names and the pins."""
    write_chunks(path, _encode(mesh))
    return losses(mesh, "regions", "edges", "names", "pins")


def _encode(mesh: Mesh) -> Iterator[bytes]:
    yield b"MeshVersionFormatted 2\n\nDimension %d\n\nVertices\n%d\n" % (mesh.dimension, len(mesh.points))
    yield from lines(mesh.points, np.zeros(len(mesh.points), int))
    edges = np.vstack([mesh.edges, mesh.pinned_edges])
    first = first_equal(edge_keys(edges)[:, None])
    listed = (np.arange(len(edges)) < len(mesh.edges)) | (first == np.arange(len(edges)))
    required = np.cumsum(listed)[first[len(mesh.edges) :]]
    if len(edges):
        yield b"\nEdges\n%d\n" % listed.sum()
        yield from lines(edges[listed] + 1, np.pad(mesh.edge_tags, (0, listed.sum() - len(mesh.edges))))
    yield b"\nTriangles\n%d\n" % len(mesh.triangles)
    yield from lines(mesh.triangles + 1, mesh.regions)
    for keyword, entries in ((b"RequiredVertices", mesh.pinned + 1), (b"RequiredEdges", required)):
        if len(entries):
            yield b"\n%s\n%d\n" % (keyword, len(entries))
            yield from lines(entries)
    yield b"\nEnd\n"
    untagged = required[required > len(mesh.edges)].tolist()
    yield from remark_lines("#", region_names=mesh.region_names, edge_names=mesh.edge_names, untagged_edges=untagged)
