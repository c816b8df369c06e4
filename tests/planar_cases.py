"""Planar meshes and metrics, and measures that do not use parmesh."""

import numpy as np

import parmesh


def tensors(angle, across, along):
    """Sizes `across` in the direction of `angle`, and `along` at right angles to it."""
    e, f = np.stack([np.cos(angle), np.sin(angle)], axis=1), np.stack([-np.sin(angle), np.cos(angle)], axis=1)
    e, f = e / np.reshape(across, (-1, 1)), f / np.reshape(along, (-1, 1))
    return e[:, :, None] * e[:, None] + f[:, :, None] * f[:, None]


def layer(points):
    return tensors(np.full(len(points), np.pi / 2), 0.0004 + 0.07 * np.abs(points[:, 1] - 0.4), 0.035)


def ring(points):
    x, y = points.T
    return tensors(np.arctan2(y, x), 0.001 + 0.04 * np.abs(np.hypot(x, y) - 0.6), 0.02)


def disc(sides):
    """A fan in the unit circle, whose rim has the tag 1."""
    turn, rim = (
        2 * np.pi * np.arange(sides) / sides,
        np.column_stack([np.arange(sides), (np.arange(sides) + 1) % sides]),
    )
    points = np.vstack([np.column_stack([np.cos(turn), np.sin(turn)]), [0, 0]])
    return parmesh.Mesh(points, np.column_stack([rim, np.full(sides, sides)]), edges=rim)


def areas(mesh):
    a, b, c = mesh.points[mesh.triangles.T]
    return ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2


def conformity(mesh, metric):
    """The sides' lengths by Simpson's rule, and the mean ratios at the centroids."""
    starts = mesh.points[mesh.triangles].reshape(-1, 2)
    sides = mesh.points[np.roll(mesh.triangles, -1, axis=1)].reshape(-1, 2) - starts

    def squares(matrices):
        return np.einsum("ni,nij,nj->n", sides, matrices, sides)

    lengths = sum(w * np.sqrt(squares(metric(starts + s * sides))) for w, s in ((1, 0), (4, 0.5), (1, 1))) / 6
    central = metric(mesh.points[mesh.triangles].mean(axis=1))
    totals = squares(np.repeat(central, 3, axis=0)).reshape(-1, 3).sum(axis=1)
    return lengths, 4 * 3**0.5 * areas(mesh) * np.sqrt(np.linalg.det(central)) / totals
