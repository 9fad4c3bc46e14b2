"""The sum at the heart of the census.

Take two events p and q, p the earlier, within delta of each other. The third events that complete
them lie in a range of some list: after q up to p + delta, between the two, or from q - delta up
to p. Each end of each range depends on p alone or on q alone. So the total over all such pairs is a
sum over single events, of their numbers of partners times prefix counts of the third list. That
takes O(1) for an event whatever delta is, and ties only move the ends of the ranges.

A partial sum may wrap around; the finished one is right if it fits.
"""

from motifgraph.motifs.temporal_grid import AFTER, BEFORE, BETWEEN
from motifgraph.runtime.arrays import Ints
from motifgraph.runtime.intrinsics import atomic_add
from motifgraph.runtime.jit import inline

#: Counts of events that run forwards and that run backwards.
Two = tuple[int, int]
#: Such counts in a list: before time - delta, before the event, up to it, and up to time + delta.
Marks = tuple[Two, Two, Two, Two]


@inline
def counts_before(backwards: Ints, position: int) -> Two:
    """`backwards` is a list's running count of the events that run backwards."""
    return position - backwards[position], 0 + backwards[position]


@inline
def marks_at(backwards: Ints, begin: int, low: int, high: int, end: int) -> Marks:
    before = counts_before(backwards, begin), counts_before(backwards, low)
    return before[0], before[1], counts_before(backwards, high), counts_before(backwards, end)


@inline
def add_as_earlier(tally: Ints, turned: int, partners: Marks, third: Marks) -> None:
    """The tally is [place of the third, reversed earlier, reversed later, reversed third], flat."""
    for later in range(2):
        count = partners[3][later] - partners[2][later]
        for way in range(2):
            at = 4 * turned + 2 * later + way
            tally[8 * AFTER + at] += count * third[3][way]
            tally[8 * BETWEEN + at] -= count * third[2][way]
            tally[8 * BEFORE + at] += count * third[1][way]


@inline
def add_as_later(tally: Ints, turned: int, partners: Marks, third: Marks) -> None:
    for earlier in range(2):
        count = partners[1][earlier] - partners[0][earlier]
        for way in range(2):
            at = 4 * earlier + 2 * turned + way
            tally[8 * AFTER + at] -= count * third[2][way]
            tally[8 * BETWEEN + at] += count * third[1][way]
            tally[8 * BEFORE + at] -= count * third[0][way]


@inline
def add_within(tally: Ints, turned: int, partners: Marks) -> None:
    """Both of these, where the third is a partner too. Each place of it then finds every triple,
    so one will do: this tally is [reversed first, reversed second, reversed last], flat."""
    for other in range(2):
        earlier = partners[1][other] - partners[0][other]
        later = partners[3][other] - partners[2][other]
        for way in range(2):
            tally[4 * turned + 2 * other + way] += later * partners[3][way]
            tally[4 * other + 2 * turned + way] -= earlier * partners[2][way]


@inline
def in_time_order(at: int) -> int:
    """The position in the tally of `add_within` for one in that of `add_as_earlier`."""
    place = at >> 3
    earlier = at >> 2 & 1
    later = at >> 1 & 1
    third = at & 1
    if place == BETWEEN:
        return 4 * earlier + 2 * third + later
    return 4 * third + 2 * earlier + later if place == BEFORE else at & 7


@inline
def credit(at_nodes: Ints, node: int, cell: int, count: int) -> None:
    if count and len(at_nodes):
        atomic_add(at_nodes, 36 * node + cell, count)
