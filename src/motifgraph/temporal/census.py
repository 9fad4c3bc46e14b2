"""The census of all 36 motifs of three events on two or three nodes.

The *grid* is their counts, 6 x 6, and is mostly held flat; a *cell* is one motif's place in it.
stars.py counts the motifs on two nodes and the stars, and triangles.py the rest. Both rest on one
sum, which tally.py explains. Kernels take delta as a *window*: a whole number of the log's ticks.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.access import event_store, log_of, with_log
from motifgraph.graph.events import Events
from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration, check_duration
from motifgraph.io.read_events import EventsLike, as_events, read_events
from motifgraph.motifs.temporal import Ties, rows_break_ties
from motifgraph.motifs.temporal_grid import COLUMNS, MERGE, NAMES, PATTERNS, ROWS, UNDIRECTED
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, null_count, several
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner
from motifgraph.temporal.stars import count_stars
from motifgraph.temporal.triangles import count_triangles

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The directed motifs that merge into the last undirected one, the triangle.
_TRIANGLES = [name for name, row in zip(NAMES, MERGE, strict=True) if row[4]]


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class TemporalCensus(Tabular):
    """Counts for one delta. `census["M2,4"]` is one motif's count.

    Attributes:
        delta, ties: As asked for.
        tied: The number of events that share their time with another.
        motifs: The names M1,1 to M6,6; or, undirected, five patterns. Arrays are in this order.
        counts: The number of instances of each.
        interval_counts: In a series, those that the delta before was too short for.
        null_mean, z: With `null_samples`, the mean counts in the shuffled logs, and how
            many of their standard deviations the counts lie above it (NaN if they are alike).
        z_scores: Another name for `z`.
        nodes: The node names.
        node_counts: With `per_node`, a row for each of `nodes`: the instances that it is in.
    """

    delta: Duration
    ties: str
    tied: int
    motifs: tuple[str, ...]
    counts: Ints
    interval_counts: Ints
    null_mean: Floats | None
    z_scores: Floats | None
    nodes: Array
    node_counts: Ints | None

    @property
    def z(self) -> Floats | None:
        """Each motif's z-score against the shuffled logs; None without `null_samples`."""
        return self.z_scores

    @property
    def directed(self) -> bool:
        """Whether the census tells motifs apart by the directions of their events."""
        return self.motifs == NAMES

    @property
    def grid(self) -> Ints:
        """The counts as 6 x 6. The first event is a->b; rows give the second, columns the third."""
        if not self.directed:
            raise InputError("An undirected census has five motifs, and no grid: see its counts.")
        return self.counts.reshape(6, 6)

    @property
    def total(self) -> int:
        """The number of instances of all the motifs."""
        return int(self.counts.sum())

    @property
    def blocking(self) -> float:
        """The share of all instances in which two nodes answer each other: M5,1, M5,2, M6,2."""
        return self._ratio(["M5,1", "M5,2", "M6,2"], NAMES)

    @property
    def non_blocking(self) -> float:
        """The share in which one node writes to two others: M4,1, M4,3, M6,3."""
        return self._ratio(["M4,1", "M4,3", "M6,3"], NAMES)

    @property
    def switching(self) -> float:
        """Among those, the ones that switch target twice (M4,1) over those that switch once."""
        return self._ratio(["M4,1"], ["M4,3", "M6,3"])

    @property
    def cyclic_share(self) -> float:
        """The share of the triangles that are cycles: M2,4 and M3,5."""
        return self._ratio(["M2,4", "M3,5"], _TRIANGLES)

    def __getitem__(self, motif: str) -> int:
        return int(dict(zip(self.motifs, self.counts, strict=True))[motif])

    def _ratio(self, above: Iterable[str], below: Iterable[str]) -> float:
        """NaN if there is nothing to divide by, or no directions."""
        divisor = sum(self[name] for name in below) if self.directed else 0
        return sum(self[name] for name in above) / divisor if divisor else math.nan

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns motif, pattern, instances and in_interval.

        With `null_samples`, null_mean and z follow. The column z_score is the same as z.
        """
        import polars as pl

        columns: dict[str, Any] = {
            "motif": self.motifs,
            "pattern": PATTERNS if self.directed else self.motifs,
        }
        columns |= {"instances": self.counts, "in_interval": self.interval_counts}
        if self.z_scores is not None:
            columns |= {"null_mean": self.null_mean, "z_score": self.z, "z": self.z}
        return pl.DataFrame(columns).fill_nan(None)

    @fork_safe
    def node_frame(self) -> "pl.DataFrame":
        """Return the column node, then a column for each motif."""
        import polars as pl

        if self.node_counts is None:
            raise InputError("This census has no counts for each node: pass per_node=True.")
        columns = dict(zip(self.motifs, self.node_counts.T, strict=True))
        return pl.DataFrame({"node": name_column("node", self.nodes), **columns})

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        import polars as pl

        head = repr(self).partition("\n")[0]
        if not self.directed:
            return head, self.to_frame()
        rows = [f"{i} {'->'.join(event)}" for i, event in enumerate(ROWS, 1)]
        columns = [f"{i} {'->'.join(event)}" for i, event in enumerate(COLUMNS, 1)]
        cells = dict(zip(columns, self.grid.T, strict=True))
        return head, pl.DataFrame({"a->b, then: second \\ third": rows, **cells})

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each motif with its count, on a shade that follows the count's logarithm."""
        return drawn("temporal.grid", self, ax)

    def __repr__(self) -> str:
        head = (
            f"TemporalCensus, delta {self.delta}: {self.total:,} instances; "
            f"{self.tied:,} events tied"
        )
        by_name = dict(zip(self.motifs, self.counts.tolist(), strict=True))
        return f"{head}\n{self.grid if self.directed else by_name}"


@with_shared_options
def temporal_census(
    events: EventsLike,
    delta: Duration,
    *,
    ties: Ties = "strict",
    directed: bool = True,
    per_node: bool = False,
    null_samples: int = 0,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> TemporalCensus:
    """Count exactly all motifs of three events, on two or three nodes, that span at most delta.

    The cost does not depend on delta: it is linear in the events, plus the events on the two
    quieter sides of each static triangle.

    Args:
        directed: False ignores directions, which leaves five motifs.
        per_node: Also count the instances that each node is in.
        null_samples: Give z-scores against so many logs with the times shuffled among the events.

    Returns:
        A `TemporalCensus`, whose `grid` has the counts.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges([0, 1, 2], [1, 2, 0], [0, 30, 60])
    >>> mg.temporal_census(log, "1m")["M2,4"], mg.temporal_census(log, 59).total
    (1, 0)

    References:
        Benson, Tools for higher-order network analysis (2017), chapter 4.
    """
    return temporal_series(
        events,
        [delta],
        ties=ties,
        directed=directed,
        per_node=per_node,
        null_samples=null_samples,
        random_state=random_state,
        threads=threads,
        progress=progress,
        client=client,
    )[0]


@with_shared_options
def temporal_series(
    events: EventsLike,
    deltas: Iterable[Duration],
    *,
    ties: Ties = "strict",
    directed: bool = True,
    per_node: bool = False,
    null_samples: int = 0,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> list[TemporalCensus]:
    """Return `temporal_census` for several deltas, with the counts between them.

    Args:
        deltas: The windows. Each is a number in the log's unit, a timedelta, or text such as "2d".
        directed: False ignores directions, which leaves five motifs.
        per_node: Also count the instances that each node is in.
        null_samples: Give z-scores against so many logs with the times shuffled among the events.

    Returns:
        A `TemporalCensus` for each delta, shortest first. Its `interval_counts` are the instances
        that the delta before was too short for.

    Raises:
        InputError: If the events cannot be read, or an argument is not valid.
        TooLargeError: If the work would not fit in memory, or a count is too large to be exact.
    """
    deltas = several(deltas)
    for delta in deltas:
        check_duration(delta)
    null_samples = null_count(null_samples)
    backend = Backend(events, client).check("temporal_census", null_samples=null_samples or None)
    by_row = rows_break_ties(ties)
    runner = Runner(threads, progress)
    log = backend.loaded(read_events, as_events, progress)
    count = backend.pick(count_all)
    size = log.n_nodes
    # A node has 36 counts, and 5 more if they are merged into the undirected motifs.
    require_memory(8 * 41 * size * per_node, f"Counts for {size:,} nodes")
    # Every delta is compared with the same shuffled logs.
    seeds = generator(random_state).integers(2**62, size=null_samples)
    motifs = NAMES if flag("directed", directed) else UNDIRECTED

    def merged(counts: Ints) -> Ints:
        return frozen(counts if directed else counts @ MERGE)

    results: list[TemporalCensus] = []
    for delta in sorted(deltas, key=event_store(log).ticks_within):
        window = event_store(log).window(delta)
        mean = None
        z_scores = None
        counts, at_nodes = map(merged, count(log, window, by_row, per_node, runner))
        if null_samples:
            nulls = [
                merged(count_all(_shuffled(log, s), window, by_row, False, runner)[0])
                for s in seeds
            ]
            mean = np.mean(nulls, axis=0)
            spread = np.std(nulls, axis=0, ddof=1)
            z_scores = np.divide(
                counts - mean, spread, np.full(len(mean), np.nan), where=spread > 0
            )
        new = counts - results[-1].counts if results else counts
        by_node = at_nodes if per_node else None
        results.append(
            TemporalCensus(
                delta, ties, log.n_tied, motifs, counts, new, mean, z_scores, log.nodes, by_node
            )
        )
    return results


def count_all(
    events: Events, window: int, by_row: bool, per_node: bool, runner: Runner
) -> tuple[Ints, Ints]:
    """Return the flat grid, and one for each node: no rows unless `per_node`.

    `by_row` says that tied events follow the order of their rows.
    """
    at_nodes = np.zeros(36 * events.n_nodes if per_node else 0, np.int64)
    cells, by_pair = count_stars(events, window, by_row, at_nodes, runner)
    return cells + count_triangles(by_pair, window, at_nodes, runner), at_nodes.reshape(-1, 36)


def _shuffled(events: Events, seed: int) -> Events:
    """Return the log with its times dealt out afresh among its arcs."""
    log = log_of(events)
    # Sorted first, so that the order of tied rows does not reach the sample.
    arcs = np.sort((log.sources.astype(np.int64) << 32) | log.targets)
    np.random.default_rng(seed).shuffle(arcs)
    sources = (arcs >> 32).astype(np.int32)
    targets = arcs.astype(np.int32)
    return with_log(events, replace(log, sources=sources, targets=targets))
