"""The geometry that a mesh is remeshed on, with its features. Every rank holds all of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parmesh.compiled import kernel
from parmesh.geometry.faceted import corner_normals, normals_at
from parmesh.geometry.features import mark_features
from parmesh.geometry.hilbert import curve_keys
from parmesh.geometry.lines import Lines, on_line, trace_lines, wrapped
from parmesh.geometry.proximity import at_weights, on_face
from parmesh.geometry.reference import Reference, facet, land, reference_of, whole_patch
from parmesh.geometry.shape import OFF_LINES, Geometry, Whereabouts
from parmesh.geometry.tips import mark_tips
from parmesh.mesh.mesh import Mesh, in_space
from parmesh.mesh.patch import TAG_SHIFT, Patch
from parmesh.mesh.topology import find_sides
from parmesh.mesh.vectors import put, row


class Landing(NamedTuple):
    """Points that are to be put on the geometry, each near a vertex that is on it. Each has a row."""

    points: np.ndarray
    starts: np.ndarray
    """That vertex."""
    anchors: np.ndarray
    """Its triangle of the reference; after landing, the point's."""
    directions: np.ndarray
    """About the unit normal."""
    reaches: np.ndarray
    """About the length of the edges."""
    faces: np.ndarray
    """A triangle of the patch that it lies on."""
    chains: np.ndarray
    """The line that it is on, or -1."""
    arcs: np.ndarray
    weights: np.ndarray
    """After landing, those of the anchor's second and third corners."""

    @classmethod
    def empty(cls, count: int) -> "Landing":
        points, starts, directions = np.empty((3, count, 3))
        anchors, faces, chains = np.empty((3, count), np.int32)
        reaches, arcs = np.zeros((2, count))
        return cls(points, starts, anchors, directions, reaches, faces, chains, arcs, np.empty((count, 2)))


@dataclass
class Model:
    """A first mesh in the order of a Hilbert curve, and the smooth surface that it stands for, if any."""

    patch: Patch
    reference: Reference
    lines: Lines
    arcs: np.ndarray
    vertex_order: np.ndarray
    """The first mesh's number of each vertex."""
    face_order: np.ndarray
    exact: Geometry | None = None

    @classmethod
    def of(cls, mesh: Mesh, feature_angle: float) -> "Model":
        """The model of a valid mesh."""
        points = in_space(mesh.points)
        vertex_order = np.argsort(curve_keys(points, points.min(axis=0), points.max(axis=0)), kind="stable")
        places = np.empty(len(points), np.int32)
        places[vertex_order] = np.arange(len(points))
        triangles = places.take(mesh.triangles)
        face_order = np.argsort(triangles[:, 0].astype(np.int64) << 32 | triangles[:, 1])
        patch = whole_patch(points.take(vertex_order, axis=0), triangles.take(face_order, axis=0))
        reference = reference_of(patch)

        codes, kinds = mark_features(mesh, feature_angle)
        patch.codes[:], patch.kinds[:] = codes.take(face_order, axis=0).ravel(), kinds[vertex_order]
        mark_tips(patch, feature_angle)
        pins = places[mesh.pinned_edges]
        lines, arcs = trace_lines(patch, find_sides(patch.triangles, np.concatenate([pins, pins[:, ::-1]])))
        return cls(patch, reference, lines, arcs, vertex_order, face_order)

    def anchors(self) -> np.ndarray:
        """A triangle at each vertex."""
        return self.patch.side[self.patch.start[:-1]] // np.int32(3)

    def land(
        self, landing: Landing, regions: np.ndarray | None, with_normals: bool = False
    ) -> np.ndarray | None:
        """Put the points on the geometry, in place. `regions` are those of the triangles that `faces` name."""
        if self.exact is None:
            _land(self.reference, self.lines, landing)
            return normals_at(self._normals, landing.anchors, landing.weights) if with_normals else None
        curves = np.append((self.lines.codes >> TAG_SHIFT) - 1, OFF_LINES)[landing.chains]
        tags = np.zeros(len(curves), np.int32) if regions is None else regions[landing.faces]
        near = Whereabouts(landing.directions, landing.reaches, tags, curves)
        landing.points[:], normals = self.exact.project(landing.points, near)
        _wrap(self.lines, landing)
        return normals

    @cached_property
    def _normals(self) -> np.ndarray:
        return corner_normals(self.patch)


@kernel
def _land(reference: Reference, lines: Lines, landing: Landing) -> None:
    for i in range(len(landing.points)):
        chain, target = landing.chains[i], row(landing.points, i)
        if chain >= 0:
            landing.arcs[i] = wrapped(lines, chain, landing.arcs[i])
            target, anchor = on_line(lines, chain, landing.arcs[i])
            a, b, c = facet(reference, anchor)
            _, s, t = on_face(target, a, b, c)
        else:
            start, direction = row(landing.starts, i), row(landing.directions, i)
            anchor, _, s, t = land(reference, np.int64(landing.anchors[i]), start, target, direction)
            a, b, c = facet(reference, anchor)
            target = at_weights(a, b, c, s, t)
        put(landing.points, i, target)
        landing.anchors[i], landing.weights[i, 0], landing.weights[i, 1] = anchor, s, t


@kernel
def _wrap(lines: Lines, landing: Landing) -> None:
    for i in range(len(landing.points)):
        if landing.chains[i] >= 0:
            landing.arcs[i] = wrapped(lines, landing.chains[i], landing.arcs[i])
