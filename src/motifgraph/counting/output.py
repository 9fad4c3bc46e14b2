"""Writes the motif adjacency matrix."""

import os
from pathlib import Path

from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.opening import Options, open_job
from motifgraph.io.read_graph import GraphLike
from motifgraph.io.writers.files import MATRIX_FORMATS, check_output
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.door import Client, Door
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.options import flag


@fork_safe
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
    """Write W with its node names, as .mtx, .npz, .csv, .tsv, .json or .parquet.

    On a Dask cluster, a .parquet path becomes a folder of parts that the workers write; the other
    formats bring W to this process. `escape_formulas` is as in `write_graph`, and the other
    arguments are those of `motif_adjacency`.
    """
    escape = flag("escape_formulas", escape_formulas) is not False
    Door(graph, client).pick(check_matrix_path)(Path(path))
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("write_adjacency", graph, motif, options)
    job.write(Path(path), escape)


def check_matrix_path(path: Path) -> None:
    check_output(path, MATRIX_FORMATS)
