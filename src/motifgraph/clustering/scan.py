"""Which motif organises a network? Cuts by many motifs, and ranks them."""

import statistics
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.clustering.bisect import Bisection, bisect_job
from motifgraph.counting.census import census_jobs, instance_counts
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options
from motifgraph.graph.access import altered, pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.models.rewiring import SWAPS_PER_EDGE, rewired_pairs
from motifgraph.motifs.catalogue import ENTRIES
from motifgraph.motifs.sums import MotifLike, as_sum
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import Result, ResultDict, ResultTuple, Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import (
    ConvergenceError,
    NoInstancesError,
    TooLargeError,
    listed,
)
from motifgraph.runtime.options import null_count, number
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks
from motifgraph.significance.advice import without_advice
from motifgraph.significance.method import motif_significance
from motifgraph.spectral.components import find_components

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The catalogue's other motifs cannot occur in an undirected graph, or repeat one of these.
_UNDIRECTED = ("edge", "triangle", "M13", "two-hop", "quadrangle", "semiclique")
#: A motif whose largest component is smaller is not ranked, unless `min_coverage` is 0.
_FEWEST_NODES = 10
#: With fewer null samples, no pattern could come out as significant.
_FEWEST_SAMPLES = 40
SIZES_DIFFER = (
    "Larger motifs tend to have lower conductance in any network with groups, so ranks between "
    "sizes need care."
)


@stable_pickle
@dataclass(frozen=True)
class ScanRow(Result):
    """One motif's results. A figure is None where there is nothing to measure.

    Attributes:
        motif: The motif's name.
        rank: From 1; None if the motif's largest component is too small, or has no cut.
        instances: The number of instances.
        coverage: The share of the graph's nodes that an instance anchors.
        component_size: The number of nodes in the largest component of W, which is the one cut.
        size: The size of the cluster found there.
        conductance, lower_bound: Its exact motif conductance, and a bound on that of any set.
        null_mean, z: The mean count in the rewired graphs, and how many of their standard
            deviations the count lies above it.
        z_score: Another name for `z`.
        beats: The motifs whose lower bound is above this motif's conductance.
        note: Why the motif has no rank.
    """

    motif: str
    instances: int
    rank: int | None = None
    coverage: float | None = None
    component_size: int | None = None
    size: int | None = None
    conductance: float | None = None
    lower_bound: float | None = None
    null_mean: float | None = None
    z_score: float | None = None
    beats: tuple[str, ...] = ()
    note: str = ""

    @property
    def z(self) -> float | None:
        """How many standard deviations the count lies above its mean in the rewired graphs."""
        return self.z_score


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Scan(Tabular):
    """Motifs, best first. `scan["M6"]` is that motif's row.

    Attributes:
        rows: A ScanRow for each motif.
        cuts: The Bisection of each motif that has one, by name.
    """

    rows: tuple[ScanRow, ...]
    cuts: dict[str, Bisection]

    @property
    def best(self) -> str | None:
        """The name of the motif ranked first."""
        return self.rows[0].motif if self.rows[0].rank else None

    def __getitem__(self, motif: str) -> ScanRow:
        rows = {row.motif: row for row in self.rows}
        return rows[motif if motif in rows else as_sum(motif).name]

    def to_frame(self) -> "pl.DataFrame":
        """Return the rows as a table, with `beats` as text, and `z` as the last column."""
        import polars as pl

        rows = [asdict(row) | {"beats": "; ".join(row.beats)} for row in self.rows]
        columns = [field.name for field in fields(ScanRow)]
        return pl.DataFrame(rows, columns, infer_schema_length=None).with_columns(z="z_score")

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        verdict = f"the best motif is {self.best}\n{SIZES_DIFFER}"
        table = self.to_frame().drop("z")  # It would show the same figures twice.
        return f"Scan: {verdict if self.best else 'no motif is ranked'}", table

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each motif's conductance and lower bound. See also `plot_profiles`."""
        return drawn("rankings.scan", self, ax)

    def __repr__(self) -> str:
        lines = [_ranked_line(row) for row in self.rows if row.rank]
        unranked = [row.motif for row in self.rows if not row.rank]
        if unranked:
            lines.append(f"not ranked: {listed(unranked, see='.rows')}")
        return "\n  ".join(["Scan", *lines, SIZES_DIFFER])


def _ranked_line(row: ScanRow) -> str:
    line = (
        f"{row.rank}. {row.motif}: conductance {row.conductance:.4g} in {row.component_size:,} "
        "nodes"
    )
    if row.beats:
        line += f"; provably beats {listed(row.beats, 5, see='.rows')}"
    return line


@with_shared_options
def scan(
    graph: GraphLike,
    motifs: Iterable[MotifLike] | None = None,
    *,
    size: int | None = None,
    null_samples: int = 20,
    min_coverage: float = 0.1,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Scan:
    """Bisect by each motif, and rank them by the motif conductance found.

    One motif provably beats another if its cluster's conductance is below the other's lower
    bound: no set in the other's largest component can then do as well. The cost is one `bisect`
    for each motif, and one count of them all for each null sample.

    Args:
        motifs: By default the catalogue, with clique4, as far as it applies to the graph.
        size: In place of `motifs`, take the patterns of so many nodes that `motif_significance`
            finds over-represented.
        null_samples: The number of graphs from `rewire` behind each z-score; 0 for none. With
            `size`, under 40 could show nothing, and stand for the default of `motif_significance`.
        min_coverage: A motif is ranked only if its largest component holds this share of the
            nodes that have edges, and at least 10 of them. 0 ranks every motif.

    Returns:
        A `Scan`, with a row and a cut for each motif, best first. A motif that cannot be cut is
        not ranked, and its row's `note` says why.

    Raises:
        InputError: The graph, a motif or an option is not valid.
        NoInstancesError: With `size`, no pattern is over-represented.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.scan(nx.karate_club_graph(), ["edge", "triangle"]).best
    'triangle'

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), section S7.1.1 and equation S29.
    """
    null_samples = null_count(null_samples)
    share = number("min_coverage", min_coverage, 0, 1)
    rng = generator(random_state)
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    graph = as_graph(graph)
    found = None
    if size is not None:
        with without_advice():
            found = motif_significance(
                graph,
                motifs,
                size=size,
                null_samples=null_samples if null_samples >= _FEWEST_SAMPLES else None,
                induced=induced,
                random_state=rng,
                threads=threads,
                progress=progress,
            )
        if not found.over:
            raise NoInstancesError(
                f"No pattern of {size} nodes is significantly more frequent than in random graphs, "
                "so there is none to scan. Without size (--size), the catalogue is scanned."
            )
        motifs = found.over
        null_samples = 0  # Their z-scores are known already.
    jobs = census_jobs("scan", graph, catalogue_for(graph) if motifs is None else motifs, options)
    linked = int(np.count_nonzero(pairs_of(graph).degrees))
    least = min(linked, max(_FEWEST_NODES, share * linked)) if share else 0
    counts = instance_counts(jobs)
    nulls = _null_counts(jobs, null_samples, rng)

    rows = []
    cuts = {}
    for job, count, null in zip(jobs, counts, nulls, strict=True):
        # A job keeps its engines' arrays, so each gets a copy that is dropped after its cut.
        # It gets its own runner too, since a refusal cancels that.
        row, cut = _cut_row(
            replace(job, runner=Runner(threads, progress)), count, least, generator(random_state)
        )
        if cut is not None:
            cuts[row.motif] = cut
        if null:
            mean = statistics.fmean(null)
            spread = statistics.stdev(null)
            row = replace(row, null_mean=mean, z_score=(count - mean) / spread if spread else None)
        elif found is not None:
            row = replace(row, null_mean=found[row.motif].null_mean, z_score=found[row.motif].z)
        rows.append(row)
    # The rows without a note come first, so a row's place is its rank.
    rows.sort(key=lambda row: (bool(row.note), row.conductance is None, row.conductance or 0))
    ranked = ResultTuple(_ranked(row, rank, rows) for rank, row in enumerate(rows, 1))
    return Scan(ranked, ResultDict(cuts))


def catalogue_for(graph: Graph) -> list[str]:
    """Return the motifs that are scanned by default."""
    left_out = {"incoherent-ffl"} if graph.signed else {"incoherent-ffl", "coherent-ffl"}
    names = [name for name in ENTRIES if name not in left_out]
    return [*(names if graph.directed else _UNDIRECTED), "clique4"]


def _cut_row(
    job: Job, count: int, least: float, rng: np.random.Generator
) -> tuple[ScanRow, Bisection | None]:
    """Cut by one motif. A failure is a note, and so is a component of under `least` nodes."""
    row = ScanRow(job.motif.name, count)
    if count == 0:
        return replace(row, coverage=0.0, note="no instances"), None
    try:
        components = find_components(job.weights())
        if len(components.sizes) == 0:
            return replace(row, coverage=0.0, note="all instances weigh 0"), None
        cut = bisect_job(job, components, 0, rng)
    except (TooLargeError, ConvergenceError) as error:
        return replace(row, note=str(error)), None
    return replace(
        row,
        coverage=1 - cut.untouched / job.graph.n_nodes,
        component_size=cut.component_size,
        size=cut.size,
        conductance=cut.motif_conductance,
        lower_bound=cut.motif_lower_bound,
        note="its largest component is too small" if cut.component_size < least else "",
    ), cut


def _ranked(row: ScanRow, rank: int, rows: list[ScanRow]) -> ScanRow:
    if row.note or row.conductance is None:
        return row
    clear = row.conductance * (1 + 1e-6)  # Beyond the eigensolver's tolerance.
    beats = tuple(other.motif for other in rows if clear < (other.lower_bound or 0))
    return replace(row, rank=rank, beats=beats)


def _null_counts(jobs: list[Job], null_samples: int, rng: np.random.Generator) -> list[list[int]]:
    """Return each job's counts in the rewired graphs, which are made side by side."""
    graph = jobs[0].graph
    runner = jobs[0].runner
    seeds = rng.integers(2**62, size=null_samples)
    alone = runner.single()

    def count(index: int, _: int) -> list[int]:
        own_rng = np.random.default_rng(seeds[index])
        pairs = rewired_pairs(pairs_of(graph), graph.directed, SWAPS_PER_EDGE, own_rng, alone)
        null = altered(graph, pairs=pairs)
        return instance_counts([replace(job, graph=null, runner=alone) for job in jobs])

    samples = list(runner.map(count, even_chunks(null_samples, 1), "Counting in rewired graphs"))
    return [[sample[index] for sample in samples] for index in range(len(jobs))]
