"""A 100³ overlay of a thin-walled cup on 1 and 2 ranks, and mmg3d on its metric. Needs the benchmark extra."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cases
import meshio
import mmgpy
import numpy as np
from scipy.spatial import Delaunay

import parmesh

COMMAND = [sys.executable, "-m", "parmesh"]


def overlay(folder: Path) -> None:
    parmesh.write(folder / "cup.stl", cup := cases.cup())
    print(f"the cup fills {parmesh.check(cup).volume / np.ptp(cup.points, axis=0).prod():.1%} of its box", flush=True)
    for ranks in "21":
        start, line = time.perf_counter(), [*COMMAND, "overlay", "cup.stl", "-o", f"{ranks}.vtu"]
        subprocess.run(["mpirun", "-n", ranks, *line], cwd=folder, check=True)
        print(f"{ranks} ranks: {time.perf_counter() - start:.0f} s", flush=True)
    print("the same bytes:", (folder / "1.vtu").read_bytes() == (folder / "2.vtu").read_bytes())


def tetrahedra(folder: Path) -> None:
    """A tilted slab, filled by Delaunay's method."""
    slab, scale = parmesh.shapes.cube(6), np.array([1, 0.6, 0.08])
    cells, turn = Delaunay(slab.points * scale, qhull_options="QJ").simplices, np.linalg.qr(np.vander([1, 2, 3.0]))[0]
    points = slab.points * scale @ turn
    volumes = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])
    cells = np.where(volumes[:, None] < 0, cells[:, [1, 0, 2, 3]], cells)[np.abs(volumes) > 1e-12]
    parmesh.write(folder / "slab.stl", parmesh.Mesh(points, slab.triangles))
    meshio.write_points_cells(folder / "slab.mesh", points, [("tetra", cells)])
    subprocess.run([*COMMAND, "metric", "slab.stl", "--at", "slab.mesh", "-o", "slab.sol"], cwd=folder, check=True)
    files = mmgpy.SolPaths(in_path=folder / "slab.sol")
    mmgpy.mmg3d.remesh(folder / "slab.mesh", folder / "new.mesh", sol=files, options={"verbose": -1})
    new, metric = mmgpy.MmgMesh3D(folder / "new.mesh"), parmesh.GeometricMetric(parmesh.read(folder / "slab.stl"))
    for name, at, tetrahedra in (("before", points, cells), ("after", new.get_vertices(), new.get_tetrahedra())):
        a, b = at[tetrahedra[:, [0, 1, 0, 2, 0, 3, 1, 2, 1, 3, 2, 3]].reshape(-1, 2).T]
        lengths = np.sqrt(np.einsum("ni,nij,nj->n", b - a, metric((a + b) / 2), b - a))
        print(f"{name} mmg3d: {len(tetrahedra)} tetrahedra, {np.mean(lengths > 2**0.5):.0%} of the edges too long")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["overlay", "tetrahedra"]:
        with tempfile.TemporaryDirectory() as temporary:
            {"overlay": overlay, "tetrahedra": tetrahedra}[name](Path(temporary))
