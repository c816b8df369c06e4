"""Which format each extension stands for."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from parmesh.errors import InputError
from parmesh.io.formats import gmsh_reader, gmsh_writer, medit, obj, off, ply, stl, su2, vtk, vtu, xdmf
from parmesh.io.formats.contents import Contents
from parmesh.mesh.mesh import Mesh


class Format(NamedTuple):
    """A reader, and a writer that returns what it had to leave out."""

    name: str
    read: Callable[[Path], Contents]
    write: Callable[[Path, Mesh], list[str]]
    weld: bool = False
    """Whether exporters repeat vertices along seams. Elsewhere a seam is meant, as a crack is."""
    soup: bool = False
    """Whether the format has no connectivity, so that reading joins bodies that only touch."""


FORMATS = {
    ".vtu": Format("VTU", vtu.read, vtu.write),
    ".vtk": Format("legacy VTK", vtk.read, vtk.write),
    ".xdmf": Format("XDMF", xdmf.read, xdmf.write),
    ".xmf": Format("XDMF", xdmf.read, xdmf.write),
    ".msh": Format("Gmsh", gmsh_reader.read, gmsh_writer.write_41),
    ".msh2": Format("Gmsh", gmsh_reader.read, gmsh_writer.write_22),
    ".mesh": Format("Medit", medit.read, medit.write),
    ".su2": Format("SU2", su2.read, su2.write),
    ".ply": Format("PLY", ply.read, ply.write, weld=True),
    ".obj": Format("OBJ", obj.read, obj.write, weld=True),
    ".off": Format("OFF", off.read, off.write, weld=True),
    ".stl": Format("STL", stl.read, stl.write, weld=True, soup=True),
}


def format_of(path: Path) -> Format:
    """The format that the extension names, in any letter case."""
    if path.suffix.lower() not in FORMATS:
        cause = f"the extension {path.suffix} is unknown" if path.suffix else "the name has no extension"
        raise InputError(f"{cause}; use one of {', '.join(FORMATS)}")
    return FORMATS[path.suffix.lower()]
