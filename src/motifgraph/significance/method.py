"""`motif_significance`: count, count again in random graphs, and compare.

Random graphs come from a *chain* of moves (see models/rewiring.py). It runs once from the given
graph to a *midpoint*, and afresh from there to each sample. The chain is reversible, so if the null
model is true the given graph is just one more such sample. That makes p valid however badly the
chain mixes (Besag and Clifford, Biometrika 76, 1989). A chain that mixes badly can still hide real
motifs, so it is checked for that.

Chunks of samples have their own seeds, and run side by side.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motifgraph.counting.all_patterns import two_sided_patterns
from motifgraph.counting.all_patterns.listing import pattern_counts
from motifgraph.counting.all_patterns.signed import motif_table, table_counts
from motifgraph.counting.census import census_jobs, instance_counts
from motifgraph.counting.conditions import UsedAttributes
from motifgraph.counting.job import Options
from motifgraph.graph.access import altered, node_columns, pairs_of, with_node_rows
from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.graph.sides import sides_of
from motifgraph.io.incidence import as_two_sided
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.models.nulls import (
    SHUFFLES,
    NullGraph,
    NullModel,
    first_state,
    has_sides,
)
from motifgraph.models.rewiring import SWAPS_PER_EDGE
from motifgraph.motifs.families import LARGEST
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.shape import Shape
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array, Ints, owners, require_int64
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.display import ResultTuple
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, listed, notify
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.options import flag, number, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks
from motifgraph.significance.advice import advice_on_groups
from motifgraph.significance.by_side import model_with_sides, of_sides
from motifgraph.significance.inputs import (
    Counter,
    NullBasis,
    groups_for,
    model_name,
    own_counts,
    positions_for,
)
from motifgraph.significance.result import (
    Names,
    Significance,
    SignificanceRow,
    compared,
    family_names,
    names_of,
)
from motifgraph.significance.signs import counted_by_sign, of_signs, worth_listing

#: Without `null_samples`: the random graphs to start with, and the most to go on to.
_SAMPLES = 1000
_MOST_SAMPLES = 10_000
_EDGES_PER_CHUNK = 20_000
#: A notice says so if more than this time is left.
_LONG_SECONDS = 60
#: About what one thread needs for a random graph and its counts.
_BYTES_PER_EDGE = 250
#: So many more graphs come from a chain that is so many times as long.
_PROBES = 20
_LONGER = 4
#: Standard errors between those and the samples that are put down to the chain.
_DRIFT = 4.5
#: A chain has hardly moved if its graph keeps more than this share of the edges.
_MOST_KEPT = 0.8


@dataclass(frozen=True, eq=False)
class NullSampler:
    """Counts so many `motifs` in random graphs, each `swaps` an edge away from the midpoint."""

    midpoint: NullGraph
    count: Counter
    motifs: int
    swaps: float
    rng: np.random.Generator
    runner: Runner

    def counts(self, samples: int, longer: int = 1) -> Ints:
        """Return a row of counts for each of so many new random graphs."""
        require_memory(40 * samples * self.motifs, f"The counts of {samples:,} random graphs")
        seeds = self.rng.integers(2**62, size=samples)
        alone = self.runner.single()
        found = np.empty((samples, self.motifs), np.int64)
        edges = self.midpoint.pairs().count

        def fill(start: int, stop: int) -> int:
            rng = np.random.default_rng(seeds[start])
            for index in range(start, stop):
                if not alone.cancelled[0]:
                    state = self.midpoint.shuffled(longer * self.swaps, rng, alone)
                    found[index] = self.count(state.pairs(), alone)
            return stop

        # Each thread holds a random graph of its own.
        while self.runner.threads > 1 and not fits_in_memory(
            _BYTES_PER_EDGE * edges * self.runner.threads
        ):
            self.runner.threads //= 2
        # Chunks decide the seeds, so their size must not depend on the number of threads.
        chunks = even_chunks(samples, min(max(1, _EDGES_PER_CHUNK // edges), 10))
        began = time.perf_counter()
        told = longer > 1  # The few probes of `doubts` get no forecast.
        for done in self.runner.map(fill, chunks, "Counting in random graphs"):
            spent = time.perf_counter() - began
            if not told and spent > _LONG_SECONDS / 6 and done >= 2 * self.runner.threads:
                told = True
                left = spent * (samples - done) / done
                if left > _LONG_SECONDS:
                    notify(
                        f"{samples:,} random graphs will take about {left / 60:,.0f} min more. "
                        "Fewer null_samples (--null-samples) are quicker."
                    )
        return found

    def enough_counts(
        self, names: Sequence[Names], counts: Ints, wanted: int | None, max_q: float
    ) -> Ints:
        """Return the `wanted` rows of counts; by default, as many as can decide every motif."""
        samples = self.counts(wanted or _SAMPLES)
        # Go on while some motif is beyond every sample, and only their number keeps its q high.
        while wanted is None and len(samples) < _MOST_SAMPLES:
            rows = compared(names, counts, samples, max_q)
            if not _undecided(rows, len(samples)):
                break
            total = min(max(_enough(rows, max_q), len(samples) + 100), _MOST_SAMPLES)
            samples = np.vstack([samples, self.counts(total - len(samples))])
        return samples

    def doubts(self, given: Pairs, samples: Ints) -> list[str]:
        """Return a notice if the chain hardly moves, or if a longer one gives other counts."""
        advice = "Raise swaps_per_edge (--swaps-per-edge)"
        one = self.runner.call(
            lambda: self.midpoint.shuffled(self.swaps, self.rng, self.runner.single()), "Rewiring"
        )
        kept = np.isin(_keys(one.pairs()), _keys(given), assume_unique=True).mean()
        if kept > _MOST_KEPT:
            return [
                f"The chain does not mix: a random graph keeps {kept:.0%} of the edges, so real "
                f"motifs may be missed. {advice}; if that does not help, the null model leaves "
                "this graph little freedom."
            ]
        probes = min(_PROBES, len(samples) // 5)
        if probes < _PROBES // 2:  # No difference could reach the limit.
            return []
        # Ranks, since the count of a rare pattern is far from normal.
        ranks = sum(np.sign(row - samples).mean(axis=0) for row in self.counts(probes, _LONGER))
        # Each graph's rank is uniform from -1 to 1, with a variance of 1/3, if the chain mixes.
        standard_error = math.sqrt((1 / probes + 1 / len(samples)) / 3)
        if np.abs(ranks).max() / probes > _DRIFT * standard_error:
            return [
                f"The chain does not mix: one {_LONGER} times as long gives other counts. So the "
                f"random means and z are unreliable, and real motifs may be missed. {advice}."
            ]
        return []


def _keys(pairs: Pairs) -> Ints:
    """Return a number for each pair, which says its nodes and its directions."""
    keys: Ints = (owners(pairs.indptr).astype(np.int64) << 32) | pairs.links
    return keys


@with_shared_options
def motif_significance(
    graph: GraphLike,
    motifs: Iterable[MotifLike] | None = None,
    *,
    size: int | None = None,
    by_sign: bool = False,
    by_side: bool = False,
    null_model: NullModel | Iterable[GraphLike] = "configuration",
    groups: Any = None,
    positions: str | Sequence[str] | None = None,
    null_samples: int | None = None,
    max_q: float = 0.05,
    swaps_per_edge: float = SWAPS_PER_EDGE,
    induced: bool | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Significance:
    """Say which motifs are more, or less, frequent than in random graphs.

    A notice says if the samples are too few to decide, or the random graphs not random enough.

    Args:
        motifs: Any static motifs, with signs, labels or sums. Give these or `size`.
        size: Test all connected patterns of so many nodes; by default 3.
        by_sign: Split the patterns of three nodes by their signs, as `census` does. The null model
            "signs" then tests the signs alone; the others test them together with the wiring.
        by_side: Test the two-sided patterns of up to `size` nodes, by default 6, as `census`
            counts them. The default null model then keeps the sides: it is "bipartite".
        null_model: What the random graphs share with this one. "configuration": each node's in-,
            out- and mutual degree. "groups": those degrees towards each group. "distance": those
            degrees, and the distribution of the edges' lengths. "triads": those degrees, and the
            count of every three-node pattern.
            "bipartite": those degrees, and the two sides. "signs", "edge-labels" and
            "node-labels": everything but these, which are shuffled. A node's row of the node table
            moves with its label. Or give your own random graphs, as any iterable.
        groups: For "groups": a `Clustering`, a mapping from node to group, or a column of the node
            table. By default the node labels, or else what `find_communities` finds.
        positions: For "distance": the columns of the node table that hold the coordinates.
        null_samples: The number of random graphs. By default 1,000; and if that cannot decide a
            motif at `max_q`, as many as can, up to 10,000. Of your own graphs, by default all.
        max_q: The share of false findings to accept, among the motifs called significant.
        swaps_per_edge: The exchanges tried for each random graph, as in `rewire`.
        induced: By default each motif's own; patterns of a size are induced.

    Returns:
        A `Significance`, with a row for each motif: its count, ratio, z, p, q and verdict.

    Raises:
        InputError: If the graph cannot be read or has no edges, a motif or an option is not valid,
            or the null model does not suit the graph or could change no count.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> found = mg.motif_significance(nx.ring_of_cliques(8, 4), size=3)
    >>> found["triangle"].count, found["triangle"].verdict
    (32, 'over')

    References:
        Milo et al., Science 298 (2002); for the profile, Science 303 (2004).
    """
    model = model_name(null_model, groups, positions)
    wanted = None if null_samples is None else whole("null_samples", null_samples, 2)
    max_q = number("max_q", max_q, 1e-9, 0.999)
    swaps = number("swaps_per_edge", swaps_per_edge)
    rng = generator(random_state)
    runner = Runner(threads, progress)
    induced = flag("induced", induced)
    by_sign = bool(flag("by_sign", by_sign))
    by_side = bool(flag("by_side", by_side))
    size, induced = _size_and_induced(motifs, size, induced, by_sign, by_side)
    if by_side:
        model = model_with_sides(model)
    Backend(graph).check("motif_significance")
    convert = as_two_sided if by_side else as_graph
    graph = convert(graph)
    basis = NullBasis()
    if by_side:
        sides = sides_of(graph)
        basis = NullBasis(sides.is_row, notices=sides.notices)
    elif model == "bipartite":  # Here it does not matter which side is the rows.
        basis = NullBasis(sides_of(graph, 'null_model="bipartite"').is_row)
    if isinstance(motifs, Iterator):  # Each of the user's own graphs needs them again.
        motifs = list(motifs)

    def counter_for(subject: Graph) -> tuple[Sequence[Names], Counter, list[Shape]]:
        if size is None:
            return _listed(subject, motifs, induced, model == "node-labels")
        if by_side:
            return *of_sides(subject, graph, sides.is_row, size), []
        if by_sign:
            return *of_signs(subject, bool(induced), not isinstance(null_model, str)), []
        return *_of_size(subject, size, bool(induced)), []

    names, count, shapes = counter_for(graph)
    given = pairs_of(graph)
    asked = UsedAttributes.by(shapes, graph)
    if by_sign:
        asked = asked._replace(of_edges=frozenset({"sign"}))
    _check_model(model, given, size or max(shape.size for shape in shapes), asked)
    given = _to_shuffle(given, asked, model)

    counts = np.array(count(given, runner), np.int64)
    if model == "groups":
        basis = groups_for(graph, groups, rng, threads, progress)
    elif model == "distance":
        basis = positions_for(graph, positions)

    if isinstance(null_model, str):
        alone = runner.single()

        def run_to_midpoint() -> NullGraph:
            start = first_state(model, given, graph.directed, rng, alone, basis.values)
            return start.shuffled(swaps, rng, alone)

        midpoint = runner.call(run_to_midpoint, "Rewiring")
        sampler = NullSampler(midpoint, count, len(names), swaps, rng, runner)
        samples = sampler.enough_counts(names, counts, wanted, max_q)
        rows = compared(names, counts, samples, max_q)
        doubts = [] if model in SHUFFLES else sampler.doubts(given, samples)
        if model == "configuration":
            doubts += _better_models(given, midpoint, rows, len(samples), runner)
    else:

        def count_own(other: Graph) -> list[int]:
            _, count_other, _ = counter_for(other)
            return count_other(pairs_of(other), runner)

        samples, doubts = own_counts(graph, null_model, wanted, count_own, convert)
        rows = compared(names, counts, samples, max_q)

    if by_sign:
        rows = worth_listing(rows, graph.directed)
    notices = (*basis.notices, *too_few_notice(rows, len(samples), max_q), *doubts)
    for notice in notices:
        notify(notice)
    rows = ResultTuple(rows)
    return Significance(
        rows, size, graph.directed, induced, model, len(samples), max_q, notices, basis.words
    )


def _size_and_induced(
    motifs: object, size: int | None, induced: bool | None, by_sign: bool, by_side: bool
) -> tuple[int | None, bool | None]:
    """Refuse options that do not go together, and fill in these two. Listed motifs have no size."""
    if by_sign and (motifs is not None or size not in (None, 3)):
        raise InputError(
            "by_sign (--by-sign) tests all patterns of three nodes, so it takes no motifs and no "
            'other size. A motif can have signs of its own, as in "a-[+]->b, b-[-]->c".'
        )
    if by_side:
        if motifs is not None or by_sign:
            raise InputError(
                "by_side (--by-side) tests all two-sided patterns, so it takes no motifs or signs."
            )
        return two_sided_patterns.checked_size(size, induced, directed=None), True
    if motifs is None:
        return whole("size", 3 if size is None else size, 3), induced is not False
    if size is not None:
        raise InputError("Give motifs or a size, not both.")
    return None, induced


def _to_shuffle(pairs: Pairs, asked: UsedAttributes, model: str) -> Pairs:
    """Return the graph without what no motif looks at, which would only slow the rewiring."""
    if "weight" not in asked.of_edges:
        pairs = replace(pairs, weights=np.zeros((0, 2)))
    if not asked.of_edges:
        pairs = replace(pairs, tags=np.zeros((0, 2), np.int32))
    if model == "node-labels":
        # Shuffle the nodes' numbers, so that whole rows of the node table can follow.
        pairs = replace(pairs, node_labels=np.arange(pairs.size))
    return pairs


def _better_models(
    given: Pairs, midpoint: NullGraph, rows: Sequence[SignificanceRow], samples: int, runner: Runner
) -> list[str]:
    """Return a notice if the graph has sides or groups, which the default null model loses."""
    if has_sides(given):
        return [
            "The graph has two sides with no edge within either, and the random graphs do not. "
            'If the sides are two kinds of node, use null_model="bipartite" (--null-model).'
        ]
    if not any(row.verdict for row in rows):  # There is nothing for groups to explain.
        return []
    return advice_on_groups(given, midpoint.pairs(), samples, runner)


def _of_size(graph: Graph, size: int, induced: bool) -> tuple[Sequence[Names], Counter]:
    """Return the names of all patterns of a size, and what counts them."""
    if size > LARGEST[graph.directed]:
        raise InputError(
            f"size may be at most {LARGEST[True]} in a directed graph and {LARGEST[False]} in an "
            f"undirected one, not {size}. Larger patterns can be given as motifs."
        )

    def count(pairs: Pairs, runner: Runner) -> list[int]:
        return pattern_counts(pairs, size, graph.directed, induced, runner)

    return family_names(size, graph.directed), count


def _listed(
    graph: Graph, motifs: Iterable[MotifLike] | None, induced: bool | None, by_rows: bool
) -> tuple[Sequence[Names], Counter, list[Shape]]:
    """Return the names of the motifs, what counts them, and the shapes of all their terms.

    `by_rows` says that the counter is given the nodes' numbers, shuffled, as their labels.
    """
    jobs = census_jobs("motif_significance", graph, motifs, Options(induced=induced))
    shapes = [[shape_of(term.motif) for term in job.motif.terms] for job in jobs]

    def count_in(other: Graph, chosen: Iterable[int], runner: Runner) -> list[int]:
        counts = instance_counts([replace(jobs[i], graph=other, runner=runner) for i in chosen])
        require_int64(max(counts), "A motif's count")
        return counts

    # Signed motifs of three nodes share one pass. The engines would search for each in turn.
    together = counted_by_sign(graph, [job.motif for job in jobs])
    table = motif_table(tuple(jobs[i].motif for i in together)) if together else None
    apart = [index for index in range(len(jobs)) if index not in together]

    def count(pairs: Pairs, runner: Runner) -> list[int]:
        counts: dict[int, int] = {}
        if table is not None:
            counts.update(zip(together, table_counts(table, pairs, runner), strict=True))
        if apart:
            other = altered(graph, pairs=pairs)
            counts.update(zip(apart, count_in(other, apart, runner), strict=True))
        return [counts[index] for index in range(len(jobs))]

    # Which nodes trade rows depends on the columns that a motif names, and never on other motifs.
    by_columns: dict[frozenset[str | None], list[int]] = {}
    for index, own in enumerate(shapes if by_rows else []):
        by_columns.setdefault(UsedAttributes.by(own, graph).of_nodes, []).append(index)
    batches = [(_trading_classes(graph, titles), chosen) for titles, chosen in by_columns.items()]

    def count_by_rows(pairs: Pairs, runner: Runner) -> list[int]:
        assert pairs.node_labels is not None
        counts: dict[int, int] = {}
        for classes, chosen in batches:
            other = with_node_rows(graph, _within_classes(pairs.node_labels, classes))
            counts.update(zip(chosen, count_in(other, chosen, runner), strict=True))
        return [counts[index] for index in range(len(jobs))]

    names = [names_of(job.motif) for job in jobs]
    return names, count_by_rows if by_rows else count, [shape for own in shapes for shape in own]


def _trading_classes(graph: Graph, titles: frozenset[str | None]) -> Array:
    """Number the nodes, alike if they have values in the same ones of these columns.

    The title None stands for the labels. Nodes without an edge are in classes apart.
    """
    pairs = pairs_of(graph)
    columns = node_columns(graph)
    has = [encode_labels(columns[title])[0] >= 0 for title in columns if title in titles]
    if None in titles and pairs.node_labels is not None:
        has.append(pairs.node_labels >= 0)
    classes = (pairs.degrees > 0).astype(np.int64)
    for filled in has:
        classes = np.unique(2 * classes + filled, return_inverse=True)[1]
    # numpy sorts small integers in linear time.
    return classes.astype(np.min_scalar_type(classes.max(initial=0)))


def _within_classes(shuffled: Array, classes: Array) -> Array:
    """Turn a shuffle of all nodes into one within each class, by the order of its nodes there."""
    places = np.argsort(classes, kind="stable")
    rows = np.empty_like(shuffled)
    rows[places] = shuffled[np.argsort(classes[shuffled], kind="stable")]
    return rows


def _check_model(model: str, pairs: Pairs, largest: int, asked: UsedAttributes) -> None:
    """Refuse a null model under which no count could change."""
    if pairs.count == 0:
        raise InputError("The graph has no edges.")
    matters, example = {
        "signs": ("sign" in asked.of_edges, "a-[+]->b, b-[-]->c"),
        "edge-labels": ("label" in asked.of_edges, "a-[cites]->b, b->c"),
        "node-labels": (asked.of_nodes, "a:gene->b, b->c"),
    }.get(model, (True, ""))
    if not matters:
        also = " Or split all patterns with by_sign=True (--by-sign)." if model == "signs" else ""
        raise InputError(
            f'null_model="{model}" changes only the counts of motifs that ask for '
            f'{model.replace("-", " ")}. Give such motifs (-m), as in "{example}".{also}'
        )
    if model == "triads" and largest <= 3 and not any(asked):
        raise InputError(
            'null_model="triads" keeps every count of three nodes. Use it with size=4 (--size 4).'
        )


def _undecided(rows: Sequence[SignificanceRow], samples: int) -> list[str]:
    """The motifs that are beyond every random graph, and still not significant."""
    return [r.motif for r in rows if not r.verdict and min(r.p_over, r.p_under) * samples < 1]


def _enough(rows: Sequence[SignificanceRow], max_q: float) -> int:
    """The samples with which one motif alone, beyond all of them, is significant."""
    tested = sum(row.null_std > 0 or row.p < 1 for row in rows)
    # Its p is then about 2 / samples, and its q is that times the number of motifs tested.
    return math.ceil(2 * max(tested, 1) / max_q)


def too_few_notice(
    rows: Sequence[SignificanceRow], samples: int, max_q: float, drawn: str = "graphs"
) -> list[str]:
    """Return a notice if more samples could change a verdict from none to significant."""
    if undecided := _undecided(rows, samples):
        reason = f"none has a count as extreme as that of {listed(undecided, 3)}, yet q is larger"
    elif 2 / (samples + 1) > max_q:
        reason = "no motif could be significant"
    else:
        return []
    return [
        f"{samples:,} random {drawn} are too few for q <= {max_q:g}: {reason}. "
        f"Use null_samples={_enough(rows, max_q)} (--null-samples) or more."
    ]
