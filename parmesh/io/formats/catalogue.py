"""Which format each extension stands for."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from parmesh.errors import InputError
from parmesh.io.formats import off, vtu
from parmesh.io.formats.contents import Contents
from parmesh.mesh.mesh import Mesh


class Format(NamedTuple):
    """A reader, and a writer that returns what it had to leave out."""

    name: str
    read: Callable[[Path], Contents]
    write: Callable[[Path, Mesh], list[str]]


FORMATS = {
    ".vtu": Format("VTU", vtu.read, vtu.write),
    ".off": Format("OFF", off.read, off.write),
}


def format_of(path: Path) -> Format:
    """The format that the extension names, in any letter case."""
    if path.suffix.lower() not in FORMATS:
        cause = f"the extension {path.suffix} is unknown" if path.suffix else "the name has no extension"
        raise InputError(f"{cause}; use one of {', '.join(FORMATS)}")
    return FORMATS[path.suffix.lower()]
