"""The 36 motifs of three events on two or three nodes, and where the kernels' tallies belong.

The motifs form a grid of 6 by 6, whose *cells* are numbered row by row. An event is written as two
letters, its source and its target.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from motifgraph.runtime.arrays import Ints

#: The first event is a->b. The row gives the second, and the column the third.
ROWS = ("cb", "bc", "ca", "ac", "ba", "ab")
COLUMNS = ("ab", "ba", "ac", "ca", "bc", "cb")
NAMES = tuple(f"M{row},{column}" for row in range(1, 7) for column in range(1, 7))
PATTERNS = tuple(f"a->b, {'->'.join(r)}, {'->'.join(c)}" for r in ROWS for c in COLUMNS)
UNDIRECTED = (
    *("a--b, a--b, a--b", "a--b, a--b, a--c", "a--b, a--c, a--b"),
    *("a--b, a--c, a--c", "a--b, a--c, b--c"),
)

# Two of the three events are taken as a pair, an earlier and a later; the third comes:
AFTER, BETWEEN, BEFORE = range(3)


def cell_of(events: Sequence[Sequence[object]]) -> int:
    """Return the place in the flat grid of three events, each a source and a target."""
    names = {events[0][0]: "a", events[0][1]: "b"}
    second, third = ("".join(names.get(node, "c") for node in event) for event in events[1:])
    return 6 * ROWS.index(second) + COLUMNS.index(third)


def undirected_of(events: Sequence[Sequence[object]]) -> int:
    """Return the place in UNDIRECTED of three events."""
    first, second, third = map(frozenset, events)
    if first == second:
        return 0 if second == third else 1
    if first == third:
        return 2
    return 3 if second == third else 4


def tally_cells(earlier: str, later: str, third: str) -> Ints:
    """Return the cell of the grid for each entry of a tally: see temporal/tally.py."""
    cells = []
    for place, *turned in itertools.product((AFTER, BETWEEN, BEFORE), *[(False, True)] * 3):
        # Each of the three events may point either way.
        *events, third_event = (
            event[::-1] if is_turned else event
            for event, is_turned in zip((earlier, later, third), turned, strict=True)
        )
        events.insert(BEFORE - place, third_event)
        cells.append(cell_of(events))
    return np.array(cells)


#: [cell, undirected motif] is 1 where the one is the other with directions.
MERGE = np.eye(5, dtype=np.int64)[[undirected_of(("ab", r, c)) for r in ROWS for c in COLUMNS]]
