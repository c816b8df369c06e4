"""VTK's XML format for unstructured grids."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from parmesh.errors import InputError
from parmesh.io.atomic import write_chunks
from parmesh.io.formats.contents import Contents
from parmesh.io.formats.grid import LEGEND, Grid, from_grid, to_grid
from parmesh.io.formats.text import integers, numbers, truncated, unmarked, whole, xml_attribute
from parmesh.mesh.mesh import Mesh

_ARRAY_TAG = re.compile(rb"""<DataArray(?:[^>"']|"[^"]*"|'[^']*')*>""")
_LONG_TEXT = 1000
_KINDS = {"i": "Int", "u": "UInt", "f": "Float"}
_DECOMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}


def write(path: Path, mesh: Mesh) -> list[str]:
    """Write everything, as uncompressed base64: unlike raw appended data, it is well-formed XML."""
    write_chunks(path, _encode(to_grid(mesh)))
    return []


def _encode(grid: Grid) -> Iterator[bytes]:
    yield b'<?xml version="1.0"?>\n'
    yield b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
    yield b"<UnstructuredGrid>\n"
    if grid.legend:
        yield from _section("FieldData", {LEGEND: np.frombuffer(grid.legend, np.uint8)})
    yield b'<Piece NumberOfPoints="%d" NumberOfCells="%d">\n' % (len(grid.points), len(grid.types))
    index = np.int32 if max(len(grid.corners), len(grid.points)) < 2**31 else np.int64
    cells = {"connectivity": grid.corners.astype(index), "offsets": np.cumsum(grid.sizes, dtype=index)}
    yield from _section("Points", {"Points": grid.points})
    yield from _section("Cells", cells | {"types": grid.types})
    yield from _section("PointData", grid.point_data)
    yield from _section("CellData", grid.cell_data)
    yield b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def _section(tag: str, arrays: dict[str, np.ndarray]) -> Iterator[bytes]:
    yield f"<{tag}>\n".encode()
    for name, values in arrays.items():
        attributes = f'type="{_KINDS[values.dtype.kind]}{8 * values.itemsize}" Name={xml_attribute(name)}'
        if values.ndim == 2:
            attributes += f' NumberOfComponents="{values.shape[1]}"'
        if tag == "FieldData":
            attributes += f' NumberOfTuples="{len(values)}"'
        yield f'<DataArray {attributes} format="binary">\n'.encode()
        payload = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
        yield base64.b64encode(values.nbytes.to_bytes(8, "little") + payload.data)
        yield b"\n</DataArray>\n"
    yield f"</{tag}>\n".encode()


def read(path: Path) -> Contents:
    """All pieces of a file with text, base64 or raw data, compressed or not."""
    file = _Document(path.read_bytes())
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if not pieces:
        raise InputError("it holds no unstructured grid; convert it to one and save it as VTU")
    pieces = [piece for piece in pieces if int(piece.attrib["NumberOfPoints"])]
    if not pieces:
        raise InputError("it has no triangles and no points; export the mesh again")
    points = [file.array(piece.findall("Points/DataArray")[0]) for piece in pieces]
    cells = [file.arrays(piece, "Cells") for piece in pieces]
    firsts = np.cumsum([0, *map(len, points)])
    if [len(part["types"]) for part in cells] != [int(piece.attrib["NumberOfCells"]) for piece in pieces]:
        raise truncated("the cells")
    legend = file.root.find(f"UnstructuredGrid/FieldData/DataArray[@Name='{LEGEND}']")
    grid = Grid(
        np.concatenate(points),
        np.concatenate([part["types"] for part in cells]),
        np.concatenate([np.diff(whole(part["offsets"]), prepend=0) for part in cells]),
        np.concatenate([whole(part["connectivity"]).ravel() + firsts[i] for i, part in enumerate(cells)]),
        _joined([file.arrays(piece, "PointData") for piece in pieces]),
        _joined([file.arrays(piece, "CellData") for piece in pieces]),
        b"" if legend is None else file.array(legend).tobytes(),
    )
    return from_grid(grid)


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class _Document:
    """The XML tree, with the appended data, which need not be XML, cut out of it."""

    def __init__(self, data: bytes) -> None:
        size, data = len(data), unmarked(data)
        if len(data) != size:  # It is UTF-8 now, whatever it declares.
            data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", data)
        self.appended, self.raw = b"", False
        self.texts: list[bytes] = []
        if tail := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            self.appended, self.raw = data[tail.end() : data.rfind(b"</AppendedData")], b"raw" in tail[1]
            data = data[: tail.start()] + b"</VTKFile>"
        self.root = ElementTree.fromstring(self._without_long_texts(data).lstrip())
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.count_type = self._dtype(self.root.get("header_type", "UInt32"))
        self.compressor = self.root.get("compressor")
        if self.compressor and self.compressor not in _DECOMPRESSORS:
            raise InputError(f"it is packed by {self.compressor}; save it with ZLib, LZMA or no compression")
        self.offsets = sorted(int(item.attrib["offset"]) for item in self.root.findall(".//*[@offset]"))

    def _without_long_texts(self, data: bytes) -> bytes:
        """The XML with `@N` in place of `self.texts[N]`, which spares the parser the bulk of the file."""
        parts, done, at = [], 0, 0
        while tag := _ARRAY_TAG.search(data, at):
            at = max(data.find(b"<", tag.end()), tag.end())
            ends = data.startswith((b"</DataArray", b"<InformationKey"), at)
            if ends and at - tag.end() > _LONG_TEXT and data.find(b"&", tag.end(), at) < 0:
                parts += [data[done : tag.end()], b"@%d" % len(self.texts)]
                self.texts.append(data[tag.end() : at])
                done = at
        return b"".join([*parts, data[done:]])

    def arrays(self, piece: ElementTree.Element, section: str) -> dict[str, np.ndarray]:
        items = [item for item in piece.findall(f"{section}/DataArray") if item.get("type") != "String"]
        return {item.get("Name", ""): self.array(item) for item in items if item.get("type") != "Bit"}

    def array(self, item: ElementTree.Element) -> np.ndarray:
        dtype = self._dtype(item.attrib["type"])
        text = (item.text or "").encode()
        if text.startswith(b"@"):
            text = self.texts[int(text[1:])]
        if item.get("format", "ascii") == "ascii":
            values = numbers(text.split()).astype(dtype) if dtype.kind == "f" else integers(text.split(), dtype)
        elif item.get("format") == "binary":
            values = np.frombuffer(self._unpack(_from_base64(text)), dtype)
        else:
            start = int(item.attrib["offset"])
            block = self.appended[start : next((end for end in self.offsets if end > start), None)]
            values = np.frombuffer(self._unpack(block if self.raw else _from_base64(block)), dtype)
        width = int(item.get("NumberOfComponents") or 1)
        return values.reshape(-1, width) if width > 1 else values

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self.order == ">" else "<")

    def _unpack(self, block: bytes) -> bytes:
        """Data follow their length or, if compressed, a count of parts, two lengths and each part's."""
        width = self.count_type.itemsize
        count = int(np.frombuffer(block, self.count_type, 1)[0])
        if not self.compressor:
            if len(block) < width + count:
                raise truncated("a data array")
            return block[width : width + count]
        lengths = whole(np.frombuffer(block, self.count_type, 3 + count)[3:])
        ends = (3 + count) * width + np.cumsum(lengths)
        parts = (block[start:end] for start, end in zip(ends - lengths, ends, strict=True))
        return b"".join(map(_DECOMPRESSORS[self.compressor], parts))


def _from_base64(text: bytes) -> bytes:
    """The lengths and the data may be encoded separately, which leaves padding between them."""
    return b"".join(base64.b64decode(part + b"==") for part in text.split(b"=") if part and not part.isspace())
