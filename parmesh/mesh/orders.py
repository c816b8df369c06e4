"""Orders of integer keys. NumPy sorts numbers several times faster than indices, so an index rides in the low bits."""

import numpy as np

from parmesh.compiled import kernel


def stable_order(keys: np.ndarray) -> np.ndarray:
    """What a stable argsort gives, for keys from 0 up."""
    keys, bits = np.ascontiguousarray(keys, np.int64), len(keys).bit_length()
    lost = max(int(keys.max(initial=0)).bit_length() + bits - 63, 0)
    order = (keys >> lost << bits) | np.arange(len(keys))
    order.sort()
    order &= (1 << bits) - 1
    # Keys that differ only in the bits that were lost may still be out of order.
    return order if lost == 0 or _settle_ties(keys, order) else np.argsort(keys, kind="stable")


def row_order(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The order by one column of numbers from 0 up, and then by another."""
    bits = int(second.max(initial=0)).bit_length()
    if bits + int(first.max(initial=0)).bit_length() > 63:
        return np.lexsort((second, first))
    return stable_order(first.astype(np.int64) << bits | second)


@kernel
def _settle_ties(keys: np.ndarray, order: np.ndarray) -> bool:
    """Insertion sort, which gives up if the order is far from sorted."""
    budget = 8 * len(order)
    for i in range(1, len(order)):
        j = i
        while j > 0 and keys[order[j - 1]] > keys[order[j]]:
            order[j - 1], order[j], j, budget = order[j], order[j - 1], j - 1, budget - 1
        if budget < 0:
            return False
    return True
