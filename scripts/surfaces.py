"""Remeshing to 0.1 %, beside `mmgs -A`. Usage: surfaces.py [MESH ...]. Needs the benchmark extra.

Both are timed in this process, from arrays to arrays. Distances are shares of the box's diagonal.
"""

import statistics
import sys
import time
from collections.abc import Callable

import cases
import mmgpy

import parmesh

TOLERANCE, REPEATS = 1e-3, 3


def by_mmgs(mesh: parmesh.Mesh) -> parmesh.Mesh:
    peer = mmgpy.MmgMeshS(mesh.points, mesh.triangles.astype("int32"))
    peer.remesh(hausd=TOLERANCE * mesh.diagonal, anisosize=1, verbose=-1)
    return parmesh.Mesh(peer.get_vertices(), peer.get_triangles())


def by_parmesh(mesh: parmesh.Mesh) -> parmesh.Mesh:
    return parmesh.remesh(mesh, tolerance=TOLERANCE * mesh.diagonal)


def measure(remesh: Callable[[parmesh.Mesh], parmesh.Mesh], mesh: parmesh.Mesh, repeats: int) -> tuple[float, str]:
    times = []
    for _ in range(repeats):
        start, result = time.perf_counter(), remesh(mesh)
        times.append(time.perf_counter() - start)
    seconds, distance = statistics.median(times), parmesh.distance(result, mesh) / mesh.diagonal
    return seconds, f"{len(result.triangles):,} triangles at {distance:.5f} in {seconds:.2f} s"


def main(files: list[str]) -> None:
    for name, mesh in (
        {"torus": cases.torus(), "cliffs": cases.cliffs()} | {f: parmesh.read(f) for f in files}
    ).items():
        (ours, text), (theirs, peer_text) = measure(by_parmesh, mesh, REPEATS), measure(by_mmgs, mesh, 1)
        print(f"{name}: parmesh {text}; mmgs {peer_text}; {theirs / ours:.1f} times as fast", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
