"""From labels for the nodes that a basis reaches to the finished result.

How firmly each node belongs to its group.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from motifgraph.clustering.communities.bases import Basis
from motifgraph.clustering.communities.description import saving
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    Level,
    Tally,
    add_row,
    compact,
)
from motifgraph.clustering.communities.result import Communities, Outline, find_traits
from motifgraph.clustering.result import clustering, filled_from_neighbours
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.graph.access import node_columns
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.motifs.sums import as_sum
from motifgraph.runtime.arrays import Array, Floats, Ints, arrays_of, frozen, offsets, owners
from motifgraph.runtime.errors import counted, notify
from motifgraph.runtime.jit import jit
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

_ENTRIES_PER_CHUNK = 1 << 19


def membership(level: Level, labels: Array, runner: Runner) -> tuple[Floats, Floats]:
    """Return each node's chance of its group, given the others' groups; and its weight in it.

    In the model, an edge is as likely as the product of its ends' degrees, times a density: one
    for each group, and one between groups. Half an edge is added to each, so that none is 0.
    """
    count = int(labels.max()) + 1
    totals = level.group_totals(labels, count)
    volumes = totals[:, VOLUME]
    total = totals[:, VOLUME].sum()
    expected = volumes**2 / (2 * total)
    outside = (max(total / 2 - totals[:, INNER].sum(), 0) + 0.5) / (
        total / 2 - expected.sum() + 0.5
    )
    inside = np.maximum((totals[:, INNER] + 0.5 * outside) / (expected + 0.5), outside)
    # For each group: its size, what an edge into it says, and what each edge of a member costs.
    model = np.column_stack(
        [totals[:, SIZE], np.log(inside / outside), (inside - outside) * volumes / total]
    )
    usual = float(np.average(model[:, 2], weights=totals[:, SIZE]))
    result, tally = np.empty((2, level.size)), per_thread(lambda: Tally.make(count))
    runner.run(
        lambda a, b: _chances(level, labels, model, usual, a, b, tally(), result),
        balanced_chunks(level.indptr, _ENTRIES_PER_CHUNK),
    )
    return result[0], result[1]


@jit
def _chances(
    level: Level,
    labels: Array,
    model: Floats,
    usual: float,
    start: int,
    stop: int,
    tally: Tally,
    result: Floats,
) -> None:
    """The groups that a node has no edge to are taken together, at the usual cost."""
    for node in range(start, stop):
        count = add_row(level, node, labels, tally, 0)
        own = labels[node]
        degree = level.totals[node, VOLUME]
        fit = tally.weights[own] * model[own, 1] - degree * model[own, 2]
        rivals = 0.0
        strangers = len(labels) - model[own, 0]
        result[1, node] = tally.weights[own]
        for group in tally.labels[:count]:
            if group != own:
                other = tally.weights[group] * model[group, 1] - degree * model[group, 2]
                rivals += model[group, 0] * math.exp(min(other - fit, 600.0))
                strangers -= model[group, 0]
            tally.weights[group] = 0.0
        rivals += strangers * math.exp(min(-degree * usual - fit, 600.0))
        result[0, node] = model[own, 0] / (model[own, 0] + rivals)


_CORE_SIZE = 5
#: A picture shows every node and edge up to these, and links among so many groups at most.
MOST_DRAWN_NODES, _MOST_DRAWN_EDGES, MOST_DRAWN_GROUPS = 3000, 40_000, 400


def described(basis: Basis, view: int, found: Array, closed: bool, structured: bool) -> Communities:
    """`found` is -1 for dust. If `closed`, no group may be added for a component out of reach."""
    job = basis.job
    reached = basis.reached
    nodes = basis.job.graph.nodes
    plain = replace(job, motif=as_sum("edge"), weighting=COUNT, events=None).weights(explicit=True)
    assert isinstance(plain, WeightedGraph)
    linked = plain.degrees > 0
    labels = np.full(len(nodes), -1)
    labels[reached] = found
    placed = linked & (labels < 0)
    labels = filled_from_neighbours(job.pairs, labels) if placed.any() else labels
    apart = linked & (labels < 0)
    if apart.any() and closed:
        labels[apart] = np.bincount(labels[labels >= 0]).argmax()
        if labels.max() > 0:
            notify(
                f"Put {counted(int(apart.sum()), 'node')} of small separate components in group 0, "
                "with a firmness of 0, so that they use up none of the k groups."
            )
    elif apart.any():
        labels[apart] = labels.max() + 1 + plain.component_roots()[apart]
    labels = clustering(job.graph, labels, "", "", fill=False).labels

    edges = Level.of(*arrays_of(plain.sparse))
    own = labels[reached].astype(np.int32)
    firmness = np.full(len(nodes), np.nan)
    inward = np.zeros(len(nodes))
    if placed.any():
        firmness[linked] = membership(
            edges.among(linked), labels[linked].astype(np.int32), job.runner
        )[0]
    firmness[reached], inward[reached] = membership(basis.views[0], compact(own), job.runner)
    firmness[apart] = not closed or labels.max() == 0
    is_plain = job.motif.name == "edge" and job.weighting == COUNT
    measured = (
        edges if is_plain else Level.of(*arrays_of(job.afresh().adjacency().astype(np.float64)))
    )
    everyone = np.maximum(labels, 0).astype(np.int32)  # The others have no edges.
    totals = basis.views[0].group_totals(own, labels.max() + 1)
    return Communities(
        "description length",
        job.motif.name,
        nodes,
        labels,
        frozen(placed),
        basis=basis.words[view],
        structured=structured,
        estimated=job.estimated,
        bits_saved=saving(totals[totals[:, VOLUME] > 0]) / math.log(2) if labels.max() else 0.0,
        firmness=frozen(firmness),
        conductance=frozen(_conductances(measured.group_totals(everyone, labels.max() + 1))),
        cores=tuple(frozen(nodes[ids]) for ids in _cores(labels, inward)),
        traits=find_traits(node_columns(job.graph), labels),
        _outline=_outline(edges, everyone),
    )


def _conductances(totals: Floats) -> Floats:
    volumes = totals[:, VOLUME]
    lighter = np.minimum(volumes, volumes.sum() - volumes)
    cuts = volumes - 2 * totals[:, INNER]
    defined = lighter > 1e-12 * volumes.sum()
    cuts[cuts < 1e-12 * volumes] = 0
    values: Floats = np.divide(cuts, lighter, np.full(len(cuts), np.nan), where=defined)
    return values


def _cores(labels: Ints, inward: Floats) -> list[Ints]:
    order = np.lexsort((-inward.astype(np.float32), labels))[np.count_nonzero(labels < 0) :]
    starts = offsets(np.bincount(labels[order])).tolist()
    return [order[a : min(b, a + _CORE_SIZE)] for a, b in itertools.pairwise(starts)]


def _outline(edges: Level, labels: Array) -> Outline:
    between = edges.contracted(np.minimum(labels, MOST_DRAWN_GROUPS))
    links = np.column_stack([owners(between.indptr), between.indices])
    shown = (links[:, 0] < links[:, 1]) & (links[:, 1] < MOST_DRAWN_GROUPS)
    ends = np.zeros((0, 2), np.int32)
    if edges.size <= MOST_DRAWN_NODES and len(edges.indices) <= 2 * _MOST_DRAWN_EDGES:
        ends = np.column_stack([owners(edges.indptr), edges.indices])
    return Outline(links[shown], between.weights[shown], ends[ends[:, 0] < ends[:, 1]])
