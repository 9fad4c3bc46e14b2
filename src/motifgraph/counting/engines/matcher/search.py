"""The matcher's depth-first search, which can pause; a sampler of its size; and its table of sums.

*Step* s places the pattern's node `plan.order[s]` on a node of the graph, its *image*. The node of
step 0 is the *root*. A *slot* is a place in a node's row of neighbours. Each node has a *word* of
bits that says how it is tied to the nodes placed so far, so one comparison tests a candidate (see
`plan.py`). Symmetric places must be filled in order of id, so an instance is found once. Instances
are added into a hash table of sums, and need not be stored.

Random probes (Knuth, 1975) choose the order of the search and forecast its time.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.counting.comparisons import (
    ARC_WEIGHT,
    LAST_PLACE,
    LEFT,
    OUTCOMES,
    RIGHT,
    compares_as,
)
from motifgraph.counting.engines.matcher.plan import TAKEN, Plan, SearchGraph
from motifgraph.counting.engines.symmetric import TOO_DENSE
from motifgraph.counting.engines.weighting import COUNT, final_weight, no_weight, with_edge
from motifgraph.graph.pairs import BOTH, find_link, first_at_least, kind_of
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.hashing import hashed
from motifgraph.runtime.intrinsics import prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory

#: A row this many times longer than the one being scanned is searched, rather than marked.
_SEARCH_RATIO = 6
# How the last node but one bears on the last: by its marks, by being scanned, or searched.
MARKED, SCANNED, SEARCHED = range(3)

# What to add up: all instances, or those that are cut, under the key 0; or under each anchor;
# or under each pair of anchors, as smaller << 32 | larger. Or else list the instances.
TOTAL, CUT, NODES, PAIRS, LIST = range(5)

#: The cells, as keys + 1 at even places and sums at odd ones; the same memory as floats; the
#: places in use; and their number.
SumCells = tuple[Ints, Floats, Ints, Ints]

#: A table is between a quarter and half full, and the old one lives while it grows.
BYTES_PER_KEY = 96
_FIRST_ROOM = 1 << 10

#: Bit 0 is set by an anchor outside a set, and bit 1 by one inside it.
BOTH_SIDES = 0b11
#: The fixed work of `descend` and of a turn of the search, in slots scanned. Both are empirical.
_DESCENT_WORK = 16
_TURN_WORK = 4
_LINKS_PER_CACHE_LINE = 16


class MatchState(NamedTuple):
    """All that a search needs in order to pause and go on. Arrays are by step, except `words`."""

    words: Array
    image: Ints
    cursors: Ints  # the next slot to try
    ends: Ints  # the end of the row that is being scanned
    ways: Ints  # how each placed node bears on the next
    partial: Floats  # the weight of the edges placed
    below: Floats  # the weight of the instances found below each placed node
    sorting: Ints  # scratch space for `is_least_variant`
    place: Ints  # the current step, and the next root

    @staticmethod
    def make(nodes: int, steps: int) -> "MatchState":
        image, cursors, ends, ways, sorting = np.zeros((5, steps), np.int64)
        partial, below = np.zeros((2, steps))
        words = np.zeros(nodes, np.int32)
        place = np.zeros(2, np.int64)
        return MatchState(words, image, cursors, ends, ways, partial, below, sorting, place)


@inline
def _degree(host: SearchGraph, node: int) -> int:
    return int(host.indptr[node + 1] - host.indptr[node])


@inline
def _mark(host: SearchGraph, plan: Plan, state: MatchState, step: int, sign: int) -> int:
    """Add a placed node's marks to the words, or with sign -1 take them off. Return the work."""
    node = state.image[step]
    state.words[node] += sign * TAKEN
    if state.ways[step] != MARKED:
        return 1
    marks = plan.marks[step]
    for slot in span(host.indptr[node], host.indptr[node + 1]):
        state.words[host.links[slot] >> 2] += sign * marks[np.uint32(host.classes[slot])]
    return _degree(host, node)


@inline
def _fetch_rows_ahead(host: SearchGraph, cursor: int, end: int) -> None:
    """Ask for the rows of the next candidates, which in a large graph are not in the cache."""
    if cursor + 1 < end:
        prefetch(host.indptr, host.links[min(cursor + 4, end - 1)] >> 2)
        soon = host.indptr[host.links[cursor + 1] >> 2]
        prefetch(host.links, soon)
        prefetch(host.links, soon + _LINKS_PER_CACHE_LINE)
        prefetch(host.classes, soon)


@inline
def descend(host: SearchGraph, plan: Plan, state: MatchState, step: int) -> int:
    """Take in the node at `step`, and choose the row to scan for the next. Returns the work."""
    image = state.image
    following = step + 1
    parent = -1
    least = 0
    _fetch_rows_ahead(host, state.cursors[step], state.ends[step])
    # A candidate lies in the row of every placed node that the pattern joins it to, so the shortest
    # of those rows will do. Symmetry may also set a least id.
    for earlier in range(following):
        if plan.relations[earlier, following] and (
            parent < 0 or _degree(host, image[earlier]) < _degree(host, parent)
        ):
            parent = image[earlier]
        if plan.above[earlier, following]:
            least = max(least, image[earlier] + 1)
    way = MARKED
    if following == len(image) - 1:  # Marks would be used just once, so are seldom worth making.
        joined = plan.relations[step, following] != 0
        if not joined and not plan.induced:
            way = SCANNED  # Its marks are all zero, so adding them to any row changes nothing.
        elif _degree(host, image[step]) > _SEARCH_RATIO * _degree(host, parent):
            way = SEARCHED
        elif joined:
            way = SCANNED
            parent = image[step]
    state.ways[step] = way
    start = host.indptr[parent]
    end = host.indptr[parent + 1]
    state.cursors[following] = first_at_least(host.links, start, end, least) if least else start
    state.ends[following] = end
    marking = _mark(host, plan, state, step, 1)
    scanning = end - state.cursors[following]
    return int(2 * marking + scanning + _DESCENT_WORK)  # `ascend` will take the marks off again.


@inline
def ascend(host: SearchGraph, plan: Plan, state: MatchState, step: int) -> None:
    """Undo `descend`."""
    _mark(host, plan, state, step, -1)


@inline
def has_label(host: SearchGraph, label: int, node: int) -> bool:
    """Whether a node has this bit of `Host.labels`. A label of -1 asks for nothing."""
    return bool(label < 0 or host.labels[node] >> label & 1)


@inline
def next_candidate(host: SearchGraph, plan: Plan, state: MatchState, step: int) -> int:
    """Return the next node that fits this step, or -1."""
    mask = plan.masks[step]
    wanted = plan.wanted[step]
    way = state.ways[step - 1]
    marks = plan.marks[step - 1]
    previous = state.image[step - 1]
    for slot in span(state.cursors[step], state.ends[step]):
        node = np.int64(host.links[slot] >> 2)
        word = np.int64(state.words[node])
        # Unless the previous node was MARKED, its part of the word is still missing.
        if way == SCANNED:
            word += marks[np.uint32(host.classes[slot])]
        elif way == SEARCHED:
            found = find_link(host.indptr, host.links, previous, int(node))
            word += marks[host.classes[found]] if found >= 0 else 0
        if (word & mask) != wanted or not has_label(host, plan.labels[step], int(node)):
            continue
        # An instance with several of the given nodes belongs to the least of them.
        if len(host.given) == 0 or not host.given[node] or node > state.image[0]:
            state.cursors[step] = np.int64(slot) + 1
            return int(node)
    state.cursors[step] = state.ends[step]
    return -1


@inline
def count_candidates(host: SearchGraph, plan: Plan, state: MatchState, step: int) -> int:
    """Count all that `next_candidate` would return, where it would only compare words."""
    mask = plan.masks[step]
    wanted = plan.wanted[step]
    marks = plan.marks[step - 1]
    scanned = state.ways[step - 1] == SCANNED
    count = 0
    for slot in span(state.cursors[step], state.ends[step]):
        word = state.words[host.links[slot] >> 2] + scanned * marks[np.uint32(host.classes[slot])]
        count += (word & mask) == wanted
    return count


@inline
def _operand(host: SearchGraph, image: Ints, comparison: Ints, side: int) -> float:
    """The value on the LEFT or the RIGHT of a comparison."""
    source = comparison[side]
    node = image[comparison[side + 1]]
    if source >= 0:
        return float(host.ranks[source, node])
    slot = find_link(host.indptr, host.links, node, image[comparison[side + 2]])
    if source == ARC_WEIGHT:
        return float(host.weights[slot, 0])
    arcs = 2 if kind_of(host.links[slot]) == BOTH else 1
    return float((host.weights[slot, 0] + host.weights[slot, 1]) / arcs)


@inline
def comparisons_hold(
    host: SearchGraph, comparisons: Ints, image: Ints, first: int, last: int
) -> bool:
    """Test those comparisons whose last node is placed at a step from `first` to `last`."""
    for row in range(len(comparisons)):
        comparison = comparisons[row]
        if first <= comparison[LAST_PLACE] <= last:
            left = _operand(host, image, comparison, LEFT)
            right = _operand(host, image, comparison, RIGHT)
            if not compares_as(comparison[OUTCOMES], left, right):
                return False
    return True


@inline
def is_least_variant(host: SearchGraph, plan: Plan, state: MatchState) -> bool:
    """Of the variants that hold on a match's arcs, just one is least when read in order of id."""
    image = state.image
    by_id = state.sorting
    variants = plan.variants
    for step, node in enumerate(image):
        rank = 0
        for other in image:
            rank += other < node
        by_id[rank] = step
    for variant in range(1, len(variants)):
        # `lead` is the first difference from variant 0: negative if this variant is the lesser.
        lead = 0
        holds = True
        for i in by_id:
            for j in by_id:
                asked = variants[variant, i, j]
                if asked == variants[0, i, j] or not holds or lead > 0:
                    continue
                lead = lead or asked - variants[0, i, j]
                if i == j:
                    holds = has_label(host, asked, image[i])
                else:
                    slot = find_link(host.indptr, host.links, image[i], image[j])
                    holds = plan.fits[asked, host.classes[slot] if slot >= 0 else 0]
        if not holds or lead >= 0:
            continue
        if plan.comparisons.shape[1] == 0:
            return False
        if comparisons_hold(host, plan.comparisons[variant], image, 0, len(image)):
            return False
    return True


class SumTable:
    """A hash table of sums by key, with linear probing. Kernels add to it, and Python grows it."""

    def __init__(self) -> None:
        self.table = _empty(_FIRST_ROOM)

    def __len__(self) -> int:
        *_, count = self.table
        return int(count[0])

    def reserve(self, more: int) -> None:
        """Make room for so many new keys."""
        _, _, used, _ = self.table
        if len(self) + more > len(used):
            room = 1 << (len(self) + more).bit_length()
            # Four cells and one place in `used` for each key, all of 8 bytes.
            require_memory(40 * room, f"W, which has passed {len(self):,} pairs,", TOO_DENSE)
            keys, values = self.take()
            self.table = _empty(room)
            _add_all(self.table, keys, values)

    def add(self, keys: Ints, values: Floats) -> None:
        self.reserve(len(keys))
        _add_all(self.table, keys, values)

    def take(self) -> tuple[Ints, Floats]:
        """Return the keys and their sums, and empty the table."""
        cells, values, used, count = self.table
        places = used[: len(self)]
        taken = cells[places] - 1, values[places + 1]
        cells[places] = 0
        count[0] = 0
        return taken


def _empty(room: int) -> SumCells:
    """Return a table for `room` keys, a power of 2: twice as many places, of two cells each."""
    cells = np.zeros(4 * room, np.int64)
    return cells, cells.view(np.float64), np.empty(room, np.int64), np.zeros(1, np.int64)


@inline
def has_room(table: SumCells, more: int) -> bool:
    _, _, used, count = table
    return bool(count[0] + more <= len(used))


@inline
def add_to(table: SumCells, key: int, amount: float) -> None:
    """Add to a key's sum. The caller has made sure that there is room for a new key."""
    cells, values, used, count = table
    mask = len(cells) - 2  # Wraps a place round the table, and keeps it even.
    place = hashed(key) & mask
    # Keys are stored plus 1, so that 0 means an empty place.
    while cells[unsigned(place)] != key + 1:
        if cells[unsigned(place)] == 0:
            cells[place] = key + 1
            values[place + 1] = 0.0
            used[count[0]] = place
            count[0] += 1
            break
        place = (place + 2) & mask
    values[unsigned(place + 1)] += amount


@jit
def _add_all(table: SumCells, keys: Ints, values: Floats) -> None:
    for index, key in enumerate(keys):
        add_to(table, key, values[index])


@inline
def pair_key(one: int, other: int) -> int:
    """The key of two nodes in the mode PAIRS."""
    return (min(one, other) << 32) | max(one, other)


class Goal(NamedTuple):
    """What a search adds up, and how it weighs an instance."""

    mode: int
    weighting: int
    weight_count: int
    inside: Array  # for CUT: the set


class Listing(NamedTuple):
    """Room for instances, in the order of the motif's nodes; their weights; and their number."""

    nodes: Array
    weights: Floats
    filled: Ints

    @staticmethod
    def make(room: int, steps: int) -> "Listing":
        return Listing(np.empty((room, steps), np.int32), np.empty(room), np.zeros(1, np.int64))


@inline
def weigh(host: SearchGraph, plan: Plan, state: MatchState, step: int, weighting: int) -> None:
    """Extend the partial weight by the edges between this step's node and the earlier ones."""
    partial = state.partial[step - 1] if step else no_weight(weighting)
    for earlier in range(step):
        relation = plan.relations[earlier, step]
        if relation:
            slot = find_link(host.indptr, host.links, state.image[earlier], state.image[step])
            outgoing = host.weights[slot, 0]
            incoming = host.weights[slot, 1]
            partial = with_edge(
                weighting, partial, relation, host.links[slot] & 3, outgoing, incoming
            )
    state.partial[step] = partial


@inline
def _credit(plan: Plan, state: MatchState, step: int, mode: int, table: SumCells) -> None:
    """All instances below a node hold it and the nodes before it, so are credited at once."""
    amount = state.below[step]
    node = state.image[step]
    if amount == 0:
        return
    if step:
        state.below[step - 1] += amount
    elif mode in (TOTAL, CUT):
        add_to(table, 0, amount)
    if mode == NODES and plan.anchors[step]:
        add_to(table, node, amount)
    elif mode == PAIRS and plan.anchors[step]:
        for earlier in range(step):
            if plan.anchors[earlier]:
                other = state.image[earlier]
                add_to(table, pair_key(node, other), amount)


@inline
def _is_cut(plan: Plan, image: Ints, inside: Array) -> bool:
    """Whether a match has anchors both in and out of the set."""
    sides = 0
    for step, node in enumerate(image):
        sides |= plan.anchors[step] << inside[node]
    return sides == BOTH_SIDES


@jit
def search(
    host: SearchGraph,
    plan: Plan,
    goal: Goal,
    roots: Ints,
    state: MatchState,
    table: SumCells,
    listing: Listing,
    budget: int,
) -> bool:
    """Go on from `state`. Return True at the end; False when out of budget or of room."""
    image = state.image
    last = len(state.image) - 1
    step = state.place[0]
    mode = goal.mode
    weighting = goal.weighting
    comparing = plan.comparisons.shape[1] > 0
    plain = weighting == COUNT and len(plan.variants) == 1 and len(host.given) == 0
    # Where nothing depends on which node comes last, its candidates need only be counted.
    only_counting = (
        plain
        and not comparing
        and plan.labels[last] < 0
        and (mode == TOTAL or (mode in (NODES, PAIRS) and not plan.anchors[last]))
    )
    while budget > 0 and has_room(table, last):
        if mode == LIST and listing.filled[0] == len(listing.weights):
            break
        budget -= _TURN_WORK
        # Find the next node for this step: a root, or a candidate. -1 means that none is left.
        if step == 0:
            if state.place[1] == len(roots):
                state.place[0] = 0
                state.place[1] = 0
                return True
            node = roots[state.place[1]]
            state.place[1] += 1
            if (
                not has_label(host, plan.labels[0], node)
                or host.indptr[node] == host.indptr[node + 1]
            ):
                continue
        elif step == last and only_counting and state.ways[step - 1] != SEARCHED:
            state.below[step - 1] = count_candidates(host, plan, state, step)
            node = -1
        else:
            node = next_candidate(host, plan, state, step)
        if node < 0:
            step -= 1  # Back up. All below that node is found, so it is credited at the loop's end.
            ascend(host, plan, state, step)
        else:
            image[step] = node
            if comparing and not comparisons_hold(host, plan.comparisons[0], image, step, step):
                continue
            state.below[step] = 0.0
            if weighting != COUNT:
                weigh(host, plan, state, step, weighting)
            if step < last:
                budget -= descend(host, plan, state, step)
                step += 1
                continue
            # The match is complete.
            if len(plan.variants) > 1:
                budget -= len(plan.variants) * last
                if not is_least_variant(host, plan, state):
                    continue
            weight = 1.0
            if weighting != COUNT:
                weight = final_weight(weighting, state.partial[step], goal.weight_count)
            if mode == LIST:
                for position in range(last + 1):
                    listing.nodes[listing.filled[0], plan.order[position]] = image[position]
                listing.weights[listing.filled[0]] = weight
                listing.filled[0] += 1
            state.below[step] = weight if mode != CUT or _is_cut(plan, image, goal.inside) else 0.0
        _credit(plan, state, step, mode, table)
    state.place[0] = step
    return False


@jit
def probe(
    host: SearchGraph, plan: Plan, roots: Ints, shares: Floats, draws: Floats, state: MatchState
) -> tuple[float, float]:
    """Estimate the work and the matches from one random path below each root (Knuth, 1975)."""
    last = len(state.image) - 1
    work = 0.0
    matches = 0.0
    for index, root in enumerate(roots):
        # How many paths of the whole search this one represents.
        stands_for = shares[index] if has_label(host, plan.labels[0], root) else 0.0
        state.image[0] = root
        step = 0
        while stands_for > 0 and step < last:
            work += stands_for * descend(host, plan, state, step)
            step += 1
            count = 0
            draw = draws[index, step]
            while True:  # Keeps one candidate, each with the same chance.
                node = next_candidate(host, plan, state, step)
                if node < 0:
                    break
                count += 1
                # Either way the draw is stretched back over [0, 1), so that it can serve again.
                if draw * count < 1:
                    state.image[step] = node
                    draw = draw * count
                else:
                    draw = (draw * count - 1) / (count - 1)
            stands_for *= count
            if count and not comparisons_hold(host, plan.comparisons[0], state.image, 0, step):
                stands_for = 0.0
        matches += stands_for
        for placed in range(step):
            ascend(host, plan, state, placed)
    return work, matches
