"""Writes the motif adjacency matrix."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from motifgraph.counting.job import Job
from motifgraph.counting.weighting import Weighting
from motifgraph.graph.remote import RemotePairs
from motifgraph.io.inputs import Client, GraphLike, is_remote
from motifgraph.io.output import MATRIX_FORMATS, check_output, write_matrix
from motifgraph.motifs.sums import MotifLike


def write_adjacency(
    graph: GraphLike,
    motif: MotifLike,
    path: str | os.PathLike[str],
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> None:
    """Write W with its node names, as .mtx, .npz, .csv, .tsv, .json or .parquet.

    On a Dask cluster, a .parquet path becomes a folder of parts that the workers write; the other
    formats bring W to this process. The arguments are those of `motif_adjacency`.
    """
    if not is_parts(Path(path), client is not None or is_remote(graph)):
        check_output(Path(path), MATRIX_FORMATS)
    job = Job.anywhere(graph, motif, induced, weighting, threads, progress, client)
    write_and_describe(job, Path(path))


def is_parts(path: Path | None, on_cluster: bool) -> bool:
    """Whether W can stay on the workers."""
    return on_cluster and (path is None or path.suffix.lower() == ".parquet")


def write_and_describe(job: Job, path: Path | None) -> dict[str, Any]:
    """Write W if there is a path, and return its size."""
    pairs = job.graph._pairs
    if isinstance(pairs, RemotePairs) and is_parts(path, True):
        if path is not None:
            pairs.check_folder(path)
        blocks = pairs.matrix(job.motif, job.weighting, job.dtype, job.runner)
        touched, (entries, largest) = np.count_nonzero(blocks.degrees), blocks.extent()
        if path is not None:
            blocks.write_parts(path, job.graph.nodes)
    else:
        matrix = job.adjacency()
        touched, entries = np.count_nonzero(np.diff(matrix.indptr)), matrix.nnz
        largest = matrix.data.max(initial=0).item()
        if path is not None:
            write_matrix(path, matrix, job.graph.nodes)
    return {
        "motif": job.motif.name,
        "nodes": job.graph.n_nodes,
        "nodes_touched": int(touched),
        "pairs": entries // 2,
        "largest_entry": largest,
    }
