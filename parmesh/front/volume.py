"""Measuring each body, and holding its volume."""

import math
from typing import NamedTuple

import numpy as np

from parmesh.compiled import kernel
from parmesh.geometry.measures import measure_triangles, offset_directions
from parmesh.mesh.vectors import plus, put, row
from parmesh.partition.ordering import bounding_box
from parmesh.partition.part import Part
from parmesh.partition.sums import exact_sums

_TOLERANCE = 1e-12
_NEWTON_STEPS = 8
_THINNEST = 1e-9
"""A body whose volume is below this share of its area to the power 3/2 encloses nothing."""


class Measures(NamedTuple):
    volumes: np.ndarray
    """For each body; meaningless for one that is not closed."""
    areas: np.ndarray
    worst_angle: float
    """In degrees."""
    size: float
    """The longest side of the bounding box."""


def measure(part: Part, body_count: int) -> Measures:
    least, greatest = bounding_box(part.world, part.patch.points[part.owned])
    size, terms = float((greatest - least).max()), np.empty((part.local_count, 2))
    sine = measure_triangles(part.patch, tuple((least + greatest) / 2), terms)
    sums = exact_sums(
        part.world, terms[part.owned], part.vertex["bodies"][part.owned], body_count, [size**3, size**2]
    )
    return Measures(sums[:, 0], sums[:, 1], math.degrees(math.asin(-part.world.max(-sine))), size)


def restore_volumes(part: Part, targets: np.ndarray, closed: np.ndarray) -> Measures:
    """Offset each closed body along its normals until it has its target volume, by Newton's method."""
    bodies, points = part.vertex["bodies"], part.patch.points
    directions, rates = np.empty_like(points), np.empty((len(points), 1))
    measures = measure(part, len(targets))
    for step in range(_NEWTON_STEPS):
        wrong = closed & (np.abs(targets - measures.volumes) > _TOLERANCE * np.abs(targets))
        wrong &= np.abs(targets) > _THINNEST * measures.areas**1.5
        if not wrong.any():
            break
        if step != 1:  # The first offset is usually so small that its directions serve again.
            offset_directions(part.patch, directions, rates)
            part.halo.share(directions)
            slopes = exact_sums(
                part.world, rates[part.owned], bodies[part.owned], len(targets), [measures.size**2]
            )
        offsets = np.divide(
            targets - measures.volumes,
            slopes[:, 0],
            out=np.zeros(len(targets)),
            where=wrong & (slopes[:, 0] > 0),
        )
        _offset(points, directions, offsets, bodies)
        measures = measure(part, len(targets))
    return measures


@kernel
def _offset(points: np.ndarray, directions: np.ndarray, offsets: np.ndarray, bodies: np.ndarray) -> None:
    for v in range(len(points)):
        put(points, v, plus(row(points, v), offsets[bodies[v]], row(directions, v)))
