"""From groups for the nodes that a basis reaches to the finished result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.bases import View
from motifgraph.clustering.communities.firmness import firmness, given_the_others
from motifgraph.clustering.communities.levels import INNER, VOLUME, Level, compact, modularity
from motifgraph.clustering.communities.pieces import pieces_of
from motifgraph.clustering.communities.result import Communities, Outline
from motifgraph.clustering.communities.traits import find_traits
from motifgraph.clustering.result import clustering, filled_from_neighbours
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Job
from motifgraph.graph.access import node_columns
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen, owners
from motifgraph.runtime.errors import counted, notify
from motifgraph.runtime.jit import jit
from motifgraph.runtime.runner import Runner

_CORE_SIZE = 5
#: A picture shows every node and edge up to these, and links among so many groups at most.
MOST_DRAWN_NODES = 3000
_MOST_DRAWN_EDGES = 40_000
MOST_DRAWN_GROUPS = 400
#: A weight below this share of a volume is what rounding has left of 0.
_ROUNDING = 1e-12


class Division(NamedTuple):
    """Groups for the nodes that are `reached`, which are those of the view.

    `rivals` are the groups that other seeds might have given. `resolution` is the one that found
    them, and `saving` is in nats.
    """

    reached: Array
    labels: Array
    rivals: Sequence[Array]
    view: View
    resolution: float
    saving: float


def for_all_nodes(job: Job, edges: Level, division: Division) -> tuple[Array, Array]:
    """Let edges place the nodes that were not reached. Pieces out of reach become groups.

    Returns the labels, with -1 for no edge, and a mask of the nodes in such pieces.
    """
    labels = np.full(edges.size, -1)
    labels[division.reached] = division.labels
    linked = edges.volumes > 0
    if (labels[linked] < 0).any():
        labels = filled_from_neighbours(job.pairs, labels)
    apart = linked & (labels < 0)
    if apart.any():
        labels[apart] = labels.max() + 1 + compact(pieces_of(edges)[apart])
    return labels, apart


def described(
    job: Job, edges: Level, division: Division, *, k: int | None, structured: bool, seed: int
) -> Communities:
    """Make the result. With `k`, pieces out of reach may not add groups, and go to the largest."""
    reached = division.reached
    view = division.view
    labels, apart = for_all_nodes(job, edges, division)
    placed = (labels >= 0) & ~reached
    if k is not None and apart.any():
        labels[apart] = np.bincount(labels[(labels >= 0) & ~apart]).argmax()
        if k > 1:
            notify(
                f"Put {counted(int(apart.sum()), 'node')} of small separate components in group 0, "
                "with a firmness of 0, so that they use up none of the k groups."
            )
    labels = clustering(job.graph, labels, "", "", fill=False).labels
    everyone = np.maximum(labels, 0).astype(np.int32)  # The others have no edges.

    by_plain_edges = job.motif.name == "edge" and job.weighting == COUNT
    measured = edges if by_plain_edges else Level.of_matrix(job.afresh().adjacency())

    def chances_of_groups() -> Floats:
        chances = np.where(labels >= 0, 1.0, np.nan)
        if not structured and k is None:  # The groups are the pieces, which are certain.
            return chances
        if placed.any():
            by_edges = given_the_others(View(edges, "edges", edges), everyone, job.runner)
            chances[placed] = by_edges[placed]
        chances[reached] = firmness(view, division.labels, division.rivals, seed, job.runner)
        chances[apart] = k is None or k == 1
        return chances

    inward = measured.inward(everyone, job.runner)
    totals = measured.added_up(everyone, inward)

    def core_members() -> list[Ints]:
        # Where members have equally many edges inside, as in a complete graph, the view decides.
        in_view = np.zeros(edges.size)
        in_view[reached] = view.level.inward(division.labels, job.runner)
        return _cores(labels, inward, in_view)

    chances, cores = job.runner.both(chances_of_groups, core_members)
    nodes = job.graph.nodes
    return Communities(
        "description length",
        job.motif.name,
        nodes,
        labels,
        frozen(placed),
        modularity=modularity(totals),
        basis=view.words,
        structured=structured,
        estimated=job.estimated,
        bits_saved=division.saving / math.log(2),
        firmness=frozen(chances),
        conductance=frozen(_conductances(totals)),
        cores=tuple(frozen(nodes[ids]) for ids in cores),
        traits=find_traits(node_columns(job.graph), labels),
        _outline=_outline(edges, everyone, job.runner),
    )


def _conductances(totals: Floats) -> Floats:
    volumes = totals[:, VOLUME]
    lighter = np.minimum(volumes, volumes.sum() - volumes)
    cuts = volumes - 2 * totals[:, INNER]
    cuts[cuts < _ROUNDING * volumes] = 0
    defined = lighter > _ROUNDING * volumes.sum()
    values: Floats = np.divide(cuts, lighter, np.full(len(cuts), np.nan), where=defined)
    return values


def _cores(labels: Ints, inward: Floats, second: Floats) -> list[Ints]:
    """Return each group's first few members, by their weight inside it and then by `second`."""
    cores = np.full((labels.max() + 1, _CORE_SIZE), -1)
    # In 32 bits, sums that differ only by rounding are equal.
    keys = inward.astype(np.float32), second.astype(np.float32)
    _fill_cores(labels.astype(np.int32), *keys, cores)
    counts = (cores >= 0).sum(axis=1).tolist()
    return [core[:count] for core, count in zip(cores, counts, strict=True)]


@jit
def _fill_cores(labels: Array, first: Array, second: Array, cores: Ints) -> None:
    """Let each node rise in its group's row, past empty places and lesser members."""
    for node, label in enumerate(labels):
        if label < 0:
            continue
        for place in range(_CORE_SIZE - 1, -1, -1):
            other = cores[label, place]
            if other >= 0 and (first[other], second[other]) >= (first[node], second[node]):
                break
            if place + 1 < _CORE_SIZE:
                cores[label, place + 1] = other
            cores[label, place] = node


def _outline(edges: Level, labels: Array, runner: Runner) -> Outline:
    # The groups that are not drawn are contracted into one, whose links are left out.
    between = edges.contracted(np.minimum(labels, MOST_DRAWN_GROUPS), runner)
    links = np.column_stack([owners(between.indptr), between.indices])
    shown = (links[:, 0] < links[:, 1]) & (links[:, 1] < MOST_DRAWN_GROUPS)
    ends = np.zeros((0, 2), np.int32)
    if edges.size <= MOST_DRAWN_NODES and len(edges.indices) <= 2 * _MOST_DRAWN_EDGES:
        ends = np.column_stack([owners(edges.indptr), edges.indices])
    return Outline(links[shown], between.weights[shown], ends[ends[:, 0] < ends[:, 1]])
