"""The command `compile`, which fills the cache of compiled kernels ahead of time.

Kernels compile when first called. So the command makes small runs that between them reach every
kernel, with every type of argument that it takes. A new kernel needs a run here that reaches it.

These *rehearsals* are independent, so that other cores can make them (`runtime/crew.py`). A short
one shares out better than a long one.

Every command imports this module, even for --help. So numpy and the kernels are imported only
where they are used.
"""

import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.output import print_json
from motifgraph.cli.terminal import printable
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
    from motifgraph.runtime.crew import helped

    # The crew starts from the far end, so that this process seldom has to wait for it.
    with helped(_EVERYTHING[::-1]), warnings.catch_warnings():
        warnings.simplefilter("ignore", mg.MotifGraphWarning)
        # Never the crew's: a member that is dismissed would leave the files behind.
        with tempfile.TemporaryDirectory() as folder:
            _read(Path(folder))
        for rehearse in _EVERYTHING:
            rehearse()


def _read(folder: Path) -> None:
    """Names have a reader of their own once the file is large, and long columns have kernels."""
    import numpy as np

    even_names = np.arange(0, 2**20, 2, dtype=np.int32)
    mg.Graph.from_edges(even_names, even_names + 2)
    for file, prefix, rows in (
        (folder / "numbers.txt", "", 9),
        (folder / "names.txt", "n", 99_999),
    ):
        file.write_text("".join(f"{prefix}{i} {prefix}{i + 1}\n" for i in range(rows)), "ascii")
        mg.read_graph(file)


def _blocks() -> "mg.Graph":
    import numpy as np

    weights = np.full((2, 2), 9)
    return mg.block_model([20, 20], [[0.5, 0.05], [0.05, 0.5]], mean_weights=weights).graph


def _path() -> "mg.Graph":
    return mg.Graph.from_edges([0, 1], [1, 2], nodes={0: "x", 1: "y", 2: "x"}, node_label="label")


def _cycle() -> "mg.Graph":
    return mg.Graph.from_edges([0, 1, 2], [1, 2, 0]).with_nodes(x=[0, 1, 2])


def _make_w(*motifs: str, weighting: Any = "count") -> None:
    for motif in motifs:
        mg.motif_adjacency(_blocks(), motif, weighting=weighting)


def _triangles() -> None:
    _make_w("M6")


def _wedges() -> None:
    _make_w("M8")


def _four_nodes() -> None:
    _make_w("bifan", "semiclique")


def _cliques() -> None:
    _make_w("clique4")


def _matcher() -> None:
    """As `plot_cluster` uses it: with no forecast of the time, which is a kernel of its own."""
    import numpy as np

    from motifgraph.counting.engines.matcher.engine import MatcherEngine
    from motifgraph.counting.engines.weighting import COUNT
    from motifgraph.graph.access import pairs_of
    from motifgraph.runtime.runner import Runner

    motif = mg.Motif.parse("a->b, b->c, c->a")
    engine = MatcherEngine(pairs_of(_cycle()), motif, COUNT, Runner(1))
    list(engine.listings(np.arange(3), 8))


def _other_patterns() -> None:
    mg.node_census(_blocks())
    _make_w("a--b, b--c, c--d")


def _weights() -> None:
    _make_w("M6", "M8", "bifan", "semiclique", "clique4", "a--b, b--c, c--d", weighting="mean")


def _directed_patterns() -> None:
    mg.census(_path(), size=4)


def _directed_orbits() -> None:
    mg.node_orbits(_path(), directed=True)


def _orbits() -> None:
    mg.node_orbits(_blocks(), 4)


def _five_nodes() -> None:
    mg.node_orbits(_blocks(), 5)
    mg.census(_path(), size=5)


def _marked_patterns() -> None:
    mg.census(_path(), by_label=True)
    mg.census(_path(), by_side=True)
    mg.census(mg.Graph.from_edges([0, 1], [1, 2], signs=[1, -1]), by_sign=True)


def _estimates() -> None:
    mg.estimate_count(_blocks(), "quadrangle")


def _rewiring() -> None:
    mg.rewire(_cycle())


def _rewiring_in_groups() -> None:
    mg.motif_significance(_cycle(), null_model="groups", groups="x", null_samples=2)


def _other_null_models() -> None:
    mg.compare_coefficients(_blocks(), null_model="annealed", null_samples=2)
    mg.motif_significance(_cycle(), null_model="distance", positions="x", null_samples=2)


def _groups() -> None:
    import numpy as np

    from motifgraph.clustering.communities.levels import Level
    from motifgraph.clustering.communities.moves import Mover
    from motifgraph.runtime.runner import Runner

    mg.find_communities(_blocks())
    # A public call moves nodes in batches only in a large graph.
    level = Level.of_matrix(mg.motif_adjacency(_blocks(), "edge"))
    Mover(np.random.default_rng(0), Runner(1), batch_entries=1).move(level, level.singletons(), 1.0)


def _roles() -> None:
    mg.find_roles(_blocks())


def _clusters() -> None:
    import numpy as np

    from motifgraph.graph.weights.union_find import in_forests

    mg.spectral_clusters(_blocks(), "edge", 3)
    mg.spectral_clusters(_blocks(), "edge", 3, method="recursive")
    mg.tectonic(_blocks(), fill=True)
    # Only a cluster's workers use this kernel, so no public call here reaches it.
    in_forests(np.zeros(1, np.int32), np.zeros(1, np.int32), 1, 1)


def _local_clusters() -> None:
    graph = _blocks()
    mg.Mappr(graph, "triangle").cluster(0, refine=True)
    mg.Mappr(graph, "triangle", precompute=False).cluster(0)
    mg.mleo(graph, "triangle", 0)
    mg.community_profile(graph, "triangle")


def _hard_cut() -> None:
    """A hub makes the W of a wedge too large to multiply out, and a long tail is hard to solve."""
    import numpy as np

    tail = np.arange(1, 2000)
    broom = mg.Graph.from_edges([*tail, 0, *tail + 1999], [*tail * 0, 2000, *tail + 2000])
    mg.bisect(broom, "collider + edge", refine=True)


def _logs() -> "list[mg.Events]":
    """Times are held in 32 bits where they fit."""
    ends = [0, 1, 2, 0], [1, 2, 0, 1]
    return [mg.Events.from_edges(*ends, [0, 1, 2, last]) for last in (3, 2**40)]


def _census_in_time() -> None:
    for log in _logs():
        mg.temporal_census(log, 2)


def _features() -> None:
    for log in _logs():
        mg.event_features(log, 2)


def _sequences() -> None:
    for log in _logs():
        mg.count_temporal(log, "a->b, b->c", 2)
        mg.estimate_count(log, mg.TemporalMotif("a->b, b->c, c!->b", 2))


def _large_cut() -> None:
    """From this size on, W is renumbered and the eigensolver uses multigrid."""
    import numpy as np

    # A grid has the small, close eigenvalues that call for a preconditioner.
    grid = np.arange(40_000).reshape(160, 250)
    sources = np.append(grid[:-1], grid[:, :-1])
    targets = np.append(grid[1:], grid[:, 1:])
    mg.bisect(mg.Graph.from_edges(sources, targets), "edge")


#: Those whose kernels others use come first.
_EVERYTHING = (
    _triangles,
    _wedges,
    _four_nodes,
    _cliques,
    _matcher,
    _other_patterns,
    _weights,
    _rewiring,
    _rewiring_in_groups,
    _other_null_models,
    _estimates,
    _clusters,
    _hard_cut,
    _large_cut,
    _local_clusters,
    _groups,
    _orbits,
    _directed_patterns,
    _directed_orbits,
    _roles,
    _marked_patterns,
    _five_nodes,
    _census_in_time,
    _features,
    _sequences,
)
#: What a crew compiles for a report. A lone member has the first two ready before they are needed,
#: while the report compiles its start. Then it works back from the report's end, until they meet.
FOR_A_REPORT = (
    _rewiring,
    _groups,
    _matcher,
    _rewiring_in_groups,
    _directed_patterns,
    _roles,
    _wedges,
    _cliques,
    _four_nodes,
    _triangles,
    _orbits,  # Only the roles of an undirected graph need these.
)
