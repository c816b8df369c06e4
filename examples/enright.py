"""The Enright test through the library: mpirun -n 2 python enright.py [FOLDER]."""

import sys
from pathlib import Path

from mpi4py import MPI
from tqdm import tqdm

import parmesh

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
flow = parmesh.Enright(period=3)
front = parmesh.Front(flow.sphere() if MPI.COMM_WORLD.rank == 0 else None)

with tqdm(total=200, unit="step", ncols=100, disable=MPI.COMM_WORLD.rank != 0) as bar:
    for name, until in (("half", 1.5), ("end", 3.0)):
        for state in front.advance(flow, dt=0.015, until=until):
            bar.set_postfix_str(f"t = {state.time:.3f}, {state.triangles:,} triangles", refresh=False)
            bar.update()
        front.write(folder / f"{name}.vtu")
