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
from motifgraph.clustering.communities.bases import has_negative
from motifgraph.clustering.communities.find import find_communities
from motifgraph.clustering.communities.result import Communities
from motifgraph.clustering.multiway import spectral_clusters
from motifgraph.clustering.result import Clustering
from motifgraph.clustering.roles.find import find_roles
from motifgraph.clustering.roles.result import Roles
from motifgraph.clustering.scan import Scan, catalogue_for, scan
from motifgraph.counting.census import census
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import altered, cleaning_of, log_of, matrix_rows, pairs_of, reading_of
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.graph.sides import Sides, sides_of, sources_and_targets
from motifgraph.graph.times import Duration, check_duration
from motifgraph.graph.weights.interface import Weights
from motifgraph.io.assembly import UNUSED
from motifgraph.io.read_graph import as_graph
from motifgraph.models.nulls import has_sides
from motifgraph.models.rewiring import rewire
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.sums import MotifLike, as_sum, static_sum
from motifgraph.motifs.temporal import Ties, rows_break_ties
from motifgraph.report.log import LogStudy, study_log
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

#: Beyond so many edges, patterns of four nodes are not tested; nor, with two sides, those of five.
FOUR_NODES_UP_TO = 10_000
#: Beyond so many, the scan keeps to three-node motifs.
WHOLE_CATALOGUE_UP_TO = 20_000
#: Beyond so many, random graphs are left out.
REWIRE_UP_TO = 100_000
#: Beyond so many, the scan keeps to edge, and triangle or its few commonest directed kinds.
ALL_TRIADS_UP_TO = 1_000_000
_FEW_TRIANGLES = 3
#: Beyond so many, roles would take a third of the report's time, and are left to their command.
ROLES_UP_TO = 1_000_000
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
    def seeded(self) -> dict[str, Any]:
        return {"random_state": self.random_state, **self.running}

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
        null_samples: The number of random graphs that was asked for, or that suits the size.
        cut_samples: The same, or 0 if rewiring would lose the graph's two sides.
        null_cuts: Its cuts of those graphs, without the graphs that could not be cut.
        parts: Its k clusters, if k was given.
        patterns: The test of significance for each size of pattern.
        given_groups: By size, the same tests against random graphs that keep the groups.
        is_two_sided, sides: Whether no edge lies within a side; and the sides, if they are clear.
        is_signed, balance: Whether any edge is negative; and then the share of balanced triangles.
        signs: The test of undirected patterns by their signs, against shuffled signs.
        remarks: What the page should say about how the file was read.
    """

    graph: Graph
    choices: Choices
    scanned: list[MotifLike] | None
    null_samples: int
    cut_samples: int
    ranking: Scan
    motif: MotifLike
    cut: Bisection
    null_cuts: list[Bisection]
    parts: Clustering | None
    closure: list[Coefficients]
    null_closure: NullComparison | None
    groups: Communities
    patterns: list[Significance]
    given_groups: dict[int, Significance]
    roles: Roles | None
    is_two_sided: bool
    sides: Sides | None
    is_signed: bool
    balance: float | None
    signs: Significance | None
    log: LogStudy | None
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
    def has_triangles(self) -> bool:
        return self.closure[0].overall > 0

    @property
    def doubts(self) -> list[str]:
        """The notices of the tests of patterns, each once."""
        told = self.sides.notices if self.sides else ()  # The section on the sides has those.
        notices = (text for found in self.patterns for text in found.notices if text not in told)
        return list(dict.fromkeys(notices))

    @property
    def doubts_given_groups(self) -> list[str]:
        """Likewise for the tests that keep the groups."""
        tests = self.given_groups.values()
        return list(dict.fromkeys(text for found in tests for text in found.notices))

    @property
    def why_untested(self) -> str:
        """A clause on why there are no random graphs, unless the user asked for none."""
        if self.choices.null_samples is not None:
            return ""
        return f", since there are over {REWIRE_UP_TO:,} edges (see --null-samples)"

    @property
    def is_huge(self) -> bool:
        return self.graph.n_edges > ALL_TRIADS_UP_TO

    @property
    def is_partial(self) -> bool:
        """Whether the scan left out some of the catalogue."""
        return self.graph.n_edges > WHOLE_CATALOGUE_UP_TO


def study(graph: Graph, events: Events | None, choices: Choices) -> Study:
    if graph.n_edges == 0:
        raise NoInstancesError("The graph has no edges, so there is nothing to report.")
    seed = choices.random_state
    options = {"random_state": seed, **choices.counting}
    # A motif that was asked for is cut first, so that its absence is told before the long scan.
    cut = None if choices.motif is None else bisect(graph, choices.motif, **options)
    log = None if events is None else _log(events, graph.directed, choices)
    null_samples = choices.null_samples
    if null_samples is None:
        null_samples = _NULL_SAMPLES if graph.n_edges <= REWIRE_UP_TO else 0

    closure = coefficient_series(graph, **choices.running)
    has_triangles = closure[0].overall > 0
    null_closure = None
    if null_samples and has_triangles:
        null_closure = compare_coefficients(graph, null_samples=null_samples, **choices.seeded)
    # A triangle rules two sides out, which spares most graphs the search for them.
    is_two_sided, sides = (False, None) if has_triangles else _sides(graph)

    # Rewiring keeps two sides only if all arcs run from one to the other.
    loses_sides = is_two_sided and sources_and_targets(pairs_of(graph)) is None
    cut_samples = 0 if loses_sides else null_samples
    scanned = _to_scan(graph, choices)
    ranking = scan(graph, scanned, null_samples=cut_samples, **options)
    motif = (ranking.best or "edge") if choices.motif is None else choices.motif
    cut = cut or ranking.cuts.get(motif) or bisect(graph, motif, **options)
    null_cuts = []
    for other in range(seed + 1, seed + 1 + cut_samples):
        with contextlib.suppress(NoInstancesError, ConvergenceError):
            null_cuts.append(bisect(rewire(graph, random_state=other), motif, **options))
    parts = None if choices.k is None else spectral_clusters(graph, motif, choices.k, **options)

    testing = choices.seeded | {"null_samples": _samples_for_patterns(graph, null_samples)}
    is_signed = graph.signed and has_negative(pairs_of(graph))
    with _quietly(), without_advice():
        groups = find_communities(graph, **choices.grouping, **choices.seeded)
        roles = find_roles(graph, **choices.seeded) if graph.n_edges <= ROLES_UP_TO else None
        patterns = []
        if null_samples and (sides or not is_two_sided):
            patterns = _patterns(graph, is_two_sided, testing)
        # The null model "groups" would not keep two sides.
        given_groups = {} if is_two_sided else _given_groups(graph, groups, patterns, testing)
        signs = _signs(graph, testing) if is_signed and null_samples else None
    balance = None
    if is_signed:
        balance = (signs or census(graph, by_sign=True, directed=False, **choices.running)).balance
    return Study(
        graph=graph,
        choices=choices,
        scanned=scanned,
        null_samples=null_samples,
        cut_samples=cut_samples,
        ranking=ranking,
        motif=motif,
        cut=cut,
        null_cuts=null_cuts,
        parts=parts,
        closure=closure,
        null_closure=null_closure,
        groups=groups,
        patterns=patterns,
        given_groups=given_groups,
        roles=roles,
        is_two_sided=is_two_sided,
        sides=sides,
        is_signed=is_signed,
        balance=balance,
        signs=signs,
        log=log,
    )


def _quietly() -> contextlib.AbstractContextManager[Any]:
    """Hold back the notices that the page gives in its own place."""
    return warnings.catch_warnings(action="ignore", category=MotifGraphWarning)


def _log(events: Events, directed: bool, choices: Choices) -> LogStudy:
    options = choices.seeded | {"ties": choices.ties, "directed": directed}
    if choices.delta is not None:
        log_of(events).window(choices.delta)  # Gives the notice of a delta that is too long.
    with _quietly():
        return study_log(events, choices.delta, choices.null_samples, options)


def _sides(graph: Graph) -> tuple[bool, Sides | None]:
    """Return whether the graph has two sides, and if the input tells them apart, which they are."""
    pairs = pairs_of(graph)
    is_stated = matrix_rows(graph) is not None or sources_and_targets(pairs) is not None
    if not is_stated and not has_sides(pairs):
        return False, None
    try:
        return True, sides_of(graph)
    except InputError:  # Separate parts do not say which side is which.
        return True, None


def _samples_for_patterns(graph: Graph, null_samples: int) -> int:
    """A corrected p-value needs far more random graphs than a comparison of cuts does."""
    if graph.n_edges <= FOUR_NODES_UP_TO:
        return max(null_samples, _MANY_SAMPLES)
    return max(null_samples, _FEW_SAMPLES) if graph.n_edges <= REWIRE_UP_TO else null_samples


def _patterns(graph: Graph, by_side: bool, testing: dict[str, Any]) -> list[Significance]:
    is_small = graph.n_edges <= FOUR_NODES_UP_TO
    if by_side:  # One test has all sizes up to the given one.
        return [motif_significance(graph, size=5 if is_small else 4, by_side=True, **testing)]
    return [
        motif_significance(graph, size=size, **testing) for size in ((3, 4) if is_small else (3,))
    ]


def _given_groups(
    graph: Graph, groups: Communities, patterns: list[Significance], testing: dict[str, Any]
) -> dict[int, Significance]:
    """Repeat the tests that found anything, against random graphs that keep the groups."""
    if not groups.structured or groups.k == 1:
        return {}
    sizes = [found.size or 3 for found in patterns if found.over or found.under]
    return {
        size: motif_significance(graph, size=size, null_model="groups", groups=groups, **testing)
        for size in sizes
    }


def _signs(graph: Graph, testing: dict[str, Any]) -> Significance:
    """Directions are dropped: else mutual pairs that agree in sign would pass for balance."""
    if graph.directed:
        graph = as_graph(graph.to_frame(), directed=False)
    return motif_significance(graph, by_sign=True, null_model="signs", **testing)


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
            names = ["edge", *sorted(present, key=lambda name: -counts[name])[:_FEW_TRIANGLES]]
    if (asked := choices.motif) is not None and as_sum(asked).name not in names:
        return [*names, asked]
    return None if names is everything else list(names)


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
