"""Find a mesh's defects, and say where they are and what to do about them."""

import dataclasses
import math

import numpy as np

from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh, in_space
from parmesh.mesh.topology import (
    are_sides,
    components,
    edge_table,
    fans,
    is_manifold,
    lowest_linked,
    next_corner,
    side_vertices,
)

FOLD_DEGREES = 170
"""An edge is a fold where the normals on its two sides differ by more than this."""

ZERO_QUALITY = 1e-15
"""Up to this quality, a triangle's area cannot be told from the rounding error in computing it."""

_REPAIRED = "parmesh.read repairs this when it reads a file"
_DEFECTS = {
    "repeated_vertex_triangles": ("triangle{s} with a repeated vertex", f"drop such triangles ({_REPAIRED})"),
    "duplicate_triangles": ("duplicate triangle{s}", f"keep one copy of each ({_REPAIRED})"),
    "non_manifold_edges": (
        "non-manifold edge{s} (shared by more than two triangles)",
        "delete the extra triangles, or cut the mesh into sheets with --cut (cut=True in parmesh.read)",
    ),
    "pinched_vertices": (
        "pinched {vertices} (where separate fans of triangles meet)",
        f"give each fan its own vertex ({_REPAIRED})",
    ),
    "misoriented_edges": (
        "edge{s} between triangles of opposite orientation",
        f"reverse triangles until neighbours agree ({_REPAIRED}; a one-sided surface needs --cut)",
    ),
    "unused_vertices": ("unused {vertices}", f"drop the points that no triangle uses ({_REPAIRED})"),
    "stray_tagged_edges": ("tagged edge{s} missing from the triangles", "tag or pin only sides of triangles"),
    "zero_area_triangles": ("zero-area triangle{s}", "merge coincident vertices or flip the longest edge"),
    "inverted_triangles": ("inverted triangle{s}", "move or reorder the corners so that all turn one way"),
}
"""What to call each defect, and its remedy. Causes come before the defects they can lead to."""


def require_valid(mesh: Mesh, name: str = "the mesh") -> None:
    """Raise InputError, with the place and the remedy, unless the connectivity is fit for adaptation."""
    manifold = is_manifold(mesh.triangles, len(mesh.points), edge_table(mesh.triangles))
    if manifold and are_sides(mesh.triangles, np.vstack([mesh.edges, mesh.pinned_edges])).all():
        return
    if problems := describe(mesh, Connectivity(mesh).defects):
        raise InputError(f"{name} has " + "\nIt also has ".join(problems))


def counter_clockwise(mesh: Mesh) -> Mesh:
    """A valid planar mesh with its clockwise pieces turned over. Raises InputError if a piece is tangled."""
    (ax, bx, cx), (ay, by, cy) = (axis.take(mesh.triangles).T for axis in mesh.points.T.copy())
    areas = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    if areas.min() >= 0:
        return mesh
    pieces = components(mesh.triangles, len(mesh.points))[1][mesh.triangles[:, 0]]
    clockwise = (np.bincount(pieces, areas) < 0)[pieces]
    if len(inverted := np.flatnonzero(np.where(clockwise, areas > 0, areas < 0))):
        raise InputError("the mesh has " + describe(mesh, {"inverted_triangles": inverted})[0])
    return dataclasses.replace(mesh, triangles=np.where(clockwise[:, None], mesh.triangles[:, ::-1], mesh.triangles))


def triangle_quality(mesh: Mesh) -> np.ndarray:
    """(m,) 4 √3 · area / sum of squared edge lengths: 1 if equilateral, 0 if degenerate."""
    return TriangleShapes(mesh).quality


class Connectivity:
    """How the triangles with three different vertices meet, and where they fail to form a manifold."""

    def __init__(self, mesh: Mesh) -> None:
        a, b, c = mesh.triangles.T
        repeats = (a == b) | (b == c) | (c == a)
        self.kept = np.flatnonzero(~repeats)
        self.triangles = mesh.triangles[self.kept]
        self.table = table = edge_table(self.triangles)
        self.fans = fans(self.triangles, table)
        tails, (one, other) = self.triangles.ravel(), table.paired_sides()
        fan_counts = np.bincount(tails[self.fans == np.arange(len(tails))], minlength=len(mesh.points))
        lines = np.vstack([mesh.edges, mesh.pinned_edges])
        self.defects = {
            "repeated_vertex_triangles": np.flatnonzero(repeats),
            "duplicate_triangles": self._duplicates(one, other),
            "non_manifold_edges": self._ends(table.sides[table.first[table.uses > 2]]),
            "pinched_vertices": np.flatnonzero(fan_counts > 1),
            "misoriented_edges": self._ends(one[tails[one] == tails[other]]),
            "unused_vertices": np.flatnonzero(fan_counts == 0),
            "stray_tagged_edges": lines[~are_sides(self.triangles, lines)],
        }

    def loops(self, rim: np.ndarray) -> int:
        # Linking fans rather than vertices keeps apart two loops that touch at a pinch.
        starts, ends = self.fans[rim], self.fans[next_corner(rim)]
        return len(np.unique(lowest_linked(len(self.fans), starts, ends)[starts]))

    def encloses(self) -> bool:
        """Whether every edge is run along as often one way as the other."""
        upwards = (self.triangles < np.roll(self.triangles, -1, axis=1)).ravel()[self.table.sides]
        return len(upwards) > 0 and not np.add.reduceat(np.where(upwards, 1, -1), self.table.first).any()

    def folds(self, normals: np.ndarray) -> int:
        tails, (one, other) = self.triangles.ravel(), self.table.paired_sides()
        cosines = (normals[one // 3] * normals[other // 3]).sum(axis=1)
        cosines[tails[one] == tails[other]] *= -1
        return int((cosines < math.cos(math.radians(FOLD_DEGREES))).sum())

    def _ends(self, sides: np.ndarray) -> np.ndarray:
        return np.sort(side_vertices(self.triangles, sides), axis=1)

    def _duplicates(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        # Copies share their edges, so only equal neighbours and crowded edges need comparing.
        sums = self.triangles[:, 0] + self.triangles[:, 1] + self.triangles[:, 2]
        equal = sums[one // 3] == sums[other // 3]
        crowded = self.table.crowded_sides()
        suspects = np.unique(np.concatenate([one[equal], other[equal], crowded]) // 3)
        _, originals = np.unique(np.sort(self.triangles[suspects], axis=1), axis=0, return_index=True)
        return self.kept[np.delete(suspects, originals)]


class TriangleShapes:
    """Each triangle's shape, measured at unit size so that no square overflows or underflows."""

    def __init__(self, mesh: Mesh) -> None:
        self.planar = mesh.dimension == 2
        with np.errstate(over="ignore", under="ignore"):
            halves = in_space(mesh.points)[mesh.triangles] / 2
            sides = np.roll(halves, -1, axis=1) - halves
            _, exponents = np.frexp(np.abs(sides).max(axis=(1, 2)))
            self.sides = np.ldexp(sides, -exponents[:, None, None])
            squares = (self.sides**2).sum(axis=2)
            crossed = np.cross(self.sides[:, 0], self.sides[:, 1])
            self.spans = np.linalg.norm(crossed, axis=1)
            totals = np.where(self.spans > 0, squares.sum(axis=1), 1)
            self.quality = np.minimum(2 * math.sqrt(3) * self.spans / totals, 1)
            self.normals = crossed / np.where(self.quality > ZERO_QUALITY, self.spans, np.inf)[:, None]
            self.areas = np.ldexp(self.spans, 2 * exponents + 1)
            self.lengths = np.ldexp(np.sqrt(squares), exponents[:, None] + 1)

    def angles(self) -> np.ndarray:
        # Subtracting from 0.0 turns -0.0 into 0.0, so that a side of no length has angles of 0, not 180.
        dots = 0.0 - (self.sides * np.roll(self.sides, 1, axis=1)).sum(axis=2)
        return np.degrees(np.arctan2(self.spans[:, None], dots))

    def defects(self, kept: np.ndarray) -> dict[str, np.ndarray]:
        turns = np.sign(self.normals[:, 2]) * self.planar
        return {
            "zero_area_triangles": kept[self.quality[kept] <= ZERO_QUALITY],
            "inverted_triangles": np.flatnonzero(turns == (-1 if turns.sum() >= 0 else 1)),
        }


def describe(mesh: Mesh, defects: dict[str, np.ndarray]) -> tuple[str, ...]:
    """One line for each kind of defect: the count, the first place and the remedy."""
    lines = []
    for kind, (noun, remedy) in _DEFECTS.items():
        if count := len(defects.get(kind, ())):
            named = noun.format(s="s", vertices="vertices") if count > 1 else noun.format(s="", vertices="vertex")
            place = _place(mesh, kind, defects[kind][0])
            lines.append(f"{count} {named}{', first' if count > 1 else ''} at {place}; {remedy}")
    return tuple(lines)


def _place(mesh: Mesh, kind: str, where: np.ndarray) -> str:
    if kind.endswith("triangles"):
        label, vertices = f"triangle {where}", mesh.triangles[where]
    elif kind.endswith("edges"):
        label, vertices = f"edge {where[0]}-{where[1]}", where
    else:
        label, vertices = f"vertex {where}", np.atleast_1d(where)
    middle = (sum(x / len(vertices) for x in axis) for axis in mesh.points[vertices].T.tolist())
    return f"{label} near ({', '.join(f'{x:.6g}' for x in middle)})"
