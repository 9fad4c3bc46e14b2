"""`find_communities`: picks the basis, searches it, and asks for the verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities import verdict
from motifgraph.clustering.communities.bases import (
    Basis,
    View,
    edge_basis,
    edges_and_arcs,
    motif_basis,
)
from motifgraph.clustering.communities.describing import Division, described, for_all_nodes
from motifgraph.clustering.communities.directions import RESOLUTIONS, Flows, is_acyclic
from motifgraph.clustering.communities.evidence import CLEAR_SAVING, Judge
from motifgraph.clustering.communities.hierarchy import beyond_dust, into_k
from motifgraph.clustering.communities.levels import Level, compact, modularity, same_groups
from motifgraph.clustering.communities.moves import Mover
from motifgraph.clustering.communities.pieces import connected, pieces_of, with_outcasts_placed
from motifgraph.clustering.communities.result import Communities
from motifgraph.clustering.communities.search import Found, Search
from motifgraph.counting.absence import explain_absence
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampled_job import SampledJob
from motifgraph.graph.sides import sources_and_targets
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError, notify
from motifgraph.runtime.options import whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks

#: In a graph with more pairs, directions are tried only if the edges show no groups.
_MOST_PAIRS_FOR_BOTH = 500_000
#: Groups by directions must save so many times as much as those by edges, since their description
#: has more freedom; and have no more modularity than this, which is as good as none.
_CLEARLY_MORE = 1.5
_NOT_MODULAR = 0.01


@with_shared_options
def find_communities(
    graph: GraphLike,
    motif: MotifLike | None = None,
    k: int | None = None,
    *,
    estimate: bool = False,
    induced: bool | None = None,
    weighting: Weighting | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Communities:
    """Divide a network into groups, and describe them. Every node with an edge gets a group.

    It keeps the groups that explain most of the network and that repeated searches agree on, so
    their number comes from the data. It then tests them against random graphs with the same
    degrees, of which at most 3% are called structured. A network with no structure beyond chance
    has one group for each connected piece, with a notice.

    Args:
        motif: Find the groups that this motif holds together; edges then place the nodes that it
            does not reach. By default the edges are used, with their triangles, weights, signs or
            directions where those explain more.
        k: The number of groups, if you know it. A larger k splits the groups of a smaller one.
        estimate: Make the motif's W from a sample, if the motif is too costly to count.
        weighting: With a motif, as in `motif_adjacency`; by default its instances are counted.
            Without one, "count" ignores the edges' weights, and "mean" insists on them.

    Returns:
        The groups, each with its description, and the verdict in `structured`.

    Raises:
        NoInstancesError: The graph has no edges, or the motif does not occur.
        InputError: There are fewer than k nodes to divide, or an option is not valid.
        TooLargeError: The work would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.find_communities(nx.ring_of_cliques(4, 8))
    <Communities by edges: 4 groups, of sizes 8, 8, 8, 8>

    References:
        Zhang and Peixoto, Physical Review Research 2, 043271 (2020), for the description. Traag,
        Waltman and van Eck, Scientific Reports 9, 5233 (2019), for the search.
    """
    k = None if k is None else whole("k", k)
    seed = int(generator(random_state).integers(2**62))
    if motif is None and (induced is not None or estimate):
        option = "estimate" if estimate else "induced"
        raise InputError(f"{option} (--{option}) needs a motif.")
    options = Options(
        induced=induced, weighting=weighting or "count", threads=threads, progress=progress
    )
    job = open_job("find_communities", graph, "edge" if motif is None else motif, options)
    if estimate:
        job = SampledJob.of(job, np.random.default_rng(seed))
    if job.pairs.count == 0:
        raise NoInstancesError("The graph has no edges, so it has no groups.")

    edges, arcs = edges_and_arcs(job.pairs, job.runner)
    finder = _Finder(job, edges, arcs, seed)
    if motif is None:
        proposal = finder.unasked(use_weights=None if weighting is None else weighting != "count")
    else:
        proposal = finder.by_motif()

    if k is not None:
        division = finder.into_k(proposal, k)
    elif proposal.structured:
        division = proposal.division
    else:
        division = finder.by_pieces(proposal.division.view.words)
    if not proposal.structured:
        notify(_no_structure(division, k))
    return described(job, edges, division, k=k, structured=proposal.structured, seed=seed)


class _Stream(IntEnum):
    """Each step has its own random numbers, so that skipping one does not change another."""

    MOTIF_VERDICT = 1
    INTO_K = 2
    EDGE_VERDICT = 3
    LIKENESS = 4
    DIRECTIONS = 5
    FLOW_VERDICT = 6
    VALUE_VERDICT = 7


class _Proposal(NamedTuple):
    """A basis's best groups, and the verdict. `saving` measures any labels for the same nodes."""

    division: Division
    structured: bool
    saving: Callable[[Array], float]


@dataclass(frozen=True, eq=False)
class _Finder:
    """`edges` are the graph's own, for all its nodes, without weights or directions.

    `arcs` has the number of arcs on each of their entries.
    """

    job: Job
    edges: Level
    arcs: Array
    seed: int

    def unasked(self, use_weights: bool | None) -> _Proposal:
        by_edges = self._by_edges(use_weights)
        pairs = self.job.pairs
        too_costly = by_edges.structured and pairs.count > _MOST_PAIRS_FOR_BOTH
        if use_weights or too_costly or pairs.mutual == pairs.count:
            return by_edges
        if sources_and_targets(pairs) is not None:  # The directions only name the two sides.
            return by_edges
        return self._by_directions(by_edges) or by_edges

    def by_motif(self) -> _Proposal:
        job = self.job
        matrix = Level.of_matrix(job.adjacency())
        if not matrix.weights.any():
            raise NoInstancesError(explain_absence(job))
        basis = motif_basis(job, matrix)
        division = _division(basis, Search(basis, self.seed, job.runner).found(), job.runner)
        # As with edges, samples are drawn only where the description does not settle it.
        structured = division.labels.max() > 0 and (
            self._explains_edges(division)
            or verdict.motif_beats_chance(job, matrix, self._rng(_Stream.MOTIF_VERDICT))
        )
        return _Proposal(division, bool(structured), _saving_by(basis, job.runner))

    def _explains_edges(self, division: Division) -> bool:
        """Whether a motif's groups describe the graph's edges clearly better than its pieces do."""
        runner = self.job.runner
        linked = self.edges.volumes > 0
        labels = for_all_nodes(self.job, self.edges, division)[0][linked].astype(np.int32)
        judge = Judge(self.edges.among(linked))
        of_groups = judge.fit(labels, runner).merit
        _, of_pieces = _pieces_and_merit(judge, runner)
        return of_groups - max(of_pieces, 0) > CLEAR_SAVING

    def by_pieces(self, words: str) -> Division:
        linked = self.edges.volumes > 0
        edges = self.edges.among(linked)
        return Division(linked, pieces_of(edges), [], View(edges, words, edges), 1.0, 0.0)

    def into_k(self, proposal: _Proposal, k: int) -> Division:
        """Merge or split the proposal's groups. Dust is left out, so that it uses up none of k."""
        division = proposal.division
        view = division.view
        if k > view.level.size:
            raise InputError(
                f"Cannot get {k:,} groups from the {view.level.size:,} nodes reached by "
                f"{view.words}."
            )
        kept = beyond_dust(view.level, k)
        view = view._replace(level=view.level.among(kept), observed=view.observed.among(kept))
        starts = [compact(labels[kept]) for labels in (division.labels, *division.rivals)]

        def resized(number: int, _: int) -> Array | None:
            # Merging is not random, so a rival that equals the best would end as the best does.
            # Splitting is, and there each rival shows what another seed might have given.
            start = starts[number]
            if number and start.max() + 1 >= k and np.array_equal(start, starts[0]):
                return None
            mover = Mover(self._rng(_Stream.INTO_K, number), self.job.runner)
            return into_k(view, start, k, division.resolution, mover)

        chunks = even_chunks(len(starts), 1)
        labels, *others = self.job.runner.map(resized, chunks, f"Making {k:,} groups")
        assert labels is not None
        rivals = [labels if other is None else other for other in others]
        reached = division.reached.copy()
        reached[reached] = kept
        with_dust = np.full(len(kept), np.bincount(labels).argmax(), np.int32)
        with_dust[kept] = labels
        saving = proposal.saving(with_dust) if k > 1 else 0.0
        return Division(reached, labels, rivals, view, division.resolution, saving)

    def _by_edges(self, use_weights: bool | None) -> _Proposal:
        job = self.job
        basis = edge_basis(job, self.edges, self.arcs, use_weights)
        search = Search(basis, self.seed, job.runner)
        found = search.found()
        division, by_pieces = job.runner.both(
            lambda: _division(basis, found, job.runner),
            lambda: _pieces_and_merit(basis.judge, job.runner),
        )
        pieces, of_pieces = by_pieces
        saving = _saving_by(basis, job.runner)
        if division.labels.max() > pieces.max():
            # The description settles most networks. Samples are drawn only where it does not.
            if found.most_merit - max(of_pieces, 0) > CLEAR_SAVING or self._values_pass(basis):
                return _Proposal(division, True, saving)
            if verdict.edges_beat_chance(job, self.edges, self._rng(_Stream.EDGE_VERDICT)):
                if division.view.weighted and use_weights is None:
                    # Only the edges passed, so the groups must not follow the weights.
                    search = search.without_weights()
                    division = _division(search.basis, search.found(), job.runner)
                    saving = _saving_by(search.basis, job.runner)
                return _Proposal(division, bool(division.labels.any()), saving)
        # The pieces themselves may be more than chance gives. Then they are the groups.
        if of_pieces > CLEAR_SAVING:
            division = division._replace(labels=pieces, rivals=[], saving=saving(pieces))
        return _Proposal(division, of_pieces > CLEAR_SAVING, saving)

    def _values_pass(self, basis: Basis) -> bool:
        scores = basis.judge.scores
        if basis.values is None or scores is None:
            return False
        rng = self._rng(_Stream.VALUE_VERDICT)
        return verdict.values_beat_chance(basis.values, scores.weights, rng, self.job.runner)

    def _by_directions(self, by_edges: _Proposal) -> _Proposal | None:
        """Return groups by directions, if they explain more than those by edges."""
        job = self.job
        acyclic = is_acyclic(job.pairs)
        flows = Flows.of(job.pairs, self._rng(_Stream.LIKENESS), acyclic)

        def attempt(number: int, _: int) -> Array:
            return flows.groups(
                RESOLUTIONS[number], self._rng(_Stream.DIRECTIONS, number), job.runner
            )

        chunks = even_chunks(len(RESOLUTIONS), 1)
        attempts = [
            one for one in job.runner.map(attempt, chunks, "Trying directions") if one.any()
        ]
        if not attempts:
            return None
        labels = max(attempts, key=flows.saving)
        saving = flows.saving(labels)
        linked = self.edges.volumes > 0
        to_beat = max(_CLEARLY_MORE * by_edges.division.saving, 0)
        # Groups that are dense inside have flows too, but the edges are the better guide to those.
        is_modular = modularity(self.edges.among(linked).group_totals(labels)) > _NOT_MODULAR
        if saving <= to_beat or (by_edges.structured and is_modular):
            return None
        beyond_chance = verdict.flows_beyond_chance(job, acyclic, self._rng(_Stream.FLOW_VERDICT))
        if by_edges.structured and beyond_chance <= to_beat:
            return None
        structured = beyond_chance > 0
        view = View(flows.likeness, "the directions of the arcs", flows.likeness, dependent=True)
        return _Proposal(Division(linked, labels, [], view, 1.0, saving), structured, flows.saving)

    def _rng(self, stream: _Stream, *numbers: int) -> np.random.Generator:
        return np.random.default_rng([stream, *numbers, self.seed])


def _division(basis: Basis, found: Found, runner: Runner) -> Division:
    view = found.best.view

    def merit(labels: Array) -> float:
        return basis.judge.fit(labels, runner).merit

    def tidied(labels: Array) -> Array:
        labels = connected(view.observed, labels, runner=runner)
        if view.observed.weights.min() < 0:
            labels = max(with_outcasts_placed(view.observed, labels), key=merit)
        return labels

    labels = tidied(found.best.labels)
    rivals = [
        labels if same_groups(rival.labels, found.best.labels) else tidied(rival.labels)
        for rival in found.rivals
    ]
    saving = _saving_by(basis, runner)(labels)
    return Division(basis.reached, labels, rivals, view, found.best.resolution, saving)


def _saving_by(basis: Basis, runner: Runner) -> Callable[[Array], float]:
    return lambda labels: basis.judge.fit(labels, runner).own_saving


def _pieces_and_merit(judge: Judge, runner: Runner) -> tuple[Array, float]:
    """Return the graph's connected pieces, and their merit as groups."""
    pieces = pieces_of(judge.edges, runner=runner)
    return pieces, judge.fit(pieces, runner).merit if pieces.any() else 0.0


def _no_structure(division: Division, k: int | None) -> str:
    if k is not None:
        outcome = "a random network would divide about as well"
    elif division.labels.any():
        outcome = "each connected piece is one group. k= (-k) would divide them all the same"
    else:
        outcome = "all nodes are in one group. k= (-k) would divide it all the same"
    return f"Found no structure beyond chance in {division.view.words}: {outcome}."
