"""The command `compile`, which fills the cache of compiled kernels ahead of time.

Kernels compile when first called. So the command makes small runs that between them reach every
kernel, with every type of argument that it takes. A new kernel needs a run here that reaches it.

Every command imports this module, even for --help. So numpy and the kernels are imported only
where they are used.
"""

import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Option

import motifgraph as mg
from motifgraph.cli.output import print_json, printable
from motifgraph.runtime.errors import counted


def compile(
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Compile everything now, so that no later run waits: for an image or a cluster.

    The code suits this kind of processor. NUMBA_CACHE_DIR chooses the folder.
    """
    from motifgraph.runtime.cache import STORED, why_unused

    if not why_unused():
        warm_up()
    if reason := why_unused():  # The warm-up may be what finds it out.
        raise mg.MotifGraphError(f"Compiled code cannot be kept. {reason}")
    # For each kernel and signature, STORED has its file, or the error in saving it.
    files = [place for place in STORED.values() if isinstance(place, Path)]
    if failures := [place for place in STORED.values() if not isinstance(place, Path)]:
        raise mg.MotifGraphError(
            f"Could not save {counted(len(failures), 'compiled kernel')}: {failures[0]}. "
            "Set NUMBA_CACHE_DIR to a folder that you, and only you, can write."
        )
    folders = sorted({str(file.parent) for file in files})
    if as_json:
        print_json({"folders": folders, "kernels": Counter(name for name, _ in STORED)})
    else:
        print(printable(f"{counted(len(files), 'kernel')} are ready, in {' and '.join(folders)}."))


def warm_up() -> None:
    """Call every kernel, on inputs that are too small to take any time."""
    import numpy as np

    from motifgraph.graph.weights.union_find import in_forests

    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", mg.MotifGraphWarning)
        _read(Path(folder))
        graph = mg.block_model(
            [20, 20], [[0.5, 0.05], [0.05, 0.5]], mean_weights=np.full((2, 2), 9)
        )
        _count(graph.graph)
        _cluster(graph.graph)
        _count_in_time()
        # Only a cluster's workers use this kernel, so no public call here reaches it.
        in_forests(np.zeros(1, np.int32), np.zeros(1, np.int32), 1, 1)


def _read(folder: Path) -> None:
    """Names have a reader of their own once the file is large."""
    for file, prefix, rows in (
        (folder / "numbers.txt", "", 9),
        (folder / "names.txt", "n", 99_999),
    ):
        file.write_text("".join(f"{prefix}{i} {prefix}{i + 1}\n" for i in range(rows)), "ascii")
        mg.read_graph(file)


def _count(graph: "mg.Graph") -> None:
    mg.node_census(graph)
    mg.node_orbits(graph, 5)
    path = mg.Graph.from_edges([0, 1], [1, 2], nodes={0: "x", 1: "y", 2: "x"}, node_label="label")
    mg.census(path, size=4)
    mg.node_orbits(path, directed=True)
    mg.census(path, size=5)
    mg.census(path, by_label=True)
    mg.census(path, by_side=True)
    mg.census(mg.Graph.from_edges([0, 1], [1, 2], signs=[1, -1]), by_sign=True)
    mg.estimate_count(graph, "quadrangle")
    for motif in ("M6", "M8", "bifan", "semiclique", "clique4", "a--b, b--c, c--d"):
        mg.motif_adjacency(graph, motif)
        mg.motif_adjacency(graph, motif, weighting="mean")
    mg.compare_coefficients(graph, null_model="annealed", null_samples=2)
    cycle = mg.Graph.from_edges([0, 1, 2], [1, 2, 0]).with_nodes(x=[0, 1, 2])
    mg.motif_significance(cycle, null_model="groups", groups="x", null_samples=2)
    mg.motif_significance(cycle, null_model="distance", positions="x", null_samples=2)
    mg.rewire(cycle)


def _cluster(graph: "mg.Graph") -> None:
    import numpy as np

    mg.find_communities(graph)
    mg.spectral_clusters(graph, "edge", 3)
    mg.tectonic(graph, fill=True)
    mg.Mappr(graph, "triangle").cluster(0, refine=True)
    mg.Mappr(graph, "triangle", precompute=False).cluster(0)
    mg.mleo(graph, "triangle", 0)
    mg.community_profile(graph, "triangle")
    # A hub makes the W of a wedge too large to multiply out, and a long tail is hard to solve.
    tail = np.arange(1, 2000)
    broom = mg.Graph.from_edges([*tail, 0, *tail + 1999], [*tail * 0, 2000, *tail + 2000])
    mg.bisect(broom, "collider + edge", refine=True)


def _count_in_time() -> None:
    """Times are held in 32 bits where they fit."""
    for last in (3, 2**40):
        log = mg.Events.from_edges([0, 1, 2, 0], [1, 2, 0, 1], [0, 1, 2, last])
        mg.temporal_census(log, 2)
        mg.event_features(log, 2)
        mg.count_temporal(log, "a->b, b->c", 2)
        mg.estimate_count(log, mg.TemporalMotif("a->b, b->c, c!->b", 2))
