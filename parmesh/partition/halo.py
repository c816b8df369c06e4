"""Two layers of ghosts round a rank's vertices: finding them, and keeping their values current.

A vertex's address is its owner's rank in the high 32 bits and its place among the owner's vertices in
the low ones. Local vertices are sorted by address, so their order is that of the whole mesh.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parmesh.compiled import kernel
from parmesh.partition.world import World, joined

RANK_SHIFT = 32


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
        for hop in self.hops:
            outgoing = {rank: [a.take(rows, axis=0) for a in arrays] for rank, rows in hop.send.items()}
            for rank, columns in self.world.exchange(outgoing, hop.receive, arrays).items():
                for array, column in zip(arrays, columns, strict=True):
                    array[hop.receive[rank]] = column

    def share_greatest(self, array: np.ndarray) -> None:
        """Give all copies of a vertex the greatest value that any of them holds."""
        for hop in reversed(self.hops):
            outgoing = {rank: [array.take(rows, axis=0)] for rank, rows in hop.receive.items()}
            for rank, (column,) in self.world.exchange(outgoing, hop.send, [array]).items():
                array[hop.send[rank]] = np.maximum(array.take(hop.send[rank], axis=0), column)
        self.share(array)


def connect(
    world: World, addresses: np.ndarray, owned: slice, triangles: np.ndarray, columns: list[np.ndarray]
) -> tuple[Halo, np.ndarray, list[np.ndarray]]:
    """Surround a rank's triangles with those of its neighbours, in one message to each.

    `triangles` index `addresses`, and include all that touch the `owned` range; any others are dropped.
    Returns the halo, the local triangles in local numbers, and their rows of `columns`.
    """
    count = owned.stop - owned.start
    marks = np.zeros(len(addresses), bool)
    marks[owned] = True
    held = _marked_corners(triangles, marks)
    kept, border = np.flatnonzero(held), triangles[(held == 1) | (held == 2)]
    near, stars = _stars_to_send(world.rank, addresses, triangles, border)
    outgoing = {
        rank: [addresses[triangles[rows]], *(c[rows] for c in columns)] for rank, rows in stars.items()
    }
    like = [np.empty((0, 3), np.int64), *columns]
    received = world.exchange(outgoing, stars, like)
    outer, *outer_columns = _each_once(joined(received.values(), like))

    first_layer = _foreign(addresses[border], world.rank)
    ghosts = _foreign(np.concatenate([first_layer, outer.ravel()]), world.rank)
    low = int(np.searchsorted(ghosts, world.rank << RANK_SHIFT))

    def local(wanted: np.ndarray) -> np.ndarray:
        return np.searchsorted(ghosts, wanted) + np.clip(wanted - (world.rank << RANK_SHIFT), 0, count)

    direct, relayed = Hop({}, {}), Hop({}, {})
    for rank, (theirs, *_) in received.items():
        ours = outgoing[rank][0]
        direct.send[rank] = local(_of_rank(np.concatenate([near[rank], ours.ravel()]), world.rank))
        direct.receive[rank] = local(_of_rank(np.concatenate([first_layer, theirs.ravel()]), rank))
        for lists, third in (
            (relayed.send, _foreign(ours, world.rank)),
            (relayed.receive, _foreign(theirs, rank)),
        ):
            if len(third):
                lists[rank] = local(third)
    complete = np.zeros(count + len(ghosts), bool)
    complete[low : low + count] = complete[local(first_layer)] = True
    copied = _distinct(np.concatenate([local(ghosts), *direct.send.values()]))

    numbers = np.arange(low - owned.start, low - owned.start + len(addresses), dtype=np.int32)
    for side in (slice(owned.start), slice(owned.stop, None)):
        numbers[side] = local(addresses[side])
    renumbered = np.empty((len(kept) + len(outer), 3), np.int32)
    _renumber(triangles, kept, numbers, renumbered)
    renumbered[len(kept) :] = local(outer)
    halo = Halo(world, slice(low, low + count), complete, (direct, relayed), copied)
    return (
        halo,
        renumbered,
        [_extended(c, kept, more) for c, more in zip(columns, outer_columns, strict=True)],
    )


def _stars_to_send(
    me: int, addresses: np.ndarray, triangles: np.ndarray, border: np.ndarray
) -> tuple[dict[int, np.ndarray], dict[int, np.ndarray]]:
    """For each neighbour: the addresses of our vertices next to it, and their triangles that it lacks."""
    near: dict[int, np.ndarray] = {}
    stars: dict[int, np.ndarray] = {}
    if len(border) == 0:
        return near, stars
    owners = addresses[border] >> RANK_SHIFT
    marks = np.zeros(len(addresses), bool)
    marks[border[owners == me]] = True
    fringe = np.flatnonzero(_marked_corners(triangles, marks))
    fringe_corners = triangles[fringe]
    for rank in _distinct(owners[owners != me]).tolist():
        ours = border[_any_corner(owners == rank)[:, None] & (owners == me)]
        marks[:] = False
        marks[ours] = True
        lacks = ~_any_corner(addresses[fringe_corners] >> RANK_SHIFT == rank)
        near[rank], stars[rank] = addresses[ours], fringe[_any_corner(marks[fringe_corners]) & lacks]
    return near, stars


def _any_corner(flags: np.ndarray) -> np.ndarray:
    return flags[:, 0] | flags[:, 1] | flags[:, 2]


def _distinct(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values, axis=None)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _of_rank(addresses: np.ndarray, rank: int) -> np.ndarray:
    return _distinct(addresses[addresses >> RANK_SHIFT == rank])


def _foreign(addresses: np.ndarray, rank: int) -> np.ndarray:
    return _distinct(addresses[addresses >> RANK_SHIFT != rank])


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


def _marked_corners(triangles: np.ndarray, marks: np.ndarray) -> np.ndarray:
    counts = np.empty(len(triangles), np.uint8)
    _count_marks(triangles, marks.view(np.uint8), counts)
    return counts


@kernel
def _count_marks(triangles: np.ndarray, marks: np.ndarray, counts: np.ndarray) -> None:
    for t in range(len(triangles)):
        a, b, c = np.uint64(triangles[t, 0]), np.uint64(triangles[t, 1]), np.uint64(triangles[t, 2])
        counts[t] = marks[a] + marks[b] + marks[c]


@kernel
def _renumber(triangles: np.ndarray, kept: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(kept)):
        for k in range(3):
            out[i, k] = numbers[np.uint64(triangles[np.uint64(kept[i]), k])]
