"""Medit's `.sol` files, in which Mmg and FreeFEM keep sizes and metrics at the vertices.

A symmetric tensor is its lower triangle, row by row: m11 m12 m22, and then m13 m23 m33 in 3-D.
"""

import os
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from parmesh.errors import InputError
from parmesh.io.atomic import write_chunks
from parmesh.io.files import require_readable
from parmesh.io.formats.medit import declared_dimension, keyword_sections, medit_text
from parmesh.io.formats.text import lines, numbers, truncated, whole

_SCALAR, _VECTOR, _TENSOR = 1, 2, 3
_ASYMMETRY = 1e-6
"""Share of a tensor's largest entry by which rounding may have parted it from its transpose."""


def read_sol(path: str | os.PathLike[str]) -> np.ndarray:
    """The file's one solution: (n,) scalars, (n, d) vectors or (n, d, d) symmetric tensors.

    Raises:
        InputError: if the file is missing, binary or miscounted, has a value that is not finite, or
            holds anything but one solution at the vertices.
    """
    path = Path(path)
    try:
        require_readable(path)
        return _solution(keyword_sections(medit_text(path.read_bytes())))
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def write_sol(path: str | os.PathLike[str], values: ArrayLike, dimension: int) -> None:
    """Write values at the vertices, shaped as `read_sol` returns them, in full precision.

    An old file is replaced only once the new one is complete.

    Raises:
        InputError: for a wrong shape or dimension, a value that is not finite, a tensor that is not
            symmetric, or a file that cannot be created.
    """
    try:
        if Path(path).suffix.lower() == ".solb":
            raise InputError("binary solutions are not written; use the extension .sol")
        kind, table = _packed(values, dimension)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    header = f"MeshVersionFormatted 2\n\nDimension {dimension}\n\nSolAtVertices\n{len(table)}\n1 {kind}\n"
    write_chunks(Path(path), chain([header.encode()], lines(table), [b"\nEnd\n"]))


def _solution(sections: dict[str, bytes]) -> np.ndarray:
    dimension = declared_dimension(sections)
    if "solatvertices" not in sections:
        places = [key.removeprefix("solat") for key in sections if key.startswith("solat")]
        if places:
            raise InputError(f"its values are at the {places[0]}; give them at the vertices (SolAtVertices)")
        raise InputError("it has no SolAtVertices; give the solution file that goes with the mesh")
    values = numbers(sections["solatvertices"].split())
    if len(values) < 3:
        raise truncated("SolAtVertices")
    count, solutions, kind = whole(values[:3]).tolist()
    if solutions != 1:
        raise InputError(f"it holds {solutions} solutions; save the one that is wanted in a file of its own")
    rows, columns = np.tril_indices(dimension)
    width = {_SCALAR: 1, _VECTOR: dimension, _TENSOR: len(rows)}.get(kind)
    if width is None:
        raise InputError(f"its solution has type {kind}; use 1 (scalar), 2 (vector) or 3 (symmetric tensor)")
    if count < 1 or len(values) - 3 != count * width:
        raise InputError(
            f"it declares {count} vertices with {width} numbers each, but has {len(values) - 3} numbers; "
            "correct the count, the type or the dimension, or export it again"
        )
    table = values[3:].reshape(count, width)
    _require_finite(table)
    if kind != _TENSOR:
        return table.ravel() if kind == _SCALAR else table
    tensors = np.empty((count, dimension, dimension))
    tensors[:, rows, columns] = tensors[:, columns, rows] = table
    return tensors


def _packed(values: ArrayLike, dimension: int) -> tuple[int, np.ndarray]:
    """Medit's type, and a row of numbers for each vertex."""
    if dimension not in (2, 3):
        raise InputError(f"the dimension is {dimension!r}; give 2 or 3")
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError("the values are not an array of real numbers; give one row a vertex") from None
    kind = array.ndim
    if not _SCALAR <= kind <= _TENSOR or array.size == 0 or array.shape[1:] != (dimension,) * (kind - 1):
        raise InputError(
            f"the values have shape {array.shape}; give (n,), (n, {dimension}) or (n, {dimension}, {dimension})"
        )
    table = array.reshape(len(array), -1)
    _require_finite(table)
    if kind != _TENSOR:
        return kind, table
    skew = np.abs(array - array.swapaxes(1, 2)).max(axis=(1, 2)) > _ASYMMETRY * np.abs(table).max(axis=1)
    if skew.any():
        raise InputError(f"tensor {skew.argmax()} is not symmetric; average it with its transpose")
    rows, columns = np.tril_indices(dimension)
    return kind, array[:, rows, columns]


def _require_finite(table: np.ndarray) -> None:
    finite = np.isfinite(table).all(axis=1)
    if not finite.all():
        first = finite.argmin()
        raise InputError(f"vertex {first + 1} (from 1) has {table[first].tolist()}; give finite values")
