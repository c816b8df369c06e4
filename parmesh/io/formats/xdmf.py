"""XDMF with one grid. It is read by meshio, and written with its arrays in `NAME.xdmf.h5`."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from parmesh.errors import InputError
from parmesh.io.atomic import replacing
from parmesh.io.formats import grid as vtk
from parmesh.io.formats.contents import Contents
from parmesh.io.formats.text import xml_attribute
from parmesh.mesh.mesh import Mesh

_CELL_TYPES = {"vertex": vtk.VERTEX, "line": vtk.LINE, "triangle": vtk.TRIANGLE, "quad": vtk.QUAD}
_CELL_TYPES |= {"line3": vtk.QUADRATIC_LINE, "triangle6": vtk.QUADRATIC_TRIANGLE, "quad8": vtk.QUADRATIC_QUAD}
_OTHER_CELL = 255
_MIXED_POLYLINE, _MIXED_TRIANGLE = 2, 4
_NUMBER_TYPES = {"i": "Int", "u": "UInt", "f": "Float"}
_ATTRIBUTE_TYPES = {1: "Scalar", 3: "Vector", 6: "Tensor6", 9: "Tensor"}


def read(path: Path) -> Contents:
    """The cells and their data. `XY` geometry gives a planar mesh."""
    from meshio import xdmf  # Not meshio.read, which exits on a bad file.

    root = ElementTree.parse(path).getroot()
    if len(root.findall(".//Grid")) > 1:
        raise InputError("it holds several grids or a time series; save one grid of one time, or use VTU")
    for item in root.findall(".//DataItem[@Format='HDF']"):
        heavy = path.resolve().parent / (item.text or "").strip().partition(":")[0]
        if not heavy.is_file():
            raise InputError(f"its arrays are in {heavy}, which is missing; keep the two files together")
    found = xdmf.read(path)
    counts = [len(block.data) for block in found.cells]
    grid = vtk.Grid(
        found.points,
        np.repeat([_CELL_TYPES.get(block.type, _OTHER_CELL) for block in found.cells], counts),
        np.repeat([block.data.shape[1] for block in found.cells], counts),
        np.concatenate([block.data.ravel() for block in found.cells]),
        dict(found.point_data),
        {name: np.concatenate(blocks) for name, blocks in found.cell_data.items()},
        "".join(item.get("Value", "") for item in root.findall(f".//Information[@Name='{vtk.LEGEND}']")).encode(),
    )
    return vtk.from_grid(grid)


def write(path: Path, mesh: Mesh) -> list[str]:
    """Write everything. The second extension keeps the arrays from replacing a checkpoint `NAME.h5`."""
    import h5py

    # A colon divides the file from the dataset in a reference, and readers trim blanks.
    heavy = path.resolve().with_name(re.sub(r"^\s|:", "_", path.resolve().name) + ".h5")
    text, arrays = _describe(mesh, heavy.name)
    with replacing(path) as light, replacing(heavy) as temporary:
        light.write_bytes(text.encode())
        with temporary.open("w+b") as stream, h5py.File(stream, "w") as file:
            for number, values in enumerate(arrays):
                file.create_dataset(f"data{number}", data=values, track_times=False)
    return []


def data_item(reference: str, shape: tuple[int, ...], dtype: np.dtype) -> str:
    """The element that points to an array at FILE:/DATASET."""
    return (
        f'<DataItem Dimensions="{" ".join(map(str, shape))}" Format="HDF" '
        f'NumberType="{_NUMBER_TYPES[dtype.kind]}" Precision="{dtype.itemsize}">'
        f"{xml_attribute(reference)[1:-1]}</DataItem>"
    )


def attribute_type(values: np.ndarray) -> str:
    return _ATTRIBUTE_TYPES.get(math.prod(values.shape[1:]), "Matrix")


def _describe(mesh: Mesh, heavy: str) -> tuple[str, list[np.ndarray]]:
    arrays: list[np.ndarray] = []

    def element(tag: str, attributes: str, values: np.ndarray) -> str:
        arrays.append(values)
        item = data_item(f"{heavy}:/data{len(arrays) - 1}", values.shape, values.dtype)
        return f"<{tag} {attributes}>{item}</{tag}>"

    grid = vtk.to_grid(mesh)
    kind, cells = "Triangle", mesh.triangles
    if len(edges := np.vstack([mesh.edges, mesh.pinned_edges])):
        faces = np.insert(mesh.triangles, 0, _MIXED_TRIANGLE, axis=1)
        lines = np.insert(edges, [0, 0], [_MIXED_POLYLINE, 2], axis=1)
        kind, cells = "Mixed", np.concatenate([faces.ravel(), lines.ravel()])
    parts = [
        '<?xml version="1.0"?>\n<Xdmf Version="3.0">\n<Domain>\n<Grid Name="mesh" GridType="Uniform">',
        element("Geometry", f'GeometryType="{"XYZ"[: mesh.dimension]}"', mesh.points),
        element("Topology", f'TopologyType="{kind}" NumberOfElements="{len(grid.types)}"', cells),
    ]
    for centre, fields in (("Node", grid.point_data), ("Cell", grid.cell_data)):
        for name, values in fields.items():
            attributes = f'Name={xml_attribute(name)} AttributeType="{attribute_type(values)}" Center="{centre}"'
            parts.append(element("Attribute", attributes, values))
    if grid.legend:  # meshio insists that the text of an Information be XML.
        value = xml_attribute(grid.legend.decode())
        parts.append(f'<Information Name="{vtk.LEGEND}" Value={value}><![CDATA[<main/>]]></Information>')
    return "\n".join([*parts, "</Grid>\n</Domain>\n</Xdmf>\n"]), arrays
