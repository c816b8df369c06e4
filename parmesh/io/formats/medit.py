"""Medit's text format, which Mmg and FreeFEM use. References of faces and edges are tags."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from parmesh.errors import InputError
from parmesh.io.atomic import write_chunks
from parmesh.io.formats.contents import Contents, losses
from parmesh.io.formats.text import lines, numbers, plain, truncated, whole
from parmesh.mesh.mesh import Mesh

# Blanks and line ends are interchangeable, so only the keywords divide the file.
_KEYWORD = re.compile(rb"\s(?!nan\b|inf\b|infinity\b)([a-z]\w*)")


def read(path: Path) -> Contents:
    """The triangles, quadrilaterals and edges. `Dimension 2` gives a planar mesh."""
    _, *parts = _KEYWORD.split(b" " + re.sub(rb'".*"', b"", plain(path.read_bytes(), comment=b"#").lower()))
    sections = dict(zip(map(bytes.decode, parts[::2]), parts[1::2], strict=True))
    dimension = sections.get("dimension", b"").strip()
    if dimension not in (b"2", b"3"):
        raise InputError(
            "it lacks Medit's line Dimension 2 or Dimension 3; check the extension or add the line"
        )
    points = _table(sections, "vertices", int(dimension))[:, :-1]
    triangles, quads, edges = (
        whole(_table(sections, name, size))
        for name, size in (("triangles", 3), ("quadrilaterals", 4), ("edges", 2))
    )
    contents = Contents(
        points,
        np.repeat([3, 4], [len(triangles), len(quads)]),
        np.concatenate([triangles[:, :-1].ravel(), quads[:, :-1].ravel()]),
        regions=np.concatenate([triangles[:, -1], quads[:, -1]]),
        edges=edges[:, :-1],
        edge_tags=edges[:, -1],
        first_index=1,
    )
    for name in ("tetrahedra", "prisms", "pyramids", "hexahedra", "trianglesp2", "quadrilateralsq2"):
        contents.skip(int(sections.get(name, b"0").split(maxsplit=1)[0]), name)
    if "end" not in sections:
        contents.notes.append("there is no End keyword, so the file may be truncated")
    return contents


def _table(sections: dict[str, bytes], name: str, width: int) -> np.ndarray:
    """Rows of `width` numbers and a reference."""
    values = numbers(sections.get(name, b"0").split())
    if len(values) == 0 or len(values) - 1 != values[0] * (width + 1):
        raise truncated(f"the {name}")
    return values[1:].reshape(-1, width + 1)


def write(path: Path, mesh: Mesh) -> list[str]:
    """Write the mesh with its tags."""
    write_chunks(path, _encode(mesh))
    return losses(mesh, "regions", "edges")


def _encode(mesh: Mesh) -> Iterator[bytes]:
    yield b"MeshVersionFormatted 2\n\nDimension %d\n\nVertices\n%d\n" % (mesh.dimension, len(mesh.points))
    yield from lines(mesh.points, np.zeros(len(mesh.points), int))
    if len(mesh.edges):
        yield b"\nEdges\n%d\n" % len(mesh.edges)
        yield from lines(mesh.edges + 1, mesh.edge_tags)
    yield b"\nTriangles\n%d\n" % len(mesh.triangles)
    yield from lines(mesh.triangles + 1, mesh.regions)
    yield b"\nEnd\n"
