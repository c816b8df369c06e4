"""Two layers of ghosts round a rank's vertices: who holds what, and keeping their values current.

A vertex's address is its owner's rank in the high 32 bits and its place among the owner's vertices in
the low ones. Local vertices are sorted by address, so their order is that of the whole mesh.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parmesh.partition.world import World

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


def _records(array: np.ndarray) -> np.ndarray:
    """A view with one item for each row, which NumPy scatters several times faster than rows."""
    if array.ndim == 1:
        return array
    return np.ndarray(len(array), f"V{math.prod(array.shape[1:]) * array.itemsize}", array)
