"""Two layers of ghosts round a rank's vertices: finding them, and keeping their values current.

A vertex's address is its owner's rank in the high 32 bits and its place among the owner's vertices in
the low ones. Local vertices are sorted by address, so their order is that of the whole mesh.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parmesh.compiled import inlined, kernel
from parmesh.mesh.patch import corners
from parmesh.partition.world import World, joined

RANK_SHIFT = 32
_NEXT_TO_THEM, _IN_A_STAR = 1, 2


class Hop(NamedTuple):
    """For each neighbouring rank, the local vertices whose values go to it and come from it."""

    send: dict[int, np.ndarray]
    receive: dict[int, np.ndarray]


@dataclass(frozen=True)
class Halo:
    """Local vertices are ghosts of lower ranks, then `owned`, then ghosts of higher ranks."""

    world: World
    owned: slice
    complete: np.ndarray
    """Whether all of a local vertex's triangles are local: true of the owned and the first layer."""
    hops: tuple[Hop, Hop]
    """Owners send first. Then neighbours pass on those second-layer vertices that a third rank owns."""
    copied: np.ndarray
    """The local vertices that other ranks hold too."""

    def share(self, *arrays: np.ndarray) -> None:
        """Overwrite the ghosts' rows with their owners' values."""
        records = [_records(array) for array in arrays]
        for hop in filter(any, self.hops):
            outgoing = {rank: [a.take(rows) for a in records] for rank, rows in hop.send.items()}
            for rank, columns in self.world.exchange(outgoing, hop.receive, records).items():
                for array, column in zip(records, columns, strict=True):
                    array.put(hop.receive[rank], column)

    def share_greatest(self, array: np.ndarray) -> None:
        """Give all copies of a vertex the greatest value that any of them holds."""
        for hop in filter(any, reversed(self.hops)):
            outgoing = {rank: [array.take(rows, axis=0)] for rank, rows in hop.receive.items()}
            for rank, (column,) in self.world.exchange(outgoing, hop.send, [array]).items():
                greatest = np.maximum(array.take(hop.send[rank], axis=0), column)
                _records(array).put(hop.send[rank], _records(greatest))
        self.share(array)


def connect(
    world: World, addresses: np.ndarray, owned: slice, triangles: np.ndarray, columns: list[np.ndarray]
) -> tuple[Halo, np.ndarray, list[np.ndarray], np.ndarray | None]:
    """Surround a rank's triangles with those of its neighbours, in one message to each.

    `triangles` index the ascending `addresses`, and include all that touch the `owned` range; any others
    are dropped. Returns the halo, the local triangles in local numbers, their rows of `columns`, and
    the given triangles that come first among them, or None for all.
    """
    count = owned.stop - owned.start
    if count == len(addresses):  # No other rank is near.
        alone = Halo(world, owned, np.ones(count, bool), (Hop({}, {}), Hop({}, {})), np.empty(0, np.int64))
        return alone, triangles, columns, None
    kept, border = np.empty((2, len(triangles)), np.int32)
    on_border = np.zeros(len(addresses), bool)
    sizes = _classify(triangles, owned.start, owned.stop, kept, border, on_border)
    kept, border = kept[: sizes[0]], border[: sizes[1]]
    first_layer = np.concatenate(
        [np.flatnonzero(on_border[: owned.start]), owned.stop + np.flatnonzero(on_border[owned.stop :])]
    )
    fringe = np.empty_like(kept)
    fringe = fringe[: _touching(triangles, kept, on_border, fringe)]

    sent, outgoing = {}, {}
    for rank in _distinct(addresses[first_layer] >> RANK_SHIFT).tolist():
        theirs = _range_of(addresses, rank)
        places, rows = np.zeros(len(addresses), np.int32), np.empty_like(fringe)
        rows = rows[: _stars(triangles, border, fringe, (owned.start, owned.stop), theirs, places, rows)]
        sent[rank] = vertices = np.flatnonzero(places != 0)
        places[vertices] = np.arange(len(vertices))
        stars = places.take(triangles.take(rows, axis=0))
        outgoing[rank] = [addresses[vertices], stars, *(column.take(rows, axis=0) for column in columns)]
    received = world.exchange(outgoing, outgoing, [addresses, triangles, *columns])

    ghosts = _distinct(np.concatenate([addresses[first_layer], *(table[0] for table in received.values())]))
    low = int(np.searchsorted(ghosts, world.rank << RANK_SHIFT))

    def local(wanted: np.ndarray) -> np.ndarray:
        places = np.searchsorted(ghosts, wanted).astype(np.int32)
        return np.where(places < low, places, places + count)

    numbers = np.arange(low - owned.start, low - owned.start + len(addresses), dtype=np.int32)
    numbers[first_layer] = local(addresses[first_layer])
    complete, copied = np.zeros(count + len(ghosts), bool), np.ones(count + len(ghosts), bool)
    complete[low : low + count] = complete[numbers[first_layer]] = True
    copied[low : low + count] = False
    direct, relayed, tables = Hop({}, {}), Hop({}, {}), []
    for rank, (vertices, stars, *rest) in received.items():
        arriving, leaving = local(vertices), numbers[sent[rank]]
        tables.append([arriving.take(stars), *rest])
        for (own, third), rows, span in (
            ((direct.send, relayed.send), leaving, np.searchsorted(sent[rank], [owned.start, owned.stop])),
            ((direct.receive, relayed.receive), arriving, _range_of(vertices, rank)),
        ):
            own[rank] = rows[span[0] : span[1]]
            if len(own[rank]) < len(rows):
                third[rank] = np.concatenate([rows[: span[0]], rows[span[1] :]])
        copied[direct.send[rank]] = True
    outer, *outer_columns = tables[0] if len(tables) == 1 else _each_once(joined(tables, [triangles, *columns]))

    renumbered = np.empty((len(kept) + len(outer), 3), np.int32)
    _renumber(triangles, kept, numbers, renumbered)
    renumbered[len(kept) :] = outer
    halo = Halo(world, slice(low, low + count), complete, (direct, relayed), np.flatnonzero(copied))
    extended = [_extended(column, kept, more) for column, more in zip(columns, outer_columns, strict=True)]
    return halo, renumbered, extended, kept


def _records(array: np.ndarray) -> np.ndarray:
    """A view with one item for each row, which NumPy scatters several times faster than rows."""
    if array.ndim == 1:
        return array
    return np.ndarray(len(array), f"V{math.prod(array.shape[1:]) * array.itemsize}", array)


def _range_of(addresses: np.ndarray, rank: int) -> tuple[int, int]:
    begin, end = np.searchsorted(addresses, [rank << RANK_SHIFT, (rank + 1) << RANK_SHIFT]).tolist()
    return begin, end


def _distinct(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values, axis=None)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _each_once(table: list[np.ndarray]) -> list[np.ndarray]:
    """Drop triangles that two neighbours both sent. A triangle's first side belongs to it alone."""
    order = np.lexsort((table[0][:, 0], table[0][:, 1]))
    sides = table[0].take(order, axis=0)
    fresh = np.ones(len(order), bool)
    fresh[1:] = (sides[1:, 0] != sides[:-1, 0]) | (sides[1:, 1] != sides[:-1, 1])
    return [column.take(order[fresh], axis=0) for column in table]


def _extended(column: np.ndarray, kept: np.ndarray, more: np.ndarray) -> np.ndarray:
    if len(kept) == len(column) and len(more) == 0:
        return column
    result = np.empty((len(kept) + len(more), *column.shape[1:]), column.dtype)
    column.take(kept, axis=0, out=result[: len(kept)], mode="clip")
    result[len(kept) :] = more
    return result


@inlined
def _inside(triangles: np.ndarray, t: int, span: tuple[int, int]) -> int:
    """How many of a triangle's corners lie in a range of vertices."""
    count = 0
    for v in corners(triangles, t):
        count += (span[0] <= v) & (v < span[1])
    return count


@kernel
def _classify(
    triangles: np.ndarray, first: int, last: int, kept: np.ndarray, border: np.ndarray, on_border: np.ndarray
) -> tuple[int, int]:
    """List the triangles with an owned corner, and those of them that also have another rank's."""
    size = border_size = 0
    for t in range(len(triangles)):
        count = _inside(triangles, t, (first, last))
        kept[np.uint64(size)] = t
        size += count > 0
        if 0 < count < 3:
            border[border_size] = t
            border_size += 1
            for v in corners(triangles, t):
                on_border[v] = True
    return size, border_size


@kernel
def _touching(triangles: np.ndarray, rows: np.ndarray, marks: np.ndarray, out: np.ndarray) -> int:
    size = 0
    for t in rows:
        a, b, c = corners(triangles, np.uint64(t))  # type: ignore[arg-type]
        out[np.uint64(size)] = t
        size += marks[np.uint64(a)] | marks[np.uint64(b)] | marks[np.uint64(c)]
    return size


@kernel
def _stars(
    triangles: np.ndarray,
    border: np.ndarray,
    fringe: np.ndarray,
    ours: tuple[int, int],
    theirs: tuple[int, int],
    marks: np.ndarray,
    out: np.ndarray,
) -> int:
    """Mark our vertices next to a neighbour, list their triangles that it lacks, and mark those corners."""
    for t in border:
        if _inside(triangles, t, theirs):
            for v in corners(triangles, t):
                marks[v] = _NEXT_TO_THEM if ours[0] <= v < ours[1] else 0
    size = 0
    for t in fringe:
        a, b, c = corners(triangles, t)
        if (marks[a] | marks[b] | marks[c]) & _NEXT_TO_THEM and not _inside(triangles, t, theirs):
            out[size] = t
            size += 1
            for v in (a, b, c):
                marks[v] |= _IN_A_STAR
    return size


@kernel
def _renumber(triangles: np.ndarray, kept: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(kept)):
        for k in range(3):
            out[i, k] = numbers[np.uint64(triangles[np.uint64(kept[i]), k])]
