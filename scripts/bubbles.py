"""Bubbles in a periodic 128³ grid. Usage: mpirun -n 2 python bubbles.py [BUBBLES ...].

A step moves the front by RK4, adapts it, spreads surface tension, and finds volume fractions and the bodies.
"""

import sys
import time

import numpy as np
from mpi4py import MPI

import parmesh

STEPS = 8


def bubbles(count: int) -> parmesh.Mesh:
    """Spheres of 1,280 triangles on some sites of a 10³ lattice, many across the periodic faces."""
    one = parmesh.shapes.icosphere(3, 0.03)
    sites = np.random.default_rng(0).permutation(np.argwhere(np.ones((10, 10, 10))))[:count] / 10
    offsets = len(one.points) * np.arange(count)[:, None, None]
    return parmesh.Mesh((sites[:, None] + one.points).reshape(-1, 3), (one.triangles + offsets).reshape(-1, 3))


def run(count: int, steps: int) -> str:
    grid = parmesh.Grid((128, 128, 128), periodic=True)
    front = parmesh.Front(bubbles(count) if MPI.COMM_WORLD.rank == 0 else None, volume="fixed")
    field = []
    for k in range(3):  # The ABC flow.
        x = [2 * np.pi * axis for axis in grid.coordinates(k)]
        field.append(np.broadcast_to(np.sin(x[k - 1]) + np.cos(x[k - 2]), grid.shape(k)))
    parts = {
        "step": lambda: front.step(grid.velocity(field), 0.002),
        "tension": lambda: grid.spread(front.points, front.surface_tension(1.0)),
        "fractions": lambda: grid.volume_fractions(front),
        "bodies": front.bodies,
    }
    seconds = dict.fromkeys(parts, 0.0)
    for _ in range(steps):
        for name, part in parts.items():
            start = time.perf_counter()
            part()
            seconds[name] += (time.perf_counter() - start) / steps
    state, filled = front.diagnostics, MPI.COMM_WORLD.allreduce(grid.volume_fractions(front).sum()) / 128**3
    return (
        f"{count} bubbles, {state.triangles:,} triangles: {sum(seconds.values()):.2f} s a step "
        f"({', '.join(f'{name} {value:.2f}' for name, value in seconds.items())}); "
        f"the fractions miss the volume by {abs(filled / state.volume - 1):.0e}"
    )


if __name__ == "__main__":
    run(2, 4)
    for number in map(int, sys.argv[1:] or (125, 250, 500, 1000)):
        line = run(number, STEPS)
        if MPI.COMM_WORLD.rank == 0:
            print(line, flush=True)
