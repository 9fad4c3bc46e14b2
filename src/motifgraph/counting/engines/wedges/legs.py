"""A wedge motif as values on legs, and the weight of all the wedges through each leg.

A wedge is two slots of one centre. Its weight is `first[s]` combined with `second[t]`, by a
product, a min or a max; a mean is the sum of two such products.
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
        fits = (np.uint8(allowed_kinds(relation, motif.induced)) >> rows.kinds & 1).view(bool)
        if not weighed:
            return np.where(fits, 1.0, UNFIT)
        shares = edge_weights(rows, relation, weighting, shape_of(motif).weight_count)
        return np.where(fits & ((shares > 0) | (op == MAX)), shares, UNFIT)

    # Where the leaves are interchangeable, (s, t) and (t, s) are one instance.
    alike = (
        relations[0] == relations[1]
        and len({leaf in shape_of(motif).anchors for leaf in leaves}) == 1
    )
    first = values(relations[0], weighting != COUNT)
    if weighting == MEAN:
        legs = [Legs(first, values(relations[1], False), op, 1.0)]
        if not alike:
            legs.append(Legs(values(relations[0], False), values(relations[1], True), op, 1.0))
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
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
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
            for index in range(closed + 1):
                other = closing[index] if index < closed else slot
                if partner[other] != UNFIT:
                    load -= combine(op, own[slot], partner[other])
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
