"""Solids whose thickness and curvature are known."""

import numpy as np
from scipy.spatial.transform import Rotation

import parmesh
from parmesh import shapes

TILT = Rotation.from_rotvec([0.4, -0.7, 0.3]).as_matrix()


def tilted(mesh):
    return parmesh.Mesh(mesh.points @ TILT.T, mesh.triangles)


def brick(low, high):
    cube = shapes.cube(1)
    return parmesh.Mesh(low + cube.points * np.subtract(high, low), cube.triangles)


def revolved(profile, sides=48):
    """The solid that a counter-clockwise polygon of (radius, z) sweeps round the z axis."""
    (r, z), turn = np.array(profile, float).T[..., None], np.arange(sides) * 2 * np.pi / sides
    points = np.stack([r * np.cos(turn), r * np.sin(turn), z + 0 * turn], axis=2).reshape(-1, 3) + 0.0
    points, index = np.unique(points, axis=0, return_inverse=True)
    a = index.reshape(len(r), sides)
    b, c, d = np.roll(a, -1, axis=1), np.roll(a, (-1, -1), axis=(0, 1)), np.roll(a, -1, axis=0)
    triangles = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
    return parmesh.Mesh(points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)])


def rod(radius, length):
    return revolved([(0, 0), (radius, 0), (radius, length), (0, length)])


def tube(inner, outer, length):
    return revolved([(inner, 0), (outer, 0), (outer, length), (inner, length)])
