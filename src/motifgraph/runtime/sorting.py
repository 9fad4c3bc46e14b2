"""Sorting on all threads, and inside kernels, where numpy's sorts would allocate."""

import numpy as np

from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.jit import inline
from motifgraph.runtime.runner import Runner, even_chunks

#: A thread is worth starting for so many values.
_VALUES_PER_CHUNK = 1 << 15
_SAMPLE = 1024


def stable_order(values: Floats, runner: Runner) -> Ints:
    """Return np.argsort(values, kind="stable"), for finite values. Each thread sorts a range."""
    parts = min(runner.threads, 1 + len(values) // _VALUES_PER_CHUNK)
    sample = np.sort(values[:: 1 + len(values) // _SAMPLE])
    bounds = [-np.inf, *sample[np.arange(1, parts) * len(sample) // parts], np.inf]

    def sort_range(part: int, _: int) -> Ints:
        places = np.flatnonzero((bounds[part] <= values) & (values < bounds[part + 1]))
        own = values[places]
        order = np.argsort(own)  # Several times as fast as the stable sort.
        ranks = np.cumsum(np.diff(own[order], prepend=-np.inf) > 0)
        # Sorting by the rank of the value, and then by the place, puts ties in order.
        keys = (ranks << 32) | places[order]
        keys.sort()
        return keys & 0xFFFFFFFF

    return np.concatenate(list(runner.map(sort_range, even_chunks(parts, 1))))


@inline
def sort_by_key(keys: Array, items: Array, count: int) -> None:
    """Shell sort of keys[:count], moving items along. Most lists here are very short."""
    # The gaps differ by a factor of about 9/4. The last is 1: a plain insertion sort.
    gap = 1
    while 4 * gap < count:
        gap = gap * 9 // 4 + 1
    while gap:
        for start in range(gap, count):
            key = keys[start]
            item = items[start]
            place = start
            while place >= gap and keys[place - gap] > key:
                keys[place] = keys[place - gap]
                items[place] = items[place - gap]
                place -= gap
            keys[place] = key
            items[place] = item
        gap = 0 if gap == 1 else max(1, gap * 4 // 9)
