"""Denoising: normal motion that evens out mean curvature and keeps the volume."""

import numpy as np

from parmesh.compiled import kernel
from parmesh.mesh.patch import RANK, Patch, fan, neighbour, point
from parmesh.mesh.vectors import TINY, cross, norm, plus, put, row, squared, sub


@kernel
def measure_rings(patch: Patch, areas: np.ndarray, capacities: np.ndarray) -> None:
    """Each ring's area, and the volume that one edge may carry for a unit difference in curvature.

    Lifting a vertex by δ raises its curvature by 2δ / |e|², which sets the greatest stable flux.
    """
    for v in range(patch.first, patch.last):
        centre, area, stiffness = point(patch, v), 0.0, 0.0
        a = sub(point(patch, neighbour(patch, patch.start[v])), centre)
        for entry in fan(patch, v):
            b = sub(point(patch, neighbour(patch, entry + 1)), centre)
            a, area, stiffness = b, area + norm(cross(a, b)) / 2, stiffness + 2 / (squared(b) + TINY)
        areas[v], capacities[v] = area, 0.0 if patch.kinds[v] & RANK else area / stiffness


@kernel
def diffuse(
    patch: Patch, curvatures: np.ndarray, areas: np.ndarray, capacities: np.ndarray, targets: np.ndarray
) -> None:
    """Add the normal motion to `targets`. What leaves one end of an edge arrives at the other."""
    for v in range(patch.first, patch.last):
        if capacities[v] > 0:
            inflow = 0.0
            for entry in fan(patch, v):
                w = neighbour(patch, entry)
                inflow += min(capacities[v], capacities[w]) * (curvatures[w] - curvatures[v])
            put(targets, v, plus(row(targets, v), inflow / areas[v], row(patch.normals, v)))
