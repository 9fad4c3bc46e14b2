"""A wedge motif as values on legs, and the weight of all the wedges through each leg.

A *slot* is a place in a node's row of neighbours. A wedge is two slots s and t of one centre, its
*legs*. Its weight is `first[s]` combined with `second[t]`, by a product, a min or a max; a mean is
the sum of two such products. A leg's *load* is the weight of all the wedges through it. Loads come
from running sums over the centre's row, so no wedge is listed.
"""

from dataclasses import dataclass

import numpy as np

from motifgraph.counting.engines.neighbours import (
    Common,
    common_neighbours,
    common_scratch,
    mark_row,
    neighbourhood_chunks,
)
from motifgraph.counting.engines.weighting import COUNT, MAX, MEAN, MIN, PRODUCT, edge_weights
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import allowed_kinds
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.jit import inline, jit
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, per_thread
from motifgraph.runtime.sorting import sort_by_key

#: The value of a slot that cannot be this leg.
UNFIT = -1.0
#: A difference this much smaller than its terms has lost digits, and is added up afresh.
_CANCELLATION = 1e-3


@dataclass(frozen=True, eq=False)
class Legs:
    """Slots s != t of one centre make a wedge of weight share * op(first[s], second[t])."""

    first: Floats
    second: Floats
    op: int
    share: float


def wedge_nodes(motif: Motif) -> tuple[int, int, int]:
    """Return the pattern's centre and its two leaves."""
    # The centre is joined to all but itself.
    centre = next(i for i, row in enumerate(shape_of(motif).relations) if row.count(0) == 1)
    first, second = (i for i in range(3) if i != centre)
    return centre, first, second


def wedge_legs(pairs: Pairs, motif: Motif, weighting: int) -> list[Legs]:
    """Return the motif as a sum of one or two Legs."""
    rows = pairs.adjacency
    require_memory(72 * len(rows.links), f"The wedges of {pairs.count:,} edges")
    centre, *leaves = wedge_nodes(motif)
    relations = [shape_of(motif).relations[centre][leaf] for leaf in leaves]
    op = weighting if weighting in (MIN, MAX) else PRODUCT

    def values(relation: int, weighed: bool) -> Floats:
        """Each slot's value as a leg with this relation; if not `weighed`, 1 where it fits."""
        allowed = np.uint8(allowed_kinds(relation, motif.induced))  # A bit for each kind
        fits = ((allowed >> rows.kinds) & 1).view(bool)
        if not weighed:
            return np.where(fits, 1.0, UNFIT)
        shares = edge_weights(rows, relation, weighting, shape_of(motif).weight_count)
        # A share of 0 adds nothing, except to a maximum, where the other leg still counts.
        return np.where(fits & ((shares > 0) | (op == MAX)), shares, UNFIT)

    # Where the leaves are interchangeable, (s, t) and (t, s) are one instance.
    anchored = [leaf in shape_of(motif).anchors for leaf in leaves]
    alike = relations[0] == relations[1] and anchored[0] == anchored[1]
    first = values(relations[0], weighed=weighting != COUNT)
    if weighting == MEAN:
        # a + b = a * 1 + 1 * b. With leaves alike, (s, t) and (t, s) give those two terms.
        legs = [Legs(first, values(relations[1], weighed=False), op, 1.0)]
        if not alike:
            legs.append(
                Legs(
                    values(relations[0], weighed=False), values(relations[1], weighed=True), op, 1.0
                )
            )
        return legs
    if alike:
        return [Legs(first, first, op, 0.5)]
    return [Legs(first, values(relations[1], weighting != COUNT), op, 1.0)]


def leg_loads(pairs: Pairs, legs: Legs, induced: bool, runner: Runner) -> tuple[Floats, Floats]:
    """Return the weight of the wedges in which each slot is the first leg, and the second."""
    rows = pairs.adjacency
    longest = int(pairs.degrees.max(initial=0)) + 1
    scratch = per_thread(lambda: (common_scratch(pairs), np.empty(longest), np.empty(longest)))
    chunks = neighbourhood_chunks(pairs)

    def loads(own: Floats, partner: Floats) -> Floats:
        """Return each slot's load, if it has the value `own` and the other leg `partner`."""
        sums = np.zeros(len(own))
        graph = (rows.indptr, rows.links)
        rule = (legs.op, induced)
        runner.run(
            lambda a, b: _load_legs(graph, a, b, own, partner, rule, *scratch(), sums),
            chunks,
            "Weighing wedges",
        )
        return sums * legs.share

    first = loads(legs.first, legs.second)
    return first, first if legs.first is legs.second else loads(legs.second, legs.first)


@inline
def combine(op: int, first: float, second: float) -> float:
    if op == PRODUCT:
        return first * second
    return min(first, second) if op == MIN else max(first, second)


@inline
def _with_all(op: int, value: float, ordered: Floats, running: Floats, count: int) -> float:
    """The sum of combine(value, x) over ordered[:count], given its running sums."""
    if op == PRODUCT:
        return float(value * running[count])
    low = 0
    high = count
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    # The first `low` of them are less than the value.
    if op == MIN:
        return float(running[low] + value * (count - low))
    return float(value * low + running[count] - running[low])


@jit
def _load_legs(
    graph: tuple[Ints, Array],
    start: int,
    stop: int,
    own: Floats,
    partner: Floats,
    rule: tuple[int, bool],
    common: Common,
    ordered: Floats,
    running: Floats,
    loads: Floats,
) -> None:
    """A leg's load is its weight with all partners, less itself and those that close a triangle."""
    indptr, links = graph
    op, induced = rule
    marks, closing, _ = common
    for centre in range(start, stop):
        count = 0
        for slot in range(indptr[centre], indptr[centre + 1]):
            # Gathers the fit partners. An unfit one is overwritten.
            ordered[count] = partner[slot]
            count += partner[slot] != UNFIT
        if count == 0:
            continue
        if op != PRODUCT:
            sort_by_key(ordered, running, count)
        running[0] = 0.0
        for index in range(count):
            running[index + 1] = running[index] + ordered[index]
        mark_row(indptr, links, centre, marks, True)
        for slot in range(indptr[centre], indptr[centre + 1]):
            if own[slot] == UNFIT:
                continue
            leaf = int(np.int64(links[slot] >> 2))
            closed = common_neighbours(indptr, links, centre, leaf, common) if induced else 0
            gross = _with_all(op, own[slot], ordered, running, count)
            load = gross
            # Take off the partners that close a triangle, and last the leg itself.
            for index in range(closed + 1):
                other = closing[index] if index < closed else slot
                if partner[other] != UNFIT:
                    load -= combine(op, own[slot], partner[other])
            # If too few digits are left, add up the true partners. `closing` is in order of slot.
            if load < _CANCELLATION * gross:
                load = 0.0
                index = 0
                for other in range(indptr[centre], indptr[centre + 1]):
                    if index < closed and closing[index] == other:
                        index += 1
                    elif other != slot and partner[other] != UNFIT:
                        load += combine(op, own[slot], partner[other])
            loads[slot] = load
        mark_row(indptr, links, centre, marks, False)
