"""One motif's count, its degrees, and its adjacency matrix W, in memory or in a file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Options, open_job
from motifgraph.io.read_graph import GraphLike
from motifgraph.io.write_table import MATRIX_FORMATS, check_output
from motifgraph.motifs.sums import MotifLike
from motifgraph.motifs.temporal import TemporalMotif
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.options import flag

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@with_shared_options
def motif_adjacency(
    graph: GraphLike,
    motif: MotifLike,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> "csr_array":
    """Return W, where W[i, j] is the weight of the instances with both i and j as anchors.

    Rows and columns are in the order of `graph.nodes`. Entries are int64 for counts with whole
    coefficients, and otherwise float64. Triangle motifs cost O(m^1.5) at worst. Wedges and
    larger motifs also join nodes that are not adjacent, so W can be far larger than the graph:
    one that would not fit in memory raises `TooLargeError` before it is built.

    Args:
        client: A Dask client, whose workers then read the graph from its path and do the work.
            Here W is then brought to this process; `write_adjacency` leaves it on the workers.

    Returns:
        A symmetric sparse array with an empty diagonal.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> g = mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])
    >>> mg.motif_adjacency(g, "M1").toarray()
    array([[0, 1, 1, 0],
           [1, 0, 1, 0],
           [1, 1, 0, 0],
           [0, 0, 0, 0]])

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), equations S20, S23 and S24.
        Underwood, Elliott and Cucuringu (2020), section 3.1, for the weightings.
    """
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    return open_job("motif_adjacency", graph, motif, options).adjacency()


@with_shared_options
def count_motifs(
    graph: GraphLike,
    motif: MotifLike,
    *,
    induced: bool | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> int:
    """Return the number of instances. Wedges and cliques are counted without being listed.

    A temporal motif that the census covers costs one `temporal_census`, whatever its delta. For
    another, the cost is about the number of ways to match its events up to the one that brings in
    its last node.

    Args:
        graph: Anything that `as_graph` takes. For a temporal motif: `Events`, or a path or data
            frame that `read_events` takes.
        motif: A name such as "M6", a pattern such as "a->b, b->c", a `Motif`, a weighted sum, or a
            `TemporalMotif`. See docs/motifs.md.

    Returns:
        The exact count. For a sum, that of all its terms, whatever their coefficients; `census`
        gives totals that take coefficients and weights into account.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> mg.count_motifs(mg.Graph.from_edges([0, 0, 0], [1, 2, 3]), "a->b, a->c")
    3
    >>> log = mg.Events.from_edges([0, 0, 0, 1], [1, 1, 1, 0], [1, 2, 3, 4])
    >>> mg.count_motifs(log, mg.TemporalMotif("a->b, a->b, b->a", delta=3))
    3
    """
    options = Options(induced=induced, threads=threads, progress=progress, client=client)
    if isinstance(motif, TemporalMotif):
        # The temporal census, which is the quickest way to many of these, is in a later layer.
        count_timed = deferred("temporal.sequences.count_timed")
        return int(count_timed("count_motifs", graph, motif, options))
    return open_job("count_motifs", graph, motif, options).count()


@with_shared_options
def motif_degrees(
    graph: GraphLike,
    motif: MotifLike,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> Array:
    """Return, for each node, the weight of the instances in which it is an anchor.

    Returns:
        An array in the order of `graph.nodes`. With k anchors, W's row sums are k - 1 times this.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> mg.motif_degrees(mg.Graph.from_edges([0, 0, 0], [1, 2, 3]), "M8")
    array([3, 2, 2, 2])
    """
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("motif_degrees", graph, motif, options)
    return job.degrees()


@fork_safe
@with_shared_options
def write_adjacency(
    graph: GraphLike,
    motif: MotifLike,
    path: str | os.PathLike[str],
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    escape_formulas: bool = True,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> None:
    """Write the motif adjacency matrix W, with its node names.

    Args:
        path: A file ending in .mtx, .npz, .csv, .tsv, .json or .parquet. On a Dask cluster, a
            .parquet path becomes a folder of parts that the workers write; the other formats
            bring W to this process.

    Raises:
        InputError: If the graph cannot be read, or the motif, the path or an option is not valid.
        TooLargeError: If W would not fit in memory.
    """
    escape = flag("escape_formulas", escape_formulas) is not False
    Backend(graph, client).pick(check_matrix_path)(Path(path))
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("write_adjacency", graph, motif, options)
    job.write(Path(path), escape)


def check_matrix_path(path: Path) -> None:
    """Refuse, before any counting, a path that W cannot be written to."""
    check_output(path, MATRIX_FORMATS)
