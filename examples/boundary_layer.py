"""Solution-adaptive finite elements with scikit-fem: python boundary_layer.py [VERTICES].

Solves u − ε² Δu = f on the unit square, where u has a layer of width ε along x = 0, and compares
anisotropic with isotropic adaptation.
"""

import sys

import numpy as np
import skfem
from skfem.helpers import dot, grad

import parmesh

EPSILON, CYCLES = 1e-3, 8


def exact(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (1 - np.exp(-x / EPSILON) - x) * 4 * y * (1 - y)


def source(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (1 - x) * 4 * y * (1 - y) + 8 * EPSILON**2 * (1 - np.exp(-x / EPSILON) - x)


def solve(mesh: parmesh.Mesh) -> tuple[np.ndarray, float]:
    """The solution at the vertices, and its L2 error."""
    grid = skfem.MeshTri(mesh.points.T.copy(), mesh.triangles.T.copy())
    basis = skfem.Basis(grid, skfem.ElementTriP1(), intorder=8)
    matrix = skfem.BilinearForm(lambda u, v, w: u * v + EPSILON**2 * dot(grad(u), grad(v))).assemble(basis)
    load = skfem.LinearForm(lambda v, w: source(*w.x) * v).assemble(basis)
    u = skfem.solve(*skfem.condense(matrix, load, D=grid.boundary_nodes()))
    error = skfem.Functional(lambda w: (w.u - exact(*w.x)) ** 2).assemble(basis, u=basis.interpolate(u))
    return u, float(np.sqrt(error))


def adapt(vertices: int, max_aspect: float) -> tuple[parmesh.Mesh, float]:
    mesh = parmesh.shapes.square(20)
    for _ in range(CYCLES):
        metric = parmesh.solution_metric(mesh, solve(mesh)[0], vertices, max_aspect=max_aspect)
        mesh = parmesh.remesh(mesh, metric=metric)
    return mesh, solve(mesh)[1]


if __name__ == "__main__":
    for name, aspect in (("isotropic", 1), ("anisotropic", 1000)):
        adapted, l2 = adapt(int(sys.argv[1]) if len(sys.argv) > 1 else 5000, aspect)
        print(f"{name}: {len(adapted.points):,} vertices, L2 error {l2:.2e}")
