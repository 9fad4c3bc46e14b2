"""Sorting inside kernels, where numpy's sorts would allocate and take seconds to compile."""

from motifgraph.runtime.arrays import Array
from motifgraph.runtime.jit import inline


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
