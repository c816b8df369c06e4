"""Six cycles of planar adaptation from a 10 × 10 square, beside mmg2d. Needs the benchmark extra.

Usage: planar.py [SCALE ...]. With no scale it is 8, and mmg2d runs too, with its gradation off.
"""

import sys
import time
from collections.abc import Callable

import cases
import numpy as np
from measuring import heading, isolated, median, show

import parmesh

Remesh = Callable[[parmesh.Mesh, np.ndarray], parmesh.Mesh]


def by_mmg2d(mesh: parmesh.Mesh, tensors: np.ndarray) -> parmesh.Mesh:
    import mmgpy

    peer = mmgpy.MmgMesh2D(mesh.points, mesh.triangles.astype("int32"))
    peer["tensor"] = tensors.reshape(-1, 4)[:, [0, 1, 3]].copy()
    peer.remesh(hgrad=-1, verbose=-1)
    return parmesh.Mesh(peer.get_vertices(), peer.get_triangles())


def by_parmesh(mesh: parmesh.Mesh, tensors: np.ndarray) -> parmesh.Mesh:
    return parmesh.remesh(mesh, metric=tensors)


def cycles(remesh: Remesh, name: str, scale: float) -> tuple[float, parmesh.Mesh]:
    mesh, seconds = parmesh.shapes.square(10), 0.0
    for _ in range(6):
        tensors, start = cases.layer_metric(name, mesh.points, scale), time.perf_counter()
        mesh = remesh(mesh, tensors)
        seconds += time.perf_counter() - start
    return seconds, mesh


def conformity(mesh: parmesh.Mesh, name: str, scale: float) -> str:
    """Edge lengths by Simpson's rule, and mean ratios in the metric at the centroids."""

    def squares(vectors: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.einsum("ni,nij,nj->n", vectors, cases.layer_metric(name, at, scale), vectors)

    a, b, c = mesh.points[mesh.triangles.T]
    sides, centres = ((a, b - a), (b, c - b), (c, a - c)), (a + b + c) / 3
    lengths = np.array([sum(w * squares(e, p + s * e) ** 0.5 for w, s in ((1, 0), (4, 0.5), (1, 1))) for p, e in sides])
    spans = (
        np.linalg.det(np.stack([b - a, c - a], axis=1)) * np.linalg.det(cases.layer_metric(name, centres, scale)) ** 0.5
    )
    qualities = 2 * 3**0.5 * spans / sum(squares(e, centres) for _, e in sides)
    unit = np.mean(np.abs(np.log2(lengths / 6)) < 0.5)
    return f"{len(a):,} triangles, {unit:.3f} unit edges, quality {qualities.mean():.3f}, worst {qualities.min():.2f}"


def timed(remesh: Remesh, name: str, scale: float) -> tuple[float, parmesh.Mesh]:
    cycles(remesh, name, 1)  # Loads the kernels, or the library.
    return cycles(remesh, name, scale)


def main(scales: list[float]) -> None:
    remeshers = {"parmesh": by_parmesh} | ({} if scales else {"mmg2d": by_mmg2d})
    for name, scale in [("linear", scale) for scale in scales] or [("linear", 8), ("polar", 8)]:
        heading(f"Planar cycles, {name}, scale {scale:g}")
        runs = [[isolated(timed, one, name, scale) for one in remeshers.values()] for _ in range(1 if scales else 3)]
        costs = [median(run[k][0] for run in runs) for k in range(len(remeshers))]
        for label, cost, (_, mesh) in zip(remeshers, costs, runs[0], strict=True):
            each, ratio = 1e6 * cost.seconds / len(mesh.triangles), cost.seconds / costs[0].seconds
            show(label, cost, f"× {ratio:.1f}; {each:.1f} µs a triangle; {conformity(mesh, name, scale)}")


if __name__ == "__main__":
    main([float(scale) for scale in sys.argv[1:]])
