"""What one event completes, read from the window before it. window.py defines the terms.

The ends' activity, the motifs on two nodes and the stars come from running sums, in constant time
however busy a node is. Triangles, longer cycles and scatter-gather need a *search*. Each search
has a budget of *steps*, which are arcs or events looked at. One that runs out keeps what it has
found, and says so.
"""

import itertools

import numpy as np

from motifgraph.motifs.temporal_grid import NAMES, cell_of
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit
from motifgraph.temporal.features.window import (
    IN,
    LEAST,
    MOST,
    NONE,
    OUT,
    Window,
    amount_at,
    count_before,
    event_on,
    extreme_at,
    find_arc,
    last_on,
    slide_to,
)

#: The budget of a search. Within it there are at most (MOST_STEPS / 5)^5 cycles: an int64.
MOST_STEPS = 20_000
LONGEST_CYCLE = 6

_ENDS = ("source", "target")
#: The columns that the kernel fills, in its order.
ACTIVITY = tuple(
    f"{end}_{what}" for end in _ENDS for what in ("recipients", "senders", "sent", "received")
)
_STATISTICS = ("amount", "mean", "least", "most")
AMOUNTS = tuple(map("_".join, itertools.product(_ENDS, _STATISTICS, ("sent", "received"))))
FLAGS = ("cut_short_triangles", "cut_short_cycles", "cut_short_scatter_gather")
COUNTS = (
    *NAMES,
    *(f"cycles_{length}" for length in range(2, LONGEST_CYCLE + 1)),
    "scatter_gather",
    "scatter_gather_width",
    *ACTIVITY,
    *FLAGS,
)
#: Cycles of k events have the column _CYCLES + k.
_CYCLES = COUNTS.index("cycles_2") - 2
_CYCLIC_TRIANGLE = cell_of(("ab", "bc", "ca"))
_SCATTER_GATHER = COUNTS.index("scatter_gather")
_WIDTH = COUNTS.index("scatter_gather_width")
_ACTIVITY = COUNTS.index(ACTIVITY[0])
_CUT_TRIANGLES, _CUT_CYCLES, _CUT_SCATTER_GATHER = map(COUNTS.index, FLAGS)


def _cells(couples: list[tuple[str, str]]) -> Ints:
    """Return the motif for each [end, couple, way of the earlier, way of the later].

    The present event joins x and y, and `end` is its way at x. A couple is the two events before
    it, each written as it is if its way is OUT.
    """
    cells = []
    for end, (earlier, later), *ways in itertools.product(range(2), couples, range(2), range(2)):
        events = zip((earlier, later, "xy"), (*ways, end), strict=True)
        cells.append(cell_of([event[::-1] if way == IN else event for event, way in events]))
    return np.array(cells).reshape(2, len(couples), 2, 2)


#: Which of the two events before the present one are with its other end, y.
_BOTH, _EARLIER, _LATER, _NEITHER = range(4)
_STAR_CELLS = _cells([("xy", "xy"), ("xy", "xz"), ("xz", "xy"), ("xz", "xz")])
_X_FIRST, _Y_FIRST = range(2)
_TRIANGLE_CELLS = _cells([("xz", "yz"), ("yz", "xz")])


@jit
def describe_events(
    window: Window,
    start: int,
    stop: int,
    delta: int,
    budget: int,
    counts: Ints,
    amounts: Floats,
    path: Ints,
    chains: Ints,
    cancelled: Array,
) -> None:
    """Fill a row of `counts` and of `amounts`, which are zeroed, for each event of a range.

    `path` and `chains` are the scratch space of `_count_cycles`.
    """
    for event in range(start, stop):
        if is_set(cancelled):
            return
        slide_to(window, event, delta)
        row = counts[event - start]
        arc = window.arcs[event]
        for end in range(2):
            node = window.ends[arc, end]
            for way in range(2):
                column = _ACTIVITY + 4 * end + way
                row[column] = window.degree[node, way]
                row[column + 2] = window.entered[node, way] - window.left[node, way]
                if row[column + 2] and len(window.amounts):
                    # Every second column from here has one of _STATISTICS.
                    cells = amounts[event - start, 2 * len(_STATISTICS) * end + way :]
                    cells[0] = amount_at(window, node, way)
                    cells[2] = cells[0] / row[column + 2]
                    cells[4] = extreme_at(window, LEAST, node, way)
                    cells[6] = extreme_at(window, MOST, node, way)
        if window.ends[arc, OUT] == window.ends[arc, IN]:
            continue
        _count_stars(window, arc, row)
        row[_CUT_TRIANGLES] = _count_triangles(window, arc, budget, row)
        row[_CYCLES + 2] = window.held[arc ^ 1]
        row[_CYCLES + 3] = row[_CYCLIC_TRIANGLE]
        row[_CUT_CYCLES] = _count_cycles(window, arc, budget, path, chains, row)
        row[_CUT_SCATTER_GATHER] = _count_scatter_gather(window, arc, budget, row)


@inline
def _count_stars(window: Window, arc: int, row: Ints) -> None:
    """Count the motifs on two nodes, and those whose three events all meet at one end."""
    for end in range(2):
        outward = arc ^ end
        centre = window.ends[outward, OUT]
        if not window.degree[centre, OUT] and not window.degree[centre, IN]:
            continue
        for earlier in range(2):
            for later in range(2):
                both = window.couples[outward, earlier, later]
                # An event with the other end is followed by all that has entered since it did,
                followed = window.held[outward ^ earlier] * window.entered[centre, later]
                followed -= window.entered_after[outward, earlier, later]
                # and preceded by all that had entered before it and has not left.
                preceded = window.entered_before[outward, earlier, later]
                preceded -= window.held[outward ^ later] * window.left[centre, earlier]
                with_one_node = window.node_couples[centre, earlier, later]
                row[_STAR_CELLS[end, _BOTH, earlier, later]] = both  # The same from either end.
                row[_STAR_CELLS[end, _EARLIER, earlier, later]] = followed - both
                row[_STAR_CELLS[end, _LATER, earlier, later]] = preceded - both
                row[_STAR_CELLS[end, _NEITHER, earlier, later]] = with_one_node - both


@inline
def _count_triangles(window: Window, arc: int, budget: int, row: Ints) -> bool:
    """Go through the arcs of x, the end that has fewer. Return whether that was cut short."""
    source = window.ends[arc, OUT]
    target = window.ends[arc, IN]
    at_source = window.degree[source, OUT] + window.degree[source, IN]
    at_target = window.degree[target, OUT] + window.degree[target, IN]
    end = OUT if at_source <= at_target else IN
    x = window.ends[arc, end]
    y = window.ends[arc, 1 - end]
    steps = 0
    for x_way in range(2):
        x_arc = window.newest[x, x_way]
        while x_arc != NONE:
            steps += 1
            if steps > budget:
                return True
            z = window.ends[x_arc, 1 - x_way]
            y_to_z = NONE if z == y else find_arc(window, y, z)
            for y_way in range(0 if y_to_z == NONE else 2):
                y_arc = y_to_z ^ y_way
                steps += min(window.held[x_arc], window.held[y_arc])
                if steps > budget:
                    return True
                if window.held[x_arc] <= window.held[y_arc]:
                    x_first, y_first = _couples_by_order(window, x_arc, y_arc)
                else:
                    y_first, x_first = _couples_by_order(window, y_arc, x_arc)
                row[_TRIANGLE_CELLS[end, _X_FIRST, x_way, y_way]] += x_first
                row[_TRIANGLE_CELLS[end, _Y_FIRST, y_way, x_way]] += y_first
            x_arc = window.older[x_arc, x_way]
    return False


@inline
def _couples_by_order(window: Window, quiet: int, busy: int) -> tuple[int, int]:
    """Of the couples of an event on each arc, count those that start on the one and the other."""
    quiet_first = 0
    busy_first = 0
    for rank in range(window.held[quiet]):
        event = event_on(window, quiet, rank)
        quiet_first += window.held[busy] - count_before(window, busy, window.moment_end[event])
        busy_first += count_before(window, busy, window.moment_start[event])
    return quiet_first, busy_first


@inline
def _count_cycles(
    window: Window, closing: int, budget: int, path: Ints, chains: Ints, row: Ints
) -> bool:
    """Count the cycles of four events or more. Return whether the search was cut short.

    A cycle starts at the closing arc's target, its *origin*. The search goes depth first, back in
    time from the source, over arcs and not events: so repeated events do not multiply the paths.
    """
    origin = window.ends[closing, IN]
    if not window.degree[origin, OUT]:
        return False
    # The rest of a cycle comes after the origin's first event in the window.
    opened = window.by_source[window.source_start[origin] + window.left[origin, OUT]]
    # For each depth: the arc taken, the next to try, and the event that it must come before.
    taken = path[0]
    untried = path[1]
    limits = path[2]
    untried[0] = window.newest[window.ends[closing, OUT], IN]
    limits[0] = window.bounds[1]
    depth = 0
    steps = 0
    while depth >= 0:
        arc = untried[depth]
        if arc == NONE or last_on(window, arc) <= opened:  # The rest of the list is older still.
            depth -= 1
            continue
        steps += 1
        if steps > budget:
            return True
        untried[depth] = window.older[arc, IN]
        taken[depth] = arc
        node = window.ends[arc, OUT]
        visited = node == origin
        for level in range(depth):
            visited |= node == window.ends[taken[level], IN]
        in_time = 0 if visited else count_before(window, arc, limits[depth])
        if not in_time:
            continue
        # The latest event that will do leaves the most time for those before it.
        limit = window.moment_start[event_on(window, arc, in_time - 1)]
        if limit <= opened:
            continue
        length = depth + 3  # With an arc from the origin, and the closing one.
        opening = find_arc(window, origin, node) if length > 3 else NONE
        if opening != NONE and count_before(window, opening, limit):
            taken[depth + 1] = opening
            for level in range(depth + 2):
                steps += window.held[taken[level]]
            if steps > budget:
                return True
            row[_CYCLES + length] += _count_chains(window, taken, depth + 1, chains)
        if length < LONGEST_CYCLE:
            depth += 1
            untried[depth] = window.newest[node, IN]
            limits[depth] = limit
    return False


@inline
def _count_chains(window: Window, arcs: Ints, first: int, chains: Ints) -> int:
    """Count the ways to pick an event on each arc, from arcs[first] to arcs[0], in order of time.

    `chains[level % 2, k]` is the number that end at one of the first k events of `arcs[level]`.
    """
    for level in range(first, -1, -1):
        arc = arcs[level]
        own = level % 2
        chains[own, 0] = 0
        for rank in range(window.held[arc]):
            ending_here = 1
            if level < first:
                moment = window.moment_start[event_on(window, arc, rank)]
                ending_here = chains[1 - own, count_before(window, arcs[level + 1], moment)]
            chains[own, rank + 1] = chains[own, rank] + ending_here
    total: int = chains[0, window.held[arcs[0]]]
    return total


@inline
def _count_scatter_gather(window: Window, arc: int, budget: int, row: Ints) -> bool:
    """Find the source's senders that also reached the target through another node.

    Return whether the search was cut short.
    """
    source = window.ends[arc, OUT]
    target = window.ends[arc, IN]
    if window.degree[target, IN] == (window.held[arc] > 0):  # It has no other sender.
        return False
    steps = 0
    feeding = window.newest[source, IN]
    while feeding != NONE and steps <= budget:
        steps += 1
        origin = window.ends[feeding, OUT]
        feeding = window.older[feeding, IN]
        if origin == target:
            continue
        # Go through the shorter list: the origin's recipients, or the target's senders.
        way = OUT if window.degree[origin, OUT] <= window.degree[target, IN] else IN
        listed = window.newest[origin if way == OUT else target, way]
        others = 0
        while listed != NONE and steps <= budget:
            steps += 1
            middle = window.ends[listed, 1 - way]
            scatter = listed if way == OUT else find_arc(window, origin, middle)
            gather = listed if way == IN else find_arc(window, middle, target)
            others += middle != source and _can_follow(window, scatter, gather)
            listed = window.older[listed, way]
        if others:
            row[_SCATTER_GATHER] += 1
            row[_WIDTH] = max(row[_WIDTH], others + 1)
    return steps > budget


@inline
def _can_follow(window: Window, first: int, second: int) -> bool:
    """Whether some event on the first arc comes before some event on the second."""
    if first == NONE or second == NONE or not window.held[first] or not window.held[second]:
        return False
    return bool(event_on(window, first, 0) < window.moment_start[last_on(window, second)])
