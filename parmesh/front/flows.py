"""The two reversing benchmark flows in the unit cube, as in Jiao et al. (IMR 15, 2006)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from parmesh.compiled import inlined, kernel
from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh
from parmesh.mesh.shapes import sphere

_RADIUS = 0.15
_VERTICES = 23_238
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))
_COSINE = tuple((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k) for k in range(11))
_BLOCK = 4096


@dataclass(frozen=True)
class ReversingFlow:
    """A steady incompressible field times cos(πt / period), which undoes its own work in one period."""

    period: float
    centre: ClassVar[tuple[float, float, float]]
    _is_vortex: ClassVar[bool]

    def __post_init__(self) -> None:
        if not 0 < self.period < math.inf:
            raise InputError(f"the period is {self.period}; it must be positive and finite")

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        points = np.ascontiguousarray(points, np.float64)
        if points.ndim != 2 or points.shape[1] != 3:
            raise InputError(f"this flow needs points of shape (n, 3), not {points.shape}")
        velocities, factor = np.empty(points.size), math.cos(math.pi * time / self.period)
        coordinates = points.reshape(-1).view()
        coordinates.flags.writeable = False  # So that one compiled form serves all callers.
        _evaluate(coordinates, self._is_vortex, factor, np.empty(3 * _BLOCK), np.empty(3 * _BLOCK), velocities)
        return velocities.reshape(-1, 3)

    def sphere(self, vertices: int = _VERTICES) -> Mesh:
        """The benchmark's starting surface."""
        return sphere(vertices, _RADIUS, self.centre)


@dataclass(frozen=True)
class Enright(ReversingFlow):
    """Draws a sphere out into a thin sheet of four times its area (eqs. 16–18)."""

    period: float = 3.0
    centre = (0.35, 0.35, 0.35)
    _is_vortex = False


@dataclass(frozen=True)
class Vortex(ReversingFlow):
    """Winds a sphere into a ribbon whose rim sharpens to a cusp (eqs. 13–15)."""

    period: float = 6.0
    centre = (0.5, 0.75, 0.5)
    _is_vortex = True


BUILT_IN: dict[str, type[Enright | Vortex]] = {"enright": Enright, "vortex": Vortex}


@kernel
def _evaluate(
    coordinates: np.ndarray, is_vortex: bool, factor: float, s: np.ndarray, d: np.ndarray, out: np.ndarray
) -> None:
    """With s = sin²(πx) and d = sin(2πx) for each coordinate, found a block at a time in vector registers."""
    for begin in range(0, len(coordinates), len(s)):
        block, result = coordinates[begin : begin + len(s)], out[begin : begin + len(s)]
        for i in range(len(block)):
            s[i], d[i] = _sines(block[i])
        for v in range(len(block) // 3):
            x, y, z = 3 * v, 3 * v + 1, 3 * v + 2
            if is_vortex:
                a, b, c = s[x] * (d[z] - d[y]), s[y] * (d[x] - d[z]), s[z] * (d[y] - d[x])
            else:
                a, b, c = 2 * s[x] * d[y] * d[z], -d[x] * s[y] * d[z], -d[x] * d[y] * s[z]
            result[x], result[y], result[z] = factor * a, factor * b, factor * c


@inlined
def _sines(x: float) -> tuple[float, float]:
    """sin²(πx) and sin(2πx), both of period 1, by Taylor series that are exact to rounding on [−½, ½]."""
    reduced = x - np.rint(x)
    sine, cosine = reduced * _series(_SINE, reduced * reduced), _series(_COSINE, reduced * reduced)
    return sine * sine, 2 * sine * cosine


@inlined
def _series(c: tuple[float, ...], x: float) -> float:
    """Eleven terms by Estrin's scheme, whose products do not wait for each other."""
    x2 = x * x
    x4 = x2 * x2
    low, middle = c[0] + c[1] * x + (c[2] + c[3] * x) * x2, c[4] + c[5] * x + (c[6] + c[7] * x) * x2
    return low + (middle + (c[8] + c[9] * x + c[10] * x2) * x4) * x4
