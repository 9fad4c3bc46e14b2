"""Runs the analyses behind a report, as many as the graph's size allows.

`study` returns all their results as a `Study`, which the other modules only present. `with_events`
gives one account of a table that was read twice: as a graph, and as events.
"""

import contextlib
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from motifgraph.closure.coefficients import Coefficients, coefficient_series
from motifgraph.closure.comparison import NullComparison, compare_coefficients
from motifgraph.clustering.bisect import Bisection, bisect
from motifgraph.clustering.communities.find import find_communities
from motifgraph.clustering.communities.result import Communities
from motifgraph.clustering.multiway import spectral_clusters
from motifgraph.clustering.result import Clustering
from motifgraph.clustering.scan import Scan, catalogue_for, scan
from motifgraph.counting.census import census
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import altered, cleaning_of, event_store, pairs_of, reading_of
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.graph.times import Duration, check_duration
from motifgraph.graph.weights.interface import Weights
from motifgraph.io.assembly import UNUSED
from motifgraph.models.nulls import has_sides
from motifgraph.models.rewiring import rewire
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.sums import MotifLike, as_sum, static_sum
from motifgraph.motifs.temporal import Ties, rows_break_ties
from motifgraph.runtime.errors import (
    ConvergenceError,
    InputError,
    MotifGraphWarning,
    NoInstancesError,
)
from motifgraph.runtime.options import null_count, whole
from motifgraph.significance.advice import without_advice
from motifgraph.significance.method import motif_significance
from motifgraph.significance.result import Significance
from motifgraph.temporal.census import TemporalCensus, temporal_census

#: Beyond so many edges, patterns of four nodes are not tested.
FOUR_NODES_UP_TO = 10_000
#: Beyond so many, the scan keeps to three-node motifs.
WHOLE_CATALOGUE_UP_TO = 20_000
#: Beyond so many, random graphs are left out.
REWIRE_UP_TO = 100_000
#: Beyond so many, the scan keeps to edge, triangle and the few commonest directed triangles.
ALL_TRIADS_UP_TO = 1_000_000
_FEW_TRIANGLES = 3
#: Random graphs to compare cuts with.
_NULL_SAMPLES = 20
#: Random graphs to compare patterns with: for a small graph, and for a larger one.
_MANY_SAMPLES = 1000
_FEW_SAMPLES = 200


@dataclass(frozen=True)
class Choices:
    """The options of `write_report`."""

    motif: MotifLike | None
    k: Any  # Unchecked until __post_init__.
    delta: Duration | None
    ties: Ties
    null_samples: int | None
    induced: bool | None
    weighting: Weighting
    random_state: int
    threads: int | None
    progress: bool

    def __post_init__(self) -> None:
        if self.motif is not None:
            static_sum(self.motif)
        if self.delta is not None:
            check_duration(self.delta)
        if self.k not in (None, "auto"):
            whole("k", self.k, 2)
        null_count(self.null_samples or 0)
        rows_break_ties(self.ties)
        whole("random_state", self.random_state, 0)

    @property
    def running(self) -> dict[str, Any]:
        return {"threads": self.threads, "progress": self.progress}

    @property
    def counting(self) -> dict[str, Any]:
        return {"induced": self.induced, "weighting": self.weighting, **self.running}

    @property
    def grouping(self) -> dict[str, Any]:
        """The options of `find_communities`, with None for what it is to choose."""
        return {
            "motif": self.motif,
            "k": None if self.k == "auto" else self.k,
            "induced": None if self.motif is None else self.induced,
            "weighting": None if self.weighting == "count" else self.weighting,
        }


@dataclass(frozen=True)
class Study:
    """All that a report shows.

    Attributes:
        scanned: The motifs that were ranked; None for the whole catalogue.
        motif, cut: The motif that was asked for or ranks first, and its cut in two.
        null_cuts: Its cuts of random graphs, without the graphs that could not be cut.
        parts: Its k clusters, if k was given.
        patterns: The test of significance for each size of pattern.
        remarks: What the page should say about how the events were read and counted.
    """

    graph: Graph
    choices: Choices
    scanned: list[MotifLike] | None
    null_samples: int
    ranking: Scan
    motif: MotifLike
    cut: Bisection
    null_cuts: list[Bisection]
    parts: Clustering | None
    closure: list[Coefficients]
    null_closure: NullComparison | None
    groups: Communities
    patterns: list[Significance]
    events: Events | None = None
    census: TemporalCensus | None = None
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def job(self) -> Job:
        """The counting of `motif`."""
        return open_job("write_report", self.graph, self.motif, Options(**self.choices.counting))

    @cached_property
    def weights(self) -> Weights:
        """Its W, which a table and a picture share."""
        return replace(self.job).weights()  # A copy, since a job keeps its engines' arrays.

    @property
    def keeps_sides(self) -> bool:
        """Whether the patterns were compared with random graphs of the same two sides."""
        return any(found.null_model == "bipartite" for found in self.patterns)

    @property
    def doubts(self) -> list[str]:
        """The notices of the tests of patterns, each once."""
        return list(dict.fromkeys(text for found in self.patterns for text in found.notices))

    @property
    def is_partial(self) -> bool:
        """Whether the scan left out some of the catalogue."""
        return self.graph.n_edges > WHOLE_CATALOGUE_UP_TO


def study(graph: Graph, events: Events | None, choices: Choices) -> Study:
    if graph.n_edges == 0:
        raise NoInstancesError("The graph has no edges, so there is nothing to report.")
    seed = choices.random_state
    remarks = list[str]()
    timed = None if events is None else _census(events, graph.directed, choices, remarks)
    options = {"random_state": seed, **choices.counting}
    # A motif that was asked for is cut first, so that its absence is told before the long scan.
    cut = None if choices.motif is None else bisect(graph, choices.motif, **options)
    null_samples = choices.null_samples
    if null_samples is None:
        null_samples = _NULL_SAMPLES if graph.n_edges <= REWIRE_UP_TO else 0
    scanned = _to_scan(graph, choices)
    ranking = scan(graph, scanned, null_samples=null_samples, **options)
    motif = (ranking.best or "edge") if choices.motif is None else choices.motif
    cut = cut or ranking.cuts.get(motif) or bisect(graph, motif, **options)

    null_cuts = []
    for other in range(seed + 1, seed + 1 + null_samples):
        with contextlib.suppress(NoInstancesError, ConvergenceError):
            null_cuts.append(bisect(rewire(graph, random_state=other), motif, **options))
    parts = None if choices.k is None else spectral_clusters(graph, motif, choices.k, **options)
    closure = coefficient_series(graph, **choices.running)
    null_closure = None
    if null_samples:
        null_closure = compare_coefficients(
            graph, null_samples=null_samples, random_state=seed, **choices.running
        )
    with warnings.catch_warnings(action="ignore", category=MotifGraphWarning):  # The page says it.
        groups = find_communities(graph, **choices.grouping, random_state=seed, **choices.running)
        patterns = _patterns(graph, null_samples, choices)
    return Study(
        graph=graph,
        choices=choices,
        scanned=scanned,
        null_samples=null_samples,
        ranking=ranking,
        motif=motif,
        cut=cut,
        null_cuts=null_cuts,
        parts=parts,
        closure=closure,
        null_closure=null_closure,
        groups=groups,
        patterns=patterns,
        events=events,
        census=timed,
        remarks=remarks,
    )


@without_advice()
def _patterns(graph: Graph, null_samples: int, choices: Choices) -> list[Significance]:
    """A corrected p-value needs far more random graphs than a comparison of cuts does."""
    if not null_samples:
        return []
    small = graph.n_edges <= FOUR_NODES_UP_TO
    if small:
        usual = _MANY_SAMPLES
    elif graph.n_edges <= REWIRE_UP_TO:
        usual = _FEW_SAMPLES
    else:
        usual = 0
    options: dict[str, Any] = dict(
        choices.running, null_samples=max(usual, null_samples), random_state=choices.random_state
    )
    sizes = (3, 4) if small else (3,)
    if has_sides(pairs_of(graph)):  # Other random graphs would only show that there are two.
        with contextlib.suppress(InputError):  # Separate parts do not say which side is which.
            return [
                motif_significance(graph, size=size, null_model="bipartite", **options)
                for size in sizes
            ]
    return [motif_significance(graph, size=size, **options) for size in sizes]


def _to_scan(graph: Graph, choices: Choices) -> list[MotifLike] | None:
    """Return the motifs to rank, or None for the whole catalogue."""
    names = everything = catalogue_for(graph)
    if graph.n_edges > WHOLE_CATALOGUE_UP_TO:
        names = [name for name in everything if name in (*TRIADS, "edge", "triangle")]
    if graph.n_edges > ALL_TRIADS_UP_TO:
        names = ["edge", "triangle"]
        if graph.directed:
            counts = census(graph, TRIADS[:7], **choices.running).counts  # M1 to M7 are triangles.
            present = [name for name, count in counts.items() if count]
            names += sorted(present, key=lambda name: -counts[name])[:_FEW_TRIANGLES]
    if (asked := choices.motif) is not None and as_sum(asked).name not in names:
        return [*names, asked]
    return None if names is everything else list(names)


def _census(events: Events, directed: bool, choices: Choices, remarks: list[str]) -> TemporalCensus:
    delta = choices.delta
    if delta is None:
        delta = _usual_delta(events)
        remarks.append(f"No window was given, so δ = {delta} was taken. The counts depend on it.")
    if notice := event_store(events).excess_notice(delta):
        remarks.append(notice)
    return temporal_census(events, delta, ties=choices.ties, directed=directed, **choices.running)


def _usual_delta(events: Events) -> Duration:
    """An hour if the times are dates, or look like Unix times; else a hundredth of their span."""
    clock = event_store(events).clock
    ticks = event_store(events).first_and_last()
    first, last = clock.stamps(ticks).tolist() if len(ticks) else (0, 0)
    if clock.dates or clock.unit is not None or 1e8 < first < 1e10:
        return "1h"
    share = float(f"{(last - first) / 100:.1g}")
    return share if clock.digits else max(int(share), 2)


def with_events(graph: Graph, events: Events) -> Graph:
    """Return the graph, saying that a column is unused only if neither reading uses it."""
    unused = [
        c for c in reading_of(graph)["unused_columns"] if c in reading_of(events)["unused_columns"]
    ]
    # The graph's notice of unused columns would count the times among them.
    remarks = [
        text
        for text in (*cleaning_of(graph).remarks, *events.notices)
        if not text.startswith(UNUSED)
    ]
    # The graph makes these notices from its own counts, so they need no remark.
    said = replace(cleaning_of(graph), remarks=()).notices
    cleaning = replace(
        cleaning_of(graph), remarks=tuple(r for r in dict.fromkeys(remarks) if r not in said)
    )
    columns = {**reading_of(graph)["columns"], **reading_of(events)["columns"]}
    reading = {**reading_of(graph), "columns": columns, "unused_columns": unused}
    return altered(graph, cleaning=cleaning, reading=reading)
