"""The instances themselves, a batch at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampler import Hits
from motifgraph.counting.sampling.uniform import Part, drawn_sample, listed_sample
from motifgraph.graph.access import ids_of
from motifgraph.graph.names import name_column
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import even_chunks

if TYPE_CHECKING:
    import polars as pl


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class InstanceBatch(Tabular):
    """Some instances of one motif. `len(batch)` is their number.

    Attributes:
        motif: The motif; for a sum, the term that these instances belong to.
        nodes: Node names: a row for each instance, a column for each of `motif.nodes`.
        weights: Each instance's weight under the weighting, times its term's coefficient.
    """

    motif: Motif
    nodes: Array
    weights: Floats

    def __len__(self) -> int:
        return len(self.nodes)

    def to_frame(self) -> "pl.DataFrame":
        """Return a column for each of the motif's nodes, then `instance weight`."""
        import polars as pl

        columns = map(name_column, self.motif.nodes, self.nodes.T)
        return pl.DataFrame([*columns, pl.Series("instance weight", self.weights)])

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
) -> Iterator[InstanceBatch]:
    """Yield every instance once, in batches that are found only as they are asked for.

    Args:
        around: A node or several: yield only the instances that hold one of them. The search
            then starts from these nodes, and does not visit the rest of the graph.
        sample: Yield only so many, chosen uniformly at random without repeats; or all, if there
            are no more. Where they are plentiful, they are drawn without listing the others.
        batch_size: The most instances in a batch. No batch is empty.
        The others are those of `motif_adjacency`.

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
    job.require_static("instances", "Use temporal_instances.")
    largest = max(engine.motif.size for _, engine in job.engines)
    require_memory(26 * (largest + 1) * batch_size, f"A batch of {batch_size:,} instances")
    ids = None if around is None else np.unique(ids_of(job.graph, around))
    if sample is None:
        return _named(job, _listed(job, ids, batch_size), batch_size)
    require_memory(100 * largest * sample, f"A sample of {sample:,} instances")
    parts = drawn_sample([e for _, e in job.engines], sample, rng) if ids is None else None
    parts = listed_sample(_listed(job, ids, 65_536), sample, rng) if parts is None else parts
    return _named(job, parts, batch_size)


def _listed(job: Job, around: Ints | None, batch_size: int) -> Iterator[Part]:
    for term, (_, engine) in enumerate(job.engines):
        matcher = MatcherEngine(engine.pairs, engine.motif, engine.weighting, job.runner)
        yield from ((term, Hits(*batch)) for batch in matcher.listings(around, batch_size))


def _named(job: Job, parts: Iterable[Part], batch_size: int) -> Iterator[InstanceBatch]:
    for position, (ids, weights) in parts:
        term = job.motif.terms[position]
        for start, stop in even_chunks(len(ids), batch_size):
            names = frozen(job.graph.nodes[ids[start:stop]])
            yield InstanceBatch(term.motif, names, frozen(term.coefficient * weights[start:stop]))
