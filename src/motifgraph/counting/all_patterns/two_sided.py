"""Count the two-sided patterns, and each node's positions, from common neighbourhoods.

The smaller side of a pattern has one, two or three nodes: the *anchors*. Anchors in the graph
divide the *others*, the nodes across from them, into *regions*: an other's region has a bit for
each anchor that it is adjacent to. An instance takes so many others from each region, so the
instances on given anchors number a product of binomials. Each such product is a *term*.

Only sets of anchors are listed, and only those that common neighbours hold together. Three things
keep hubs cheap:

- *Twins*, nodes with the same neighbours, such as the leaves of a hub, are listed as one anchor.
- Patterns with three nodes a side take their anchors from the side that has fewer such sets.
- A set is some *fixed* anchors and a *last* one, which never has the highest degree. Only the last
  one's neighbours are visited for each set. What the rest gain is summed by region, and
  handed out once for all sets with the same fixed anchors.

Sums may wrap on the way, but are right modulo 2^64. No node's count exceeds its pattern's total,
and each total is also summed in floating point, to refuse one that does not fit.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.two_sided_patterns import (
    LARGEST_SIZE,
    PATTERNS,
    SidedPattern,
    patterns_up_to,
)
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import (
    INT64_MAX,
    Array,
    Floats,
    Ints,
    offsets,
    require_int64,
    row_sums,
)
from motifgraph.runtime.jit import inline, jit, span, subroutine
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks, per_thread

_MOST_ANCHORS = 3
_REGIONS = 1 << _MOST_ANCHORS
#: No term takes others from more regions than this.
_FACTORS = 3
_ANCHORS_PER_CHUNK = 16
#: So many anchors have under 200,000 sets.
_FEW_ANCHORS = 100
#: Far more than the relative error of a total in floating point.
_ROUNDING = 1e-6


class _Anchors(NamedTuple):
    """One side as anchors: one for each class of twins, in falling order of degree."""

    #: Each anchor's neighbours, as compressed rows. Others keep the graph's ids.
    starts: Ints
    others: Ints
    #: Each other's neighbours among the anchors, likewise.
    back_starts: Ints
    back_anchors: Ints
    #: How many nodes each anchor stands for.
    twins: Ints


class _SidedTerms(NamedTuple):
    """The terms for sets of so many anchors. Each array but the last has a row for each term."""

    pattern: Ints
    #: The regions that must not be empty, as bits.
    needed: Ints
    #: For each factor: its region, and how many others it takes. Spare factors take none.
    regions: Ints
    taken: Ints
    #: The position of each anchor, and of each factor's others, as an index into `positions`.
    anchor_places: Ints
    other_places: Ints
    #: The positions in these patterns, numbered from 0.
    positions: Ints


class _SidedSums(NamedTuple):
    """What one thread has counted. The counts at nodes have no rows if they are not wanted."""

    totals: Ints
    rough_totals: Floats
    at_anchors: Ints
    at_others: Ints


class _AnchorScratch(NamedTuple):
    """The state of one thread's search."""

    #: The anchors of the set, the last one last.
    chosen: Ints
    #: Each other's region, and each region's size, going by the fixed anchors.
    region_of: Ints
    fixed_sizes: Ints
    #: The sizes with the last anchor too.
    sizes: Ints
    #: The anchors that share a neighbour with a fixed one, and for each anchor whether it is here.
    near: Ints
    is_near: Array
    #: For each anchor of the set, the number of sets like it that hold one given twin.
    shares: Ints
    #: By region and position: what an other gains from this set.
    gains: Ints
    #: The same for each fixed anchor: the gains that are handed out when it is released.
    waiting: Ints


def sided_totals(pairs: Pairs, is_row: Array, size: int, runner: Runner) -> list[int]:
    """Return the number of induced instances of each of `patterns_up_to(size)`."""
    return _count(pairs, is_row, size, None, runner)


def sided_positions(pairs: Pairs, is_row: Array, size: int, runner: Runner) -> Ints:
    """Return how often each node has each position in the patterns of up to `size` nodes."""
    width = max(patterns_up_to(size)[-1].positions)
    require_memory(8 * width * pairs.size * (2 + runner.threads), "Counting the positions")
    counts = np.zeros((pairs.size, width), np.int64)
    _count(pairs, is_row, size, counts, runner)
    return counts


def _count(
    pairs: Pairs, is_row: Array, size: int, counts: Ints | None, runner: Runner
) -> list[int]:
    """Return the totals, and add the positions to `counts` if it is given."""
    patterns = patterns_up_to(size)
    totals = np.zeros(len(PATTERNS), np.int64)
    sides = {True: _side(pairs, is_row), False: _side(pairs, ~is_row)}
    rows_are_cheaper = _cost(sides[True][0]) <= _cost(sides[False][0])
    binomials = _binomials(int(pairs.degrees.max(initial=0)))
    for of_rows, (side, anchor_of) in sides.items():
        nodes = np.flatnonzero(anchor_of >= 0)
        for anchors in range(1, size // 2 + 1):
            # Patterns with as many rows as columns are counted from one side only.
            terms = _terms(size, anchors, of_rows, with_square=of_rows == rows_are_cheaper)
            if not len(terms.pattern):
                continue
            parts = _search(side, terms, binomials, counts is not None, runner)
            for index, pattern in enumerate(patterns):
                rough = sum(part.rough_totals[index] for part in parts)
                require_int64(rough * (1 + _ROUNDING), f"The count of {pattern.name}")
            for part in parts:
                totals += part.totals
                if counts is not None:
                    counts[:, terms.positions] += part.at_others
                    counts[np.ix_(nodes, terms.positions)] += part.at_anchors[anchor_of[nodes]]
    return [int(total) for total in totals[: len(patterns)]]


def _side(pairs: Pairs, is_member: Array) -> tuple[_Anchors, Ints]:
    """Return a side's anchors; and each node's anchor, or -1 if it has none."""
    indptr = pairs.adjacency.indptr.tolist()
    neighbours = pairs.adjacency.neighbours
    members = np.flatnonzero(is_member & (pairs.degrees > 0))
    members = members[np.argsort(-pairs.degrees[members], kind="stable")]
    # Rows are sorted, so twins have the same bytes.
    rows = [neighbours[indptr[node] : indptr[node + 1]].tobytes() for node in members.tolist()]
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    anchor_of = np.full(pairs.size, -1, np.int64)
    anchor_of[members] = [numbers[row] for row in rows]

    others = np.frombuffer(b"".join(numbers), neighbours.dtype).astype(np.int64)
    degrees = np.array([len(row) // neighbours.itemsize for row in numbers], np.int64)
    owners = np.repeat(np.arange(len(numbers), dtype=np.int64), degrees)
    side = _Anchors(
        starts=offsets(degrees),
        others=others,
        back_starts=offsets(np.bincount(others, minlength=pairs.size)),
        back_anchors=owners[np.argsort(others, kind="stable")],
        twins=np.bincount(anchor_of[members]).astype(np.int64),
    )
    return side, anchor_of


def _cost(side: _Anchors) -> float:
    """Estimate the sets of three anchors, from a bound on how many are near each one."""
    reached = np.diff(side.back_starts)[side.others]
    near = np.minimum(row_sums(side.starts, reached), len(side.twins))
    return float(np.square(near, dtype=np.float64).sum())


@functools.lru_cache(maxsize=1)  # Random graphs with the same degrees ask for it again.
def _binomials(largest: int) -> Ints:
    """Return n choose k at [n, k]. One that does not fit is large enough to be refused."""
    rows = [
        [min(math.comb(n, k), INT64_MAX) for k in range(LARGEST_SIZE)] for n in range(largest + 1)
    ]
    return np.array(rows, np.int64)


@functools.cache
def _terms(size: int, anchors: int, of_rows: bool, *, with_square: bool) -> _SidedTerms:
    """Return the terms of the patterns that have so many anchors on one side."""
    fewest_others = anchors if with_square else anchors + 1
    # From here on, the anchors are a pattern's rows.
    turned = [one if of_rows else one.transposed() for one in patterns_up_to(size)]
    patterns = [
        one
        for one in turned
        if len(one.row_positions) == anchors and len(one.column_positions) >= fewest_others
    ]
    positions = sorted({position for one in patterns for position in one.positions})
    found = [(one, *term) for one in patterns for term in _placements(one)]
    terms = _SidedTerms(
        pattern=np.zeros(len(found), np.int64),
        needed=np.zeros(len(found), np.int64),
        regions=np.zeros((len(found), _FACTORS), np.int64),
        taken=np.zeros((len(found), _FACTORS), np.int64),
        anchor_places=np.zeros((len(found), anchors), np.int64),
        other_places=np.zeros((len(found), _FACTORS), np.int64),
        positions=np.array(positions, np.int64) - 1,
    )
    for term, (pattern, anchor_positions, regions) in enumerate(found):
        terms.pattern[term] = pattern.number - 1
        terms.anchor_places[term] = [positions.index(one) for one in anchor_positions]
        for factor, (region, taken) in enumerate(Counter(regions).items()):
            position = pattern.column_positions[regions.index(region)]
            terms.needed[term] |= 1 << region
            terms.regions[term, factor] = region
            terms.taken[term, factor] = taken
            terms.other_places[term, factor] = positions.index(position)
    return terms


def _placements(pattern: SidedPattern) -> Iterator[tuple[list[int], list[int]]]:
    """Yield each distinct way to lay the rows on anchors: their positions, and columns' regions."""
    seen = set()
    for order in itertools.permutations(range(len(pattern.row_positions))):
        regions = [0] * len(pattern.column_positions)
        for row, column in pattern.edges:
            regions[column] |= 1 << order.index(row)
        key = tuple(sorted(regions))
        if key not in seen:
            seen.add(key)
            yield [pattern.row_positions[row] for row in order], regions


def _search(
    side: _Anchors, terms: _SidedTerms, binomials: Ints, at_nodes: bool, runner: Runner
) -> list[_SidedSums]:
    """Add up the terms over all sets of anchors, and return each thread's sums."""
    anchors = len(side.twins)
    nodes = len(side.back_starts) - 1
    width = len(terms.positions)
    parts: list[_SidedSums] = []

    def start_thread() -> tuple[_AnchorScratch, _SidedSums]:
        sums = _SidedSums(
            totals=np.zeros(len(PATTERNS), np.int64),
            rough_totals=np.zeros(len(PATTERNS)),
            at_anchors=np.zeros((anchors if at_nodes else 0, width), np.int64),
            at_others=np.zeros((nodes if at_nodes else 0, width), np.int64),
        )
        parts.append(sums)
        scratch = _AnchorScratch(
            chosen=np.zeros(_MOST_ANCHORS, np.int64),
            region_of=np.zeros(nodes, np.int64),
            fixed_sizes=np.zeros(_REGIONS, np.int64),
            sizes=np.zeros(_REGIONS, np.int64),
            near=np.zeros(anchors, np.int64),
            is_near=np.zeros(anchors, np.bool_),
            shares=np.zeros(_MOST_ANCHORS, np.int64),
            gains=np.zeros((_REGIONS, width), np.int64),
            waiting=np.zeros((_MOST_ANCHORS - 1, _REGIONS, width), np.int64),
        )
        return scratch, sums

    state = per_thread(start_thread)

    def task(start: int, stop: int) -> None:
        scratch, sums = state()
        _anchor_sets(side, terms, binomials, start, stop, scratch, sums, runner.cancelled)

    # Work with a label gets a thread of its own, which costs more than a small search does.
    label = "Counting two-sided patterns" if anchors > _FEW_ANCHORS else ""
    runner.run(task, even_chunks(anchors, _ANCHORS_PER_CHUNK), label)
    return parts


@jit
def _anchor_sets(
    side: _Anchors,
    terms: _SidedTerms,
    binomials: Ints,
    start: int,
    stop: int,
    scratch: _AnchorScratch,
    sums: _SidedSums,
    cancelled: Array,
) -> None:
    """Add the sets whose lowest anchor is in the range. An anchor may recur, for its twins."""
    anchors = terms.anchor_places.shape[1]
    near = scratch.near
    for first in range(start, stop):
        if anchors == 1:
            _add_set(side, terms, binomials, first, scratch, sums)
            continue
        _fix(side, first, 0, scratch)
        near_first = _list_near(side, first, first, 0, scratch)
        for index in range(near_first):
            if cancelled[0]:
                return
            second = near[index]
            if anchors == 2:
                _add_set(side, terms, binomials, second, scratch, sums)
                continue
            _fix(side, second, 1, scratch)
            near_either = _list_near(side, second, first, near_first, scratch)
            for later in range(near_either):
                # If both are near the first, the set is met twice: the lower one is the second.
                if later >= near_first or near[later] >= second:
                    _add_set(side, terms, binomials, near[later], scratch, sums)
            _forget_near(near_first, near_either, scratch)
            _release(side, second, 1, scratch, sums)
        _forget_near(0, near_first, scratch)
        _release(side, first, 0, scratch, sums)


@inline
def _list_near(
    side: _Anchors, anchor: int, lowest: int, count: int, scratch: _AnchorScratch
) -> int:
    """Extend `near` by the anchors from `lowest` on that share a neighbour; return its length."""
    for slot in span(side.starts[anchor], side.starts[anchor + 1]):
        other = side.others[slot]
        for back in span(side.back_starts[other], side.back_starts[other + 1]):
            found = side.back_anchors[back]
            if found >= lowest and not scratch.is_near[found]:
                scratch.is_near[found] = True
                scratch.near[count] = found
                count += 1
    return count


@inline
def _forget_near(start: int, stop: int, scratch: _AnchorScratch) -> None:
    for index in range(start, stop):
        scratch.is_near[scratch.near[index]] = False


@inline
def _fix(side: _Anchors, anchor: int, place: int, scratch: _AnchorScratch) -> None:
    """Put an anchor at a place in the set, and move its neighbours to their new regions."""
    scratch.chosen[place] = anchor
    bit = 1 << place
    for slot in span(side.starts[anchor], side.starts[anchor + 1]):
        other = side.others[slot]
        region = scratch.region_of[other]
        scratch.region_of[other] = region | bit
        scratch.fixed_sizes[region] -= 1
        scratch.fixed_sizes[region | bit] += 1


@inline
def _release(
    side: _Anchors, anchor: int, place: int, scratch: _AnchorScratch, sums: _SidedSums
) -> None:
    """Undo `_fix`, and hand the anchor's neighbours what waits for them."""
    bit = 1 << place
    waiting = scratch.waiting[place]
    for slot in span(side.starts[anchor], side.starts[anchor + 1]):
        other = side.others[slot]
        region = scratch.region_of[other] ^ bit
        scratch.region_of[other] = region
        scratch.fixed_sizes[region | bit] -= 1
        scratch.fixed_sizes[region] += 1
        if len(sums.at_others):
            _hand_out(waiting, region, bit, sums.at_others, other)
    _pass_down(waiting, place, scratch)


@inline
def _hand_out(gains: Ints, region: int, bit: int, at_others: Ints, other: int) -> None:
    """Give an other what a bit adds to its gains. Those of its region without it come later."""
    for position in span(0, gains.shape[1]):
        at_others[other, position] += gains[region | bit, position] - gains[region, position]


@inline
def _pass_down(gains: Ints, place: int, scratch: _AnchorScratch) -> None:
    """Clear the gains. Those of regions without this place's bit wait at the place before."""
    bit = 1 << place
    for region in range(1, bit):
        for position in span(0, gains.shape[1]):
            scratch.waiting[place - 1, region, position] += gains[region, position]
    for region in range(1, 2 * bit):
        for position in span(0, gains.shape[1]):
            gains[region, position] = 0


@inline
def _twin_sets(
    twins: Ints, anchors: int, binomials: Ints, scratch: _AnchorScratch
) -> tuple[int, float]:
    """Return how many sets of nodes the anchors stand for, exactly and roughly; fill `shares`."""
    chosen = scratch.chosen
    shares = scratch.shares
    sets = 1
    rough_sets = 1.0
    for place in range(anchors):
        shares[place] = 1
    for place in range(anchors):
        repeats = 0
        is_first = True
        for rival in range(anchors):
            if chosen[rival] == chosen[place]:
                repeats += 1
                is_first = is_first and rival >= place
        if not is_first:  # Twins have the same position, which the first of them records.
            shares[place] = 0
            continue
        count = twins[chosen[place]]
        ways = binomials[count, repeats]
        sets *= ways
        rough_sets *= ways
        for rival in range(anchors):
            shares[rival] *= binomials[count - 1, repeats - 1] if rival == place else ways
    return sets, rough_sets


@subroutine
def _add_set(
    side: _Anchors,
    terms: _SidedTerms,
    binomials: Ints,
    last: int,
    scratch: _AnchorScratch,
    sums: _SidedSums,
) -> None:
    """Add the instances on the fixed anchors and the last one."""
    anchors = terms.anchor_places.shape[1]
    scratch.chosen[anchors - 1] = last
    sets, rough_sets = _twin_sets(side.twins, anchors, binomials, scratch)
    if rough_sets == 0:  # An anchor recurs more often than it has twins.
        return

    bit = 1 << (anchors - 1)
    sizes = scratch.sizes
    for region in range(_REGIONS):
        sizes[region] = scratch.fixed_sizes[region]
    for slot in span(side.starts[last], side.starts[last + 1]):
        region = scratch.region_of[side.others[slot]]
        sizes[region] -= 1
        sizes[region | bit] += 1
    sizes[0] = 0  # Only spare factors look here.
    empty = 0
    for region in range(_REGIONS):
        if sizes[region] == 0:
            empty |= 1 << region

    at_nodes = len(sums.at_others) > 0
    gains = scratch.gains
    for term in span(0, len(terms.pattern)):
        if terms.needed[term] & empty:
            continue
        instances = 1
        rough = rough_sets
        for factor in range(_FACTORS):
            ways = binomials[sizes[terms.regions[term, factor]], terms.taken[term, factor]]
            instances *= ways
            rough *= ways
        sums.totals[terms.pattern[term]] += sets * instances
        sums.rough_totals[terms.pattern[term]] += rough
        if at_nodes:
            for place in range(anchors):
                position = terms.anchor_places[term, place]
                sums.at_anchors[scratch.chosen[place], position] += (
                    scratch.shares[place] * instances
                )
            _add_gains(terms, term, binomials, sets, scratch)

    if at_nodes:
        for slot in span(side.starts[last], side.starts[last + 1]):
            other = side.others[slot]
            _hand_out(gains, scratch.region_of[other], bit, sums.at_others, other)
        _pass_down(gains, anchors - 1, scratch)


@inline
def _add_gains(
    terms: _SidedTerms, term: int, binomials: Ints, sets: int, scratch: _AnchorScratch
) -> None:
    """For each factor of a term, count the instances that hold one given other of its region."""
    for own in range(_FACTORS):
        if terms.taken[term, own] == 0:
            break
        instances = sets
        for factor in range(_FACTORS):
            given = 1 if factor == own else 0
            size = scratch.sizes[terms.regions[term, factor]]
            instances *= binomials[size - given, terms.taken[term, factor] - given]
        scratch.gains[terms.regions[term, own], terms.other_places[term, own]] += instances
