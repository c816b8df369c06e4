"""Distance along a Hilbert curve, which keeps neighbours in space close in a list."""

import numpy as np

from parmesh.compiled import kernel

_CURVE_BITS = 18


def curve_keys(points: np.ndarray, least: np.ndarray, greatest: np.ndarray) -> np.ndarray:
    """Each point's distance along a Hilbert curve through the cube that holds a box."""
    cells = ((points - least) * ((2**_CURVE_BITS - 1) / ((greatest - least).max() or 1))).astype(np.int32)
    keys = np.empty(len(points), np.int64)
    _hilbert(cells, keys)
    return keys


@kernel
def _hilbert(cells: np.ndarray, keys: np.ndarray) -> None:
    """Skilling's transform (AIP Conf. Proc. 707, 2004), with masks in place of branches."""
    for v in range(len(cells)):
        x, y, z = np.int64(cells[v, 0]), np.int64(cells[v, 1]), np.int64(cells[v, 2])
        for bit in range(_CURVE_BITS - 1, 0, -1):
            below = (1 << bit) - 1
            x ^= below & -((x >> bit) & 1)
            invert = -((y >> bit) & 1)
            swap = (x ^ y) & below & ~invert
            x, y = x ^ swap ^ (below & invert), y ^ swap
            invert = -((z >> bit) & 1)
            swap = (x ^ z) & below & ~invert
            x, z = x ^ swap ^ (below & invert), z ^ swap
        gray = np.int64(0)
        for bit in range(_CURVE_BITS - 1, -1, -1):
            gray = gray << 3 | ((x >> bit) & 1) << 2 | ((y >> bit) & 1) << 1 | ((z >> bit) & 1)
        for doubling in range(6):
            gray ^= gray >> (1 << doubling)
        keys[v] = gray
