"""The instances themselves, a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.sequences import TemporalEngine
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.instance_columns import InstanceColumns, by_event, input_rows
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampler import Hits
from motifgraph.counting.sampling.uniform import Part, drawn_sample, listed_sample
from motifgraph.graph.access import ids_of, log_of
from motifgraph.graph.names import name_column
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.display import InstanceStream, Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import even_chunks

if TYPE_CHECKING:
    import polars as pl

#: The batches that a sample is picked from. Fixed, so that `batch_size` cannot change the sample.
_SAMPLING_BATCH = 65_536


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class InstanceBatch(Tabular):
    """Some instances of one motif. `len(batch)` is their number.

    Attributes:
        motif: The motif; for a sum, the term that these instances belong to. For a temporal
            motif, which of its nodes are adjacent, without order or direction.
        nodes: Node names: a row for each instance, a column for each of `motif.nodes`.
        weights: Each instance's weight under the weighting, times its term's coefficient.
        events: For a temporal motif, each instance's events in the pattern's order, as rows of
            `Events.to_frame()`. Otherwise None.
        times: The times of those events, or None.
        edge_weights: If asked for, the weights of each of the motif's edges, under a title such as
            `(a->b).weight`. Always those of events that have any, under `weight 1` and so on.
            Otherwise None.
        node_columns: For each column of the node table that was asked for, its values, laid out
            as `nodes` is, with None for a missing one. Otherwise None.
        column_types: The polars type of each of those columns, which is the same in every batch.
        rows: For a temporal motif, the rows of the input that hold its events. They count from 0,
            with self-loops, and without a header, comments or blank lines. Otherwise None.
    """

    motif: Motif
    nodes: Array
    weights: Floats
    events: Ints | None = None
    times: Array | None = None
    edge_weights: Mapping[str, Floats] | None = None
    node_columns: Mapping[str, Array] | None = None
    column_types: Mapping[str, Any] | None = None
    rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.nodes)

    def to_frame(self) -> "pl.DataFrame":
        """Return a column for each of the motif's nodes, then `instance weight`.

        For a temporal motif, `time 1`, `time 2` and so on follow. Then come any edges' weights,
        any nodes' columns, under titles such as `a.side`, and last `row 1`, `row 2` and so on.
        """
        import polars as pl

        columns = list(map(name_column, self.motif.nodes, self.nodes.T))
        columns.append(pl.Series("instance weight", self.weights))
        columns += [pl.Series(*titled) for titled in by_event("time", self.times).items()]
        columns += [pl.Series(*titled) for titled in (self.edge_weights or {}).items()]
        for title, values in (self.node_columns or {}).items():
            dtype = (self.column_types or {}).get(title)
            for node, cells in zip(self.motif.nodes, values.T, strict=True):
                columns.append(pl.Series(f"{node}.{title}", cells.tolist(), dtype))
        columns += [pl.Series(*titled) for titled in by_event("row", self.rows).items()]
        return pl.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<InstanceBatch: {counted(len(self), 'instance')} of {self.motif}>"


@with_shared_options
def instances(
    graph: GraphLike,
    motif: MotifLike,
    *,
    around: Any = None,
    sample: int | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
    batch_size: int = 65_536,
    random_state: RandomState = 0,
    edge_weights: bool = False,
    node_columns: str | Iterable[str] | None = None,
) -> Iterator[InstanceBatch]:
    """Yield every instance once, in batches that are found only as they are asked for.

    Args:
        graph: Anything that `as_graph` takes. For a temporal motif: `Events`, or a path or data
            frame that `read_events` takes.
        motif: A name such as "M6", a pattern such as "a->b, b->c", a `Motif`, a weighted sum, or a
            `TemporalMotif`, whose instances come by the time of their first event.
        around: A node or several: yield only the instances that hold one of them. For a static
            motif, the search starts from these nodes, and does not visit the rest of the graph.
        sample: Yield only so many, chosen uniformly at random without repeats; or all, if there
            are no more. Plentiful ones of a static motif are drawn without listing the others.
        batch_size: The most instances in a batch. No batch is empty.
        edge_weights: Also give the weight of each edge. `<->` has two, and `--` has one, the mean
            of the pair's arcs. The weights of events come without asking.
        node_columns: Also give the nodes' values in this column of the node table, or in several.

    Yields:
        An `InstanceBatch` at a time. For a temporal motif it has `events`, `times` and `rows`.
        A notebook shows the first instances, and takes no batch away.

    Raises:
        InputError: If the graph cannot be read, or the motif, a node or an option is not valid.
        TooLargeError: If a batch or the sample would not fit in memory.

    >>> import motifgraph as mg
    >>> g = mg.Graph.from_edges(["x", "y", "y"], ["y", "z", "w"])
    >>> [batch.nodes.tolist() for batch in mg.instances(g, "a->b, b->c", around="z")]
    [[['x', 'y', 'z']]]
    """
    batch_size = whole("batch_size", batch_size)
    rng = generator(random_state)
    sample = None if sample is None else whole("sample", sample)
    options = Options(induced=induced, weighting=weighting)
    job = open_job("instances", graph, motif, options)
    with_weights = bool(flag("edge_weights", edge_weights))
    columns = InstanceColumns(job.graph, job.events, with_weights, node_columns)
    width = max(_row_width(engine) for _, engine in job.engines)
    cells = width * (1 + len(columns.dtypes)) + 1
    if with_weights:
        cells += max(max(width, engine.shape.weight_count) for _, engine in job.engines)
    require_memory(26 * cells * batch_size, f"A batch of {batch_size:,} instances")
    ids = None if around is None else np.unique(ids_of(job.graph, around))
    name = job.motif.name
    if sample is None:
        return InstanceStream(
            name, lambda: _named(job, _listed(job, ids, batch_size), batch_size, columns)
        )

    require_memory(100 * width * sample, f"A sample of {sample:,} instances")
    parts = None
    if ids is None and not job.motif.temporal:
        parts = drawn_sample([engine for _, engine in job.engines], sample, rng)
    if parts is None:  # Drawing is not possible, or would be slower than listing.
        parts = listed_sample(_listed(job, ids, _SAMPLING_BATCH), sample, rng)
    return InstanceStream(name, partial(_named, job, parts, batch_size, columns))


def _row_width(engine: Engine) -> int:
    """Return the numbers held for an instance: its nodes, and any events with their details."""
    if isinstance(engine, TemporalEngine):
        return engine.motif.size + 4 * engine.n_steps  # Number, time, weight and row
    return engine.motif.size


def _listed(job: Job, around: Ints | None, batch_size: int) -> Iterator[Part]:
    """Yield each term's instances, as rows of node ids. Any event numbers follow in the row."""
    for term, (_, engine) in enumerate(job.engines):
        if isinstance(engine, TemporalEngine):
            for rows in engine.listings(batch_size):
                if around is not None:  # This search starts from events, and not from nodes.
                    rows = rows[np.isin(rows[:, : engine.motif.size], around).any(axis=1)]
                yield term, Hits(rows, np.ones(len(rows)))
        else:
            matcher = MatcherEngine(engine.pairs, engine.motif, engine.weighting, job.runner)
            yield from ((term, Hits(*batch)) for batch in matcher.listings(around, batch_size))


def _named(
    job: Job, parts: Iterable[Part], batch_size: int, columns: InstanceColumns
) -> Iterator[InstanceBatch]:
    """Cut rows of ids into batches, in the user's node names and times."""
    for position, (rows, weights) in parts:
        term = job.motif.terms[position]
        size = term.motif.size
        for start, stop in even_chunks(len(rows), batch_size):
            names = frozen(job.graph.nodes[rows[start:stop, :size]])
            scaled = frozen(term.coefficient * weights[start:stop])
            if job.events is None:
                batch = InstanceBatch(term.motif, names, scaled)
            else:
                log = log_of(job.events)
                events = rows[start:stop, size:]
                times = log.clock.stamps(log.ticks[events])
                shape = Motif(*shape_of(term.motif), induced=False)  # Other events may lie between.
                batch = InstanceBatch(shape, names, scaled, frozen(events), frozen(times))
                batch = replace(batch, rows=input_rows(log, events))
            yield with_columns(batch, rows[start:stop], columns)


def with_columns(batch: InstanceBatch, rows: Array, columns: InstanceColumns) -> InstanceBatch:
    """Add the weights and columns that were asked for. `rows` are the batch's, as ids."""
    return replace(
        batch,
        edge_weights=columns.edge_weights(batch.motif, rows) or None,
        node_columns=columns.node_values(batch.motif, rows) or None,
        column_types=columns.dtypes or None,
    )
