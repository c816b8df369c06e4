"""Sums over the whole mesh that do not depend on the order of their terms."""

import math

import numpy as np

from parmesh.compiled import kernel
from parmesh.partition.world import World

_HIGH, _LOW = 2.0**48, 2.0**30


def exact_sums(
    world: World, terms: np.ndarray, groups: np.ndarray, count: int, sizes: list[float]
) -> np.ndarray:
    """Sum each column of `terms` within each of `count` groups, over all ranks; returns (count, columns).

    Terms are cut to two integers, which resolve 2⁻⁷⁸ of the column's entry in `sizes`. That must be the
    same on all ranks, and no term or result may pass 2¹⁵ times it.
    """
    units = np.array([math.ldexp(1.0, math.frexp(size)[1]) for size in sizes])
    limbs = np.zeros((count, len(sizes), 2), np.int64)
    _accumulate(terms, groups, _HIGH / units, limbs)
    limbs = world.sum(limbs)
    return (limbs[..., 0] + limbs[..., 1] / _LOW) * (units / _HIGH)


@kernel
def _accumulate(terms: np.ndarray, groups: np.ndarray, factors: np.ndarray, limbs: np.ndarray) -> None:
    for i in range(len(terms)):
        for k in range(terms.shape[1]):
            scaled = terms[i, k] * factors[k]
            high = np.int64(scaled)
            limbs[groups[i], k, 0] += high
            limbs[groups[i], k, 1] += np.int64((scaled - high) * _LOW)
