"""One rank's part of a distributed mesh."""

import numpy as np

from parmesh.compiled import kernel
from parmesh.edits.edit import Edit, Table, blend_faces, blend_vertices
from parmesh.mesh.patch import Patch, fan
from parmesh.mesh.rings import build_rings
from parmesh.partition.halo import RANK_SHIFT, Halo, connect
from parmesh.partition.world import World

_NO_NORMALS = np.empty((0, 3))


class Part:
    """A rank's vertices, two layers of ghosts, and all triangles round the first layer.

    The vertices of the whole mesh have one order, which does not depend on the number of ranks, and
    each rank owns a range of it. A triangle belongs to the owner of its first corner.

    Attributes:
        vertex: columns with a row for each local vertex: points, normals, kinds, ids, bodies and fields.
        face: columns with a row for each local triangle: codes, and any regions and fields.
        next_id: the id that the next new vertex of the whole mesh gets.
    """

    def __init__(self, halo: Halo, vertex: Table, triangles: np.ndarray, face: Table, next_id: int) -> None:
        self.next_id = next_id
        self.adopt(halo, vertex, triangles, face)

    def adopt(self, halo: Halo, vertex: Table, triangles: np.ndarray, face: Table) -> None:
        """Take on new arrays, in which the ghosts' rows of `vertex` are still to be filled."""
        halo.share(*vertex.values())
        self.halo, self.vertex, self.face = halo, vertex, face
        self.patch = Patch(
            vertex["points"],
            vertex.get("normals", _NO_NORMALS),
            vertex["kinds"],
            triangles,
            face["codes"].reshape(-1),
            *build_rings(triangles, halo.complete),
            halo.owned.start,
            halo.owned.stop,
        )

    @property
    def world(self) -> World:
        return self.halo.world

    @property
    def owned(self) -> slice:
        return self.halo.owned

    @property
    def owned_count(self) -> int:
        return self.owned.stop - self.owned.start

    @property
    def local_count(self) -> int:
        return len(self.patch.points)

    def owned_faces(self) -> np.ndarray:
        """The rows of the triangles that this rank owns, in an order that does not depend on the ranks."""
        rows = np.empty(len(self.patch.triangles) + 1, np.int32)
        return rows[: _list_faces(self.patch, rows)]

    def counts(self) -> tuple[int, int]:
        """Vertices and triangles of the whole mesh."""
        entries = self.patch.start[self.owned.stop] - self.patch.start[self.owned.start]
        vertices, corners = self.world.sum([self.owned_count, entries - self.owned_count]).tolist()
        return vertices, corners // 3

    def imbalance(self) -> float:
        """The greatest number of vertices on a rank, over the mean."""
        return float(self.world.max(self.owned_count) * self.world.size / self.world.sum(self.owned_count))

    def apply(self, edit: Edit) -> None:
        """Carry out an edit that every rank has worked out for its own patch, and renew the ghosts."""
        ends = np.zeros(self.local_count + 1, np.int64)
        np.cumsum(edit.offspring, out=ends[1:])
        owned = slice(int(ends[self.owned.start]), int(ends[self.owned.stop]))
        origins = np.empty(ends[-1], np.int64)
        _list_origins(ends, origins)

        # A vertex stays with its owner, and the vertices that it spawns follow it.
        addresses = np.arange(len(origins)) + ((self.world.rank << RANK_SHIFT) - owned.start)
        leaders = ends[:-1] + ((self.world.rank << RANK_SHIFT) - owned.start)
        self.halo.share(leaders)
        for ghosts in (np.arange(owned.start), np.arange(owned.stop, len(origins))):
            addresses[ghosts] = leaders[origins[ghosts]] + ghosts - ends[origins[ghosts]]

        face = blend_faces(self.face, edit)
        halo, triangles, columns = connect(self.world, addresses, owned, edit.triangles, list(face.values()))
        if edit.mixed is not None and halo.owned == self.owned and len(halo.complete) == self.local_count:
            vertex = self.vertex  # Flips change no vertex.
        else:
            sources = np.zeros(len(halo.complete), np.int64)
            sources[halo.owned] = origins[owned]
            vertex = {name: column.take(sources, axis=0) for name, column in self.vertex.items()}
        if edit.placed is not None:
            rows = edit.placed.rows + (halo.owned.start - owned.start)
            blend_vertices(self.vertex, edit.placed._replace(rows=rows), vertex)
            if edit.born:
                vertex["ids"][rows] = self.next_id + self.world.sum_below(len(rows)) + np.arange(len(rows))
                self.next_id += int(self.world.sum(len(rows)))
        self.adopt(halo, vertex, triangles, dict(zip(face, columns, strict=True)))


@kernel
def _list_origins(ends: np.ndarray, origins: np.ndarray) -> None:
    for v in range(len(ends) - 1):
        for new in range(ends[v], ends[v + 1]):
            origins[np.uint64(new)] = v


@kernel
def _list_faces(patch: Patch, rows: np.ndarray) -> int:
    size = 0
    for v in range(patch.first, patch.last):
        for entry in fan(patch, v):
            side = np.uint32(patch.side[np.uint64(entry)])
            rows[np.uint64(size)] = side // np.uint32(3)
            size += side % np.uint32(3) == 0
    return size
