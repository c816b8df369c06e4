"""The CRC-32 of an array whose slices lie on different ranks."""

import zlib

import numpy as np

from parmesh.partition.world import World

_POLYNOMIAL = 0xEDB88320
_ONE = 1 << 31
"""Polynomials over GF(2) are held as zlib holds them, with the constant term in the highest bit."""


def crc32(array: np.ndarray) -> int:
    return zlib.crc32(array.ravel().view(np.uint8).data)


def joined_checksums(world: World, checksums: list[int], sizes: list[int]) -> list[int]:
    """What zlib gives for each array's slices in the order of the ranks, from their checksums and bytes."""
    following = world.collect(np.array(sizes, np.int64))[world.rank + 1 :].sum(axis=0).tolist()
    # The checksum is linear: a slice contributes its own, times x to the number of bits that follow.
    terms = [_shifted(checksum, 8 * size) for checksum, size in zip(checksums, following, strict=True)]
    return np.bitwise_xor.reduce(world.collect(np.array(terms, np.int64))).tolist()


def _shifted(value: int, bits: int) -> int:
    power = _ONE >> 1
    while bits:
        if bits & 1:
            value = _product(value, power)
        power, bits = _product(power, power), bits >> 1
    return value


def _product(a: int, b: int) -> int:
    result = 0
    for degree in range(32):
        if a & (_ONE >> degree):
            result ^= b
        b = b >> 1 ^ (_POLYNOMIAL if b & 1 else 0)
    return result
