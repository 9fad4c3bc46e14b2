"""Many motifs at once, over the whole graph or at each node."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from motifgraph.counting.all_patterns import listing, signed, two_sided_patterns
from motifgraph.counting.all_patterns.listing import pattern_counts
from motifgraph.counting.all_patterns.two_sided import sided_totals
from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.triad_counts import (
    ThreeNodeEngine,
    TriadSums,
)
from motifgraph.counting.engines.weighting import COUNT, Weighting
from motifgraph.counting.job import Job, Options, open_jobs
from motifgraph.graph.access import pair_store, pairs_of
from motifgraph.graph.names import name_column
from motifgraph.graph.sides import sides_of
from motifgraph.io.formats.matrices import is_nested_list
from motifgraph.io.incidence import as_two_sided
from motifgraph.io.read_graph import GraphLike, as_graph, read_graph
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.families import family
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.sums import MotifLike, as_sum, static_sum
from motifgraph.motifs.symmetry import same_shape
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, frozen, require_int64
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.display import Cells, ResultTuple, Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, listed, notify
from motifgraph.runtime.options import flag
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

T = TypeVar("T")
_MOST_IN_REPR = 30


@stable_pickle
@dataclass(frozen=True, repr=False)
class Census(Tabular):
    """Totals for several motifs. `census["M6"]` is short for `census.counts["M6"]`.

    Attributes:
        counts: The number of instances of each motif, by name.
        weights: Their total weight, under the weighting and with the coefficients of a sum.
        triads: For the induced census of M1 to M13, all 16 triads by code; otherwise None.
        details: For a whole family of patterns, the further columns of `to_frame`; otherwise None.
        per_graph: For a list of graphs, the `Census` of each; otherwise None. The other attributes
            then hold the totals over all the graphs.
    """

    counts: Mapping[str, int]
    weights: Mapping[str, float]
    triads: Mapping[str, int] | None = field(default=None, compare=False)
    details: listing.Details | None = field(default=None, compare=False)
    per_graph: "tuple[Census, ...] | None" = None

    @property
    def balance(self) -> float | None:
        """With `by_sign`, the share of triangles that have no negative pair, or two.

        Only triangles count in which each pair has just one sign. It is None if there are none.
        """
        if self.details is None or "balance" not in self.details:
            return None
        rows = list(zip(self.details["balance"], self.counts.values(), strict=True))
        triangles = sum(count for verdict, count in rows if verdict)
        balanced = sum(count for verdict, count in rows if verdict == "balanced")
        return balanced / triangles if triangles else None

    def __getitem__(self, motif: str) -> int:
        for known in (self.counts, self.triads or {}):
            if motif in known:
                return known[motif]
        asked = as_sum(motif)
        if asked.name not in self.counts and self.details is not None:
            # A family's names are its own, so look for the member with the same shape.
            term, *others = asked.terms
            patterns = self.details.get("pattern", self.counts)
            if term.motif.induced and term.coefficient == 1 and not others:
                for pattern, count in zip(patterns, self.counts.values(), strict=True):
                    if same_shape(term.motif, Motif.parse(pattern)):
                        return count
        if asked.name not in self.counts:
            raise KeyError(
                f"This census did not count {motif!r}, but {listed(self.counts, 5)}. "
                "count_motifs counts any motif."
            )
        return self.counts[asked.name]

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns motif, instances and weight.

        With `size`, other_names and pattern follow. With `by_label`, shape follows, which names
        the motif without its labels, and then the labels of its nodes a, b and c. With
        `by_sign`, shape and balance follow; with `by_side`, pattern.

        A list of graphs has each graph's rows in turn, and the column graph comes first, with its
        place in the list.
        """
        import polars as pl

        if self.per_graph is not None:
            frames = (
                one.to_frame().select(pl.lit(place, pl.Int64).alias("graph"), pl.all())
                for place, one in enumerate(self.per_graph)
            )
            return pl.concat(frames, how="vertical_relaxed")
        columns = (self.counts.keys(), self.counts.values(), self.weights.values())
        frame = pl.DataFrame(
            [list(c) for c in columns], ["motif", "instances", "weight"], orient="col"
        )
        texts = (self.details or {}).items()
        return frame.with_columns(pl.Series(title, cells, pl.String) for title, cells in texts)

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        return "Census", self.to_frame()

    @classmethod
    def _together(cls, results: Sequence["Census"]) -> Cells:
        rows = [[place, repr(census)[1:-1]] for place, census in enumerate(results)]
        return ["graph", "counts"], rows

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a bar for each count; of a large family, for the commonest.

        Of a list of graphs, the totals are drawn.
        """
        return drawn("rankings.census", replace(self, per_graph=None), ax)

    def __repr__(self) -> str:
        if self.details is not None and len(self.counts) > _MOST_IN_REPR:
            facts = f"{len(self.counts):,} motifs, {sum(self.counts.values()):,} instances"
        else:
            facts = ", ".join(f"{name}={count}" for name, count in self.counts.items())
        if self.balance is not None:
            facts += f"; {self.balance:.1%} of triangles balanced"
        graphs = "" if self.per_graph is None else f" of {counted(len(self.per_graph), 'graph')}"
        return f"<Census{graphs}: {facts}>"


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class NodeCensus(Tabular):
    """The motif degrees of every node for several motifs. `census["M6"]` is one array.

    Attributes:
        nodes: The node names.
        degrees: For each motif by name, what `motif_degrees` returns.
    """

    nodes: Array
    degrees: Mapping[str, Array]

    def __getitem__(self, motif: str) -> Array:
        return self.degrees[motif if motif in self.degrees else as_sum(motif).name]

    def to_frame(self) -> "pl.DataFrame":
        """Return the column node, then a column for each motif."""
        import polars as pl

        return pl.DataFrame({"node": name_column("node", self.nodes), **self.degrees})

    def __repr__(self) -> str:
        return f"<NodeCensus: {len(self.nodes):,} nodes; {', '.join(self.degrees)}>"


@with_shared_options
def census(
    graph: GraphLike | Sequence[GraphLike],
    motifs: Iterable[MotifLike] | None = None,
    *,
    size: int | None = None,
    directed: bool | None = None,
    by_label: bool = False,
    by_sign: bool = False,
    by_side: bool = False,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> Census:
    """Count several motifs: by default M1 to M13, all the connected digraphs on three nodes.

    Args:
        graph: A graph, or a list of graphs.
        motifs: A list of names, patterns, `Motif`s or weighted sums. By default, M1 to M13.
        size: In place of `motifs`, count every connected pattern of this many nodes: 3 to 5 if
            they are directed, and 3 to 6 if not.
        directed: Whether those patterns are directed. By default, they are if any graph is.
        by_label: Split the patterns of three nodes by their nodes' labels. Only the combinations
            that occur are listed.
        by_sign: Split the patterns of three nodes by their arcs' signs, with each instance in one
            row. Those with an edge that has both signs, or none, are listed only if they occur.
        by_side: Count the patterns of a two-sided graph, such as plants by animals, that have up
            to `size` nodes: 2 to 6, and by default 6. They are induced, and named B1 to B44 by
            their numbers in bmotif. The rows are those of a matrix, or the sources of the arcs.

    Returns:
        A `Census`, with each motif's count and total weight. For a list of graphs these are
        totals, and `per_graph` and `to_frame` have each graph's own.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> mg.census(mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]), ["M1", "M8", "M9"])
    <Census: M1=1, M8=1, M9=1>
    >>> mg.census(mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]), size=4, directed=False)
    <Census: G3=0, G4=0, G5=0, G6=1, G7=0, G8=0>
    """
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    directed = flag("directed", directed)
    by_label = bool(flag("by_label", by_label))
    by_sign = bool(flag("by_sign", by_sign))
    by_side = bool(flag("by_side", by_side))
    if by_side:
        size = two_sided_patterns.checked_size(size, flag("induced", induced), directed)
        if by_label or by_sign or weighting != "count":
            raise InputError("by_side (--by-side) counts without weights, signs or labels.")
    whole_family = size is not None or directed is not None or by_label or by_sign
    if whole_family and motifs is not None:
        raise InputError(
            "size, directed, by_label, by_sign and by_side (--size, --by-label, --by-sign, "
            "--by-side) choose a whole family of patterns, so they do not go with a list of motifs."
        )
    motifs = None if motifs is None else motif_list(motifs)  # An iterator would serve only once.

    def of_one(one: GraphLike, directed: bool | None) -> Census:
        nodes = 3 if size is None else size
        if by_side:
            return _of_sides(one, nodes, options)
        if whole_family:
            return _of_family(one, nodes, directed, options, by_label=by_label, by_sign=by_sign)
        jobs = census_jobs("census", one, motifs, options)
        return _of_triads(jobs) if motifs is None else _of_jobs(jobs)

    if isinstance(graph, Iterator):
        graph = list(graph)
    if not isinstance(graph, list | tuple) or not graph or is_nested_list(graph):
        return of_one(graph, directed)
    convert = as_two_sided if by_side else as_graph
    graphs = _for_each(graph, lambda one: Backend(one, client).loaded(read_graph, convert, False))
    if directed is None:  # All the graphs get the same patterns.
        directed = any(one.directed for one in graphs)
    return _added(_for_each(graphs, lambda one: of_one(one, directed)))


def _for_each(graphs: Sequence[GraphLike], work: Callable[[GraphLike], T]) -> list[T]:
    """Do the work on each graph. An error says at which one it arose."""
    results = []
    for place, graph in enumerate(graphs):
        try:
            results.append(work(graph))
        except InputError as error:
            raise type(error)(f"Graph {place} of the list: {error}") from error
    return results


def _added(parts: list[Census]) -> Census:
    """Return the census of a list of graphs. A row that only some of them have is kept."""
    counts = Counter[str]()
    triads = Counter[str]()
    weights: dict[str, float] = {}
    cells: dict[str, dict[str, str]] = {}  # By the column's title, then by the motif.
    for part in parts:
        counts.update(part.counts)
        triads.update(part.triads or {})
        for name, weight in part.weights.items():
            weights[name] = weights.get(name, 0.0) + weight
        for title, column in (part.details or {}).items():
            cells.setdefault(title, {}).update(zip(part.counts, column, strict=True))
    require_int64(max(counts.values(), default=0), "A count over all the graphs")
    details = {title: tuple(column.values()) for title, column in cells.items()}
    return Census(dict(counts), weights, dict(triads) or None, details or None, ResultTuple(parts))


def _of_family(
    graph: GraphLike,
    size: int,
    directed: bool | None,
    options: Options,
    *,
    by_label: bool,
    by_sign: bool,
) -> Census:
    """Count every connected pattern of a size."""
    size = listing.checked_size(size, bool(directed))
    if by_label and (size != 3 or options.weighting != "count"):
        raise InputError("by_label (--by-label) counts patterns of three nodes, without weights.")
    if by_sign and (size != 3 or options.weighting != "count" or by_label):
        raise InputError(
            "by_sign (--by-sign) counts patterns of three nodes, without weights or labels."
        )
    induced = flag("induced", options.induced) is not False
    asked = {"size": size > 3, "by_label": by_label, "by_sign": by_sign}
    # Any motif will do: this job only reads the graph and checks the options.
    (job,) = open_jobs("census", graph, [as_sum("M1")], options, **asked)
    directed = job.graph.directed if directed is None else directed
    names = [one.name for one in family(listing.checked_size(size, directed), directed)]
    if by_label:
        counts, details = listing.by_labels(job.pairs, directed, induced, job.runner)
    elif by_sign:
        signed.require_signs(job.graph)
        counts, details = signed.by_signs(job.pairs, directed, induced, job.runner)
    elif size == 3 or (job.weighting != COUNT and job.graph.weighted):
        # The engines share one pass for three nodes, and only they know about weights.
        jobs = census_jobs("census", job.graph, names, options)
        found = _of_triads(jobs) if size == 3 and directed else _of_jobs(jobs)
        return replace(found, details=listing.details(size, directed))
    else:
        numbers = pattern_counts(job.pairs, size, directed, induced, job.runner)
        counts = dict(zip(names, numbers, strict=True))
        details = listing.details(size, directed)
    return Census(counts, {name: float(count) for name, count in counts.items()}, None, details)


def _of_sides(graph: GraphLike, size: int, options: Options) -> Census:
    """Count every two-sided pattern of up to so many nodes."""
    Backend(graph, options.client).check("census", by_side=True)
    runner = Runner(options.threads, options.progress)
    graph = as_two_sided(graph)
    sides = sides_of(graph)
    for notice in sides.notices:
        notify(notice)
    patterns = two_sided_patterns.patterns_up_to(size)
    totals = sided_totals(pairs_of(graph), sides.is_row, size, runner)
    counts = {pattern.name: total for pattern, total in zip(patterns, totals, strict=True)}
    details = {"pattern": tuple(pattern.text for pattern in patterns)}
    return Census(counts, {name: float(count) for name, count in counts.items()}, None, details)


def _of_triads(jobs: list[Job]) -> Census:
    """Count M1 to M13. If they are induced, the three triads that are not connected follow."""
    found = _of_jobs(jobs)
    graph = jobs[0].graph
    if not jobs[0].motif.terms[0].motif.induced:
        return found
    return replace(found, triads=listing.all_triads(found.counts, graph.n_nodes, pair_store(graph)))


def _of_jobs(jobs: list[Job]) -> Census:
    counts = _term_counts(jobs)
    plain = jobs[0].engines[0][1].weighting == COUNT
    weights = counts if plain else _totals(jobs)
    count_of = {}
    weight_of = {}
    for job, term_counts, term_weights in zip(jobs, counts, weights, strict=True):
        name = job.motif.name
        count_of[name] = sum(term_counts)
        require_int64(count_of[name], f"The count of {name}")
        weighed = zip(job.motif.terms, term_weights, strict=True)
        weight_of[name] = sum(term.coefficient * weight for term, weight in weighed)
    return Census(count_of, weight_of)


@with_shared_options
def node_census(
    graph: GraphLike,
    motifs: Iterable[MotifLike] | None = None,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> NodeCensus:
    """Return `motif_degrees` for several motifs.

    Args:
        motifs: A list of names, patterns, `Motif`s or weighted sums. By default, M1 to M13.

    Returns:
        A `NodeCensus`, with an array over the nodes for each motif.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> mg.node_census(mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]))["M1"]
    array([1, 1, 1, 0])
    """
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    jobs = census_jobs("census", graph, motifs, options)
    by_term = _by_term(jobs, lambda sums, ms: sums.at_nodes(ms).T, lambda engine: engine.degrees())
    degrees = {
        job.motif.name: frozen(np.ascontiguousarray(job.combined(terms)))
        for job, terms in zip(jobs, by_term, strict=True)
    }
    return NodeCensus(jobs[0].graph.nodes, degrees)


def instance_counts(jobs: list[Job]) -> list[int]:
    """Return the number of instances for each job."""
    return [sum(terms) for terms in _term_counts(jobs)]


def _term_counts(jobs: list[Job]) -> list[list[int]]:
    return _totals([replace(job, weighting=COUNT) for job in jobs])


def motif_list(motifs: Iterable[MotifLike]) -> list[MotifLike]:
    """Return several motifs as a list. One name, sum or Motif stands for a list of one."""
    one = isinstance(motifs, str | Mapping) or not isinstance(motifs, Iterable)
    is_networkx = hasattr(motifs, "is_multigraph")  # Such a graph is one motif, though iterable.
    several = [motifs] if one or is_networkx else list(motifs)
    if not several:
        raise InputError("The list of motifs is empty.")
    return several


def census_jobs(
    task: str, graph: GraphLike, motifs: Iterable[MotifLike] | None, options: Options
) -> list[Job]:
    """Return a job for each distinct motif; by default, for M1 to M13."""
    given = motif_list(TRIADS if motifs is None else motifs)
    sums = list(dict.fromkeys(static_sum(motif, options.induced) for motif in given))
    if len({motif.name for motif in sums}) < len(sums):
        raise InputError("Two different motifs in the list have the same name.")
    return open_jobs(task, graph, sums, options)


def _totals(jobs: list[Job]) -> list[list[Any]]:
    return _by_term(jobs, lambda sums, motifs: sums.totals(motifs), lambda engine: engine.total())


def _by_term(
    jobs: list[Job],
    together: Callable[[TriadSums, list[Motif]], Iterable[T]],
    alone: Callable[[Engine], T],
) -> list[list[T]]:
    """Return a result for each term of each job. Three-node counts are made `together`."""
    engines = [engine for job in jobs for _, engine in job.engines]
    shared = [e for e in engines if isinstance(e, ThreeNodeEngine) and e.weighting == COUNT]
    shared = [e for e in shared if e.pairs is shared[0].pairs]  # Conditions may have filtered some.
    values = together(shared[0].triad_sums(), [e.motif for e in shared]) if shared else ()
    results: dict[Engine, T] = dict(zip(shared, values, strict=True))
    return [[results[e] if e in results else alone(e) for _, e in job.engines] for job in jobs]
