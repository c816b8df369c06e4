"""Lengths in the six-dimensional space of position and normal, where curved parts count as longer."""

import math
from typing import NamedTuple

from parmesh.compiled import inlined
from parmesh.mesh.patch import ON_CREASE, Patch, point
from parmesh.mesh.vectors import row, squared, sub


class Sizing(NamedTuple):
    """An edge of unit length is `1 / per_length` long on a plane, or turns the normal by `1 / per_turn`."""

    per_length: float
    per_turn: float
    greatest_refinement: float
    """Curvature makes no edge count as longer than this many times its length in space."""


@inlined
def combined(sizing: Sizing, chord_squared: float, turn_squared: float) -> float:
    """The squared length of an edge, from its chord and the difference of its normals."""
    plain = chord_squared * sizing.per_length**2
    return min(plain + turn_squared * sizing.per_turn**2, plain * sizing.greatest_refinement**2)


@inlined
def turn_squared(patch: Patch, a: int, b: int) -> float:
    """A crease is resolved by its edges, so the turn of the normal across it does not count."""
    if (patch.kinds[a] | patch.kinds[b]) & ON_CREASE:
        return 0.0
    return squared(sub(row(patch.normals, a), row(patch.normals, b)))


@inlined
def length_squared(patch: Patch, sizing: Sizing, a: int, b: int) -> float:
    return combined(sizing, squared(sub(point(patch, a), point(patch, b))), turn_squared(patch, a, b))


@inlined
def area(aa: float, bb: float, cc: float) -> float:
    """Heron's formula on squared lengths; 0 if the cap on lengths has broken the triangle inequality."""
    return 0.25 * math.sqrt(max(4 * aa * bb - (aa + bb - cc) ** 2, 0.0))
