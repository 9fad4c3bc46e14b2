"""The sum at the heart of the census.

The census takes three events as a pair and a third. Take two events p and q, p the earlier, within
delta of each other: each is the other's *partner*. The *third* events that complete them lie in a
range of some list that is sorted by time: AFTER q up to p + delta, BETWEEN the two, or from
q - delta up to just BEFORE p. Each end of each range depends on p alone or on q alone. So pairs
need not be listed: the total is a sum over single events, of their numbers of partners times
running counts of the third list. That takes O(1) for an event whatever delta is.

Unlike the sliding windows of Benson's thesis (Tools for higher-order network analysis, 2017,
Algorithms 6 to 8), this needs no special case for ties, which only move the ends of the ranges. And
it gives counts for every node of an instance.

Each list has a direction, and an event's *way* is 0 if it runs forwards and 1 if backwards. A
*tally* has 24 sums: [place of the third, way of the earlier, way of the later, way of the third],
flat. A partial sum may wrap around; the finished one is right if it fits.
"""

from motifgraph.motifs.temporal_grid import AFTER, BEFORE, BETWEEN
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.intrinsics import add_multiple, atomic_add
from motifgraph.runtime.jit import inline, unsigned

#: Four positions in a list, around one event: where the window before it opens, where the events
#: tied with it start and end, and where the window after it closes.
OPENS, TIES_START, TIES_END, CLOSES = range(4)

#: Counts of events that run forwards and that run backwards.
ByWay = tuple[int, int]
#: Such counts in a list, before each of the four positions.
Marks = tuple[ByWay, ByWay, ByWay, ByWay]


@inline
def counts_before(backwards: Ints, position: int) -> ByWay:
    """`backwards` is a list's running count of the events that run backwards."""
    count = 0 + backwards[unsigned(position)]  # Adding 0 widens it to 64 bits.
    return position - count, count


@inline
def marks_at(backwards: Ints, begin: int, low: int, high: int, end: int) -> Marks:
    """Return the counts before each of the four positions."""
    return (
        counts_before(backwards, begin),
        counts_before(backwards, low),
        counts_before(backwards, high),
        counts_before(backwards, end),
    )


@inline
def add_as_earlier(tally: Ints, own_way: int, partners: Marks, third: Marks) -> None:
    """Add the ends of ranges that an event decides as p, once for each later partner.

    A range's size is its upper end less its lower end, and `add_as_later` supplies the other.
    """
    for later in range(2):
        count = partners[CLOSES][later] - partners[TIES_END][later]
        at = 4 * own_way + 2 * later  # The sums for both ways of the third start here.
        add_multiple(tally, 8 * AFTER + at, count, third[CLOSES])
        add_multiple(tally, 8 * BETWEEN + at, -count, third[TIES_END])
        add_multiple(tally, 8 * BEFORE + at, count, third[TIES_START])


@inline
def add_as_later(tally: Ints, own_way: int, partners: Marks, third: Marks) -> None:
    """Add the ends of ranges that an event decides as q, once for each earlier partner."""
    for earlier in range(2):
        count = partners[TIES_START][earlier] - partners[OPENS][earlier]
        at = 4 * earlier + 2 * own_way
        add_multiple(tally, 8 * AFTER + at, -count, third[TIES_END])
        add_multiple(tally, 8 * BETWEEN + at, count, third[TIES_START])
        add_multiple(tally, 8 * BEFORE + at, -count, third[OPENS])


@inline
def add_within(tally: Ints, own_way: int, partners: Marks) -> None:
    """Do both of those, where the third is a partner too.

    Each place of the third then finds every triple, so AFTER alone will do. This tally has 8 sums:
    [way of the first, way of the second, way of the last], flat.
    """
    for other in range(2):
        earlier = partners[TIES_START][other] - partners[OPENS][other]
        later = partners[CLOSES][other] - partners[TIES_END][other]
        add_multiple(tally, 4 * own_way + 2 * other, later, partners[CLOSES])
        add_multiple(tally, 4 * other + 2 * own_way, -earlier, partners[TIES_END])


@inline
def in_time_order(at: int) -> int:
    """The position in the tally of `add_within` for one in that of `add_as_earlier`."""
    place = at >> 3
    earlier = (at >> 2) & 1
    later = (at >> 1) & 1
    third = at & 1
    if place == BETWEEN:
        return 4 * earlier + 2 * third + later
    if place == BEFORE:
        return 4 * third + 2 * earlier + later
    return 4 * earlier + 2 * later + third


@inline
def credit(at_nodes: Ints, node: int, cell: int, count: int) -> None:
    """Add to one cell of a node's grid. `at_nodes` is empty if nobody asked for those."""
    if count and len(at_nodes):
        atomic_add(at_nodes, 36 * node + cell, count)
