"""The Enright test as one would run it without parmesh: RK4 in NumPy, and one iteration of
PyMeshLab's isotropic remesher every fourth step. Usage: pymeshlab_loop.py START END
"""

import sys

import numpy as np
import pymeshlab

from parmesh.io.files import read, write
from parmesh.mesh.mesh import Mesh

PERIOD, DT = 3.0, 0.015


def velocity(points: np.ndarray, time: float) -> np.ndarray:
    s, d = np.sin(np.pi * points.T) ** 2, np.sin(2 * np.pi * points.T)
    field = np.stack([2 * s[0] * d[1] * d[2], -d[0] * s[1] * d[2], -d[0] * d[1] * s[2]], axis=1)
    return field * np.cos(np.pi * time / PERIOD)


def main(start: str, end: str) -> None:
    mesh = read(start)
    points, triangles = mesh.points, mesh.triangles
    length = np.linalg.norm(points[triangles] - points[np.roll(triangles, 1, axis=1)], axis=2).mean()
    for step in range(round(PERIOD / DT)):
        time = step * DT
        a = velocity(points, time)
        b = velocity(points + DT / 2 * a, time + DT / 2)
        c = velocity(points + DT / 2 * b, time + DT / 2)
        points = points + DT / 6 * (a + 2 * b + 2 * c + velocity(points + DT * c, time + DT))
        if step % 4 == 3:
            meshes = pymeshlab.MeshSet()
            meshes.add_mesh(pymeshlab.Mesh(points, triangles))
            meshes.meshing_isotropic_explicit_remeshing(iterations=1, targetlen=pymeshlab.PureValue(length))
            points, triangles = meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()
    write(end, Mesh(points, triangles))


if __name__ == "__main__":
    main(*sys.argv[1:])
