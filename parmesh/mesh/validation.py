"""Measure a mesh and name its defects, however broken it is."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh, in_space
from parmesh.mesh.topology import components, edge_table, fans, find_sides, lowest_linked, next_corner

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
        "delete the extra triangles, or give each sheet its own vertices",
    ),
    "pinched_vertices": (
        "pinched {vertices} (where separate fans of triangles meet)",
        f"give each fan its own vertex ({_REPAIRED})",
    ),
    "misoriented_edges": (
        "edge{s} between triangles of opposite orientation",
        f"reverse triangles until neighbours agree ({_REPAIRED}, unless the surface is one-sided)",
    ),
    "unused_vertices": ("unused {vertices}", f"drop the points that no triangle uses ({_REPAIRED})"),
    "stray_tagged_edges": ("tagged edge{s} missing from the triangles", "tag only sides of triangles"),
    "zero_area_triangles": ("zero-area triangle{s}", "merge coincident vertices or flip the longest edge"),
    "inverted_triangles": ("inverted triangle{s}", "move or reorder the corners so that all turn one way"),
}
"""What to call each defect, and its remedy. Causes come before the defects they can lead to."""


@dataclass(frozen=True)
class Report:
    """What `check` found. Angles are in degrees, and a measure too large for a float is None.

    The topological counts leave out unused vertices and triangles with a repeated vertex. `volume` is
    None unless the mesh is a closed, consistently oriented surface, and negative if that faces inwards.
    Inverted triangles are the planar ones that turn against the majority. Folds are not problems.
    """

    dimension: int
    vertices: int
    triangles: int
    edges: int
    components: int
    boundary_edges: int
    boundary_loops: int
    euler_characteristic: int
    closed: bool
    non_manifold_edges: int
    pinched_vertices: int
    misoriented_edges: int
    unused_vertices: int
    duplicate_triangles: int
    repeated_vertex_triangles: int
    zero_area_triangles: int
    inverted_triangles: int
    stray_tagged_edges: int
    folds: int
    area: float | None
    volume: float | None
    min_angle: float
    max_angle: float
    min_edge_length: float | None
    mean_edge_length: float | None
    max_edge_length: float | None
    min_quality: float
    mean_quality: float
    vertex_fields: tuple[str, ...]
    triangle_fields: tuple[str, ...]
    regions: dict[int, str]
    """Each region tag in use, with its name or an empty string; `edge_tags` likewise."""
    edge_tags: dict[int, str]
    valid: bool
    problems: tuple[str, ...]
    """One line for each kind of defect: the count, the first place and the remedy."""

    def as_dict(self) -> dict[str, Any]:
        """The report in JSON's own types, with no NaN or infinity."""
        return {name: _plain(value) for name, value in asdict(self).items()}

    def __str__(self) -> str:
        rows = {name.replace("_", " "): value for name, value in vars(self).items() if name != "problems"}
        width = max(map(len, rows))
        lines = [f"{name:<{width}}  {_text(value)}" for name, value in rows.items()]
        return "\n".join(lines + [f"  - {problem}" for problem in self.problems])


def check(mesh: Mesh) -> Report:
    """Measure `mesh` and list its problems. Self-intersection is not examined."""
    links, shape = _Connectivity(mesh), _Geometry(mesh)
    defects = links.defects | shape.defects(links.kept)
    problems = _problems(mesh, defects)
    rim, unused = links.table.lone_sides(), len(defects["unused_vertices"])
    lengths = shape.lengths[links.kept].ravel()[links.table.sides[links.table.first]]
    edges, angles = len(lengths), shape.angles()
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        return Report(
            dimension=mesh.dimension,
            vertices=len(mesh.points),
            triangles=len(mesh.triangles),
            edges=edges,
            components=components(links.triangles, len(mesh.points))[0] - unused,
            boundary_edges=len(rim),
            boundary_loops=links.loops(rim),
            euler_characteristic=len(mesh.points) - unused - edges + len(links.kept),
            closed=edges > 0 and len(rim) == 0,
            folds=links.folds(shape.normals[links.kept]),
            area=_finite(shape.areas.sum()),
            volume=_volume(mesh.points[links.triangles])
            if mesh.dimension == 3 and links.encloses()
            else None,
            min_angle=float(angles.min()),
            max_angle=float(angles.max()),
            min_edge_length=_finite(lengths.min()) if edges else None,
            mean_edge_length=_finite(lengths.mean()) if edges else None,
            max_edge_length=_finite(lengths.max()) if edges else None,
            min_quality=float(shape.quality.min()),
            mean_quality=float(shape.quality.mean()),
            vertex_fields=tuple(mesh.vertex_fields),
            triangle_fields=tuple(mesh.triangle_fields),
            regions={tag: mesh.region_names.get(tag, "") for tag in np.unique(mesh.regions).tolist()},
            edge_tags={tag: mesh.edge_names.get(tag, "") for tag in np.unique(mesh.edge_tags).tolist()},
            valid=not problems,
            problems=problems,
            **{kind: len(places) for kind, places in defects.items()},
        )


def require_valid(mesh: Mesh, name: str = "the mesh") -> None:
    """Raise InputError, with the place and the remedy, unless the connectivity is fit for adaptation."""
    if problems := _problems(mesh, _Connectivity(mesh).defects):
        raise InputError(f"{name} has " + "\nIt also has ".join(problems))


def triangle_quality(mesh: Mesh) -> np.ndarray:
    """(m,) 4 √3 · area / sum of squared edge lengths: 1 if equilateral, 0 if degenerate."""
    return _Geometry(mesh).quality


class _Connectivity:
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
        found = np.maximum(
            find_sides(self.triangles, mesh.edges), find_sides(self.triangles, mesh.edges[:, ::-1])
        )
        self.defects = {
            "repeated_vertex_triangles": np.flatnonzero(repeats),
            "duplicate_triangles": self._duplicates(one, other),
            "non_manifold_edges": self._ends(table.sides[table.first[table.uses > 2]]),
            "pinched_vertices": np.flatnonzero(fan_counts > 1),
            "misoriented_edges": self._ends(one[tails[one] == tails[other]]),
            "unused_vertices": np.flatnonzero(fan_counts == 0),
            "stray_tagged_edges": mesh.edges[found < 0],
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
        return np.sort(self.triangles.ravel()[np.column_stack([sides, next_corner(sides)])], axis=1)

    def _duplicates(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        # Copies share their edges, so only equal neighbours and crowded edges need comparing.
        sums = self.triangles[:, 0] + self.triangles[:, 1] + self.triangles[:, 2]
        equal = sums[one // 3] == sums[other // 3]
        crowded = self.table.sides[np.repeat(self.table.uses > 2, self.table.uses)]
        suspects = np.unique(np.concatenate([one[equal], other[equal], crowded]) // 3)
        _, originals = np.unique(np.sort(self.triangles[suspects], axis=1), axis=0, return_index=True)
        return self.kept[np.delete(suspects, originals)]


class _Geometry:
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


def _volume(corners: np.ndarray) -> float | None:
    # Cones from the box's centre keep their digits on a small body far from the origin.
    a, b, c = (corners - (corners.min(axis=(0, 1)) / 2 + corners.max(axis=(0, 1)) / 2)).swapaxes(0, 1)
    return _finite((a * np.cross(b - a, c - a)).sum() / 6)


def _problems(mesh: Mesh, defects: dict[str, np.ndarray]) -> tuple[str, ...]:
    lines = []
    for kind, (noun, remedy) in _DEFECTS.items():
        if count := len(defects.get(kind, ())):
            named = (
                noun.format(s="s", vertices="vertices") if count > 1 else noun.format(s="", vertices="vertex")
            )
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


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {str(tag): name for tag, name in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _text(value: object, most: int = 12) -> str:
    if isinstance(value, dict):
        value = tuple(f"{tag} ({name})" if name else str(tag) for tag, name in value.items())
    if isinstance(value, tuple):
        return ", ".join(value[:most]) + (f" and {len(value) - most} more" if value[most:] else "") or "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
