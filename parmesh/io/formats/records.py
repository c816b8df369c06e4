"""Records whose length is written in them, found without a loop over the records."""

import numpy as np

from parmesh.io.formats.polygons import spans
from parmesh.io.formats.text import truncated, whole


def record_starts(lengths: np.ndarray, limit: int) -> np.ndarray:
    """Where the first `limit` records start, if one that starts at `i` is `lengths[i]` long.

    Fewer are returned if the data end first. Each pass doubles the records known.
    """
    end = len(lengths)
    jump = np.append(np.minimum(np.arange(end) + np.clip(lengths, 1, end), end), end)
    starts = np.zeros(1, np.int64)
    while len(starts) < limit and starts[-1] < end:
        starts = np.concatenate([starts, jump[starts]])
        jump = jump[jump]
    return starts[starts < end][:limit]


def counted_lists(values: np.ndarray, count: int, what: str) -> tuple[np.ndarray, np.ndarray]:
    """The sizes and the entries of `count` lists, each of which follows its size."""
    values = whole(values)
    if len(values) == 4 * count and (values[::4] == 3).all():
        return values[::4], values.reshape(-1, 4)[:, 1:].ravel()
    starts = record_starts(values + 1, count)
    sizes = values[starts]
    if len(starts) < count or (sizes < 0).any() or count + sizes.sum() != len(values):
        raise truncated(what)
    return sizes, values[spans(starts + 1, sizes)]
