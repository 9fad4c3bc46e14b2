"""The part that each node or edge plays in the small patterns around it.

An *orbit* is a position in a pattern, where positions that a symmetry exchanges count as one. The
counting is in all_patterns/; this module checks the options and names the columns.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.all_patterns import two_sided_patterns
from motifgraph.counting.all_patterns.directed import directed_orbits
from motifgraph.counting.all_patterns.graphlets import edge_counts, node_counts
from motifgraph.counting.all_patterns.two_sided import sided_positions
from motifgraph.counting.batch import GraphBatch, batch_of
from motifgraph.graph.access import pairs_of
from motifgraph.graph.names import name_array, name_column
from motifgraph.graph.sides import sides_of
from motifgraph.io.formats.matrices import is_nested_list
from motifgraph.io.incidence import as_two_sided
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.families import GRAPHLETS
from motifgraph.motifs.motif import Motif
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Ints, frozen, offsets, owners
from motifgraph.runtime.backend import Backend
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, whole
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The titles of the columns, their patterns, and their positions.
_Legend = tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Orbits(Tabular):
    """How often each node, or each edge, has each position in each small pattern.

    Attributes:
        counts: A row for each node or edge, and a column for each orbit.
        nodes: The node names; of several graphs, one graph's after another's.
        edges: For `edge_orbits`, the two ends of each row, as indices into `nodes`. Else None.
        offsets: The rows of graph i are those from offsets[i] up to offsets[i + 1].
        columns: The title of each column.
        patterns: The name of each column's pattern, which is accepted as a motif. For the
            two-sided B1 to B44, their edges in `legend()` are.
        positions: A node of that motif that has the column's position, as "a"; or an edge, "a--b".
        induced: Whether only induced instances were counted.
        sides: With `by_side`, "row" or "column" for each node; or None for a node without edges
            whose side nothing tells. Without `by_side`, None.
    """

    counts: Ints
    nodes: Array
    edges: Array | None
    offsets: Ints
    columns: tuple[str, ...]
    patterns: tuple[str, ...]
    positions: tuple[str, ...]
    induced: bool
    sides: Array | None = None

    def split(self) -> list[Ints]:
        """Return the rows of `counts` for each graph."""
        return [self.counts[a:b] for a, b in itertools.pairwise(self.offsets.tolist())]

    @fork_safe
    def legend(self) -> "pl.DataFrame":
        """Return a row for each column of `counts`: column, pattern, position and edges."""
        import polars as pl

        if self.sides is None:
            edges = {name: Motif.parse(name).pattern for name in set(self.patterns)}
        else:
            edges = {one.name: one.text for one in two_sided_patterns.PATTERNS}
        return pl.DataFrame(
            {
                "column": self.columns,
                "pattern": self.patterns,
                "position": self.positions,
                "edges": [edges[name] for name in self.patterns],
            }
        )

    def to_frame(self) -> "pl.DataFrame":
        """Return node, or source and target, then the counts. With several graphs, graph leads.

        With `by_side`, side follows node.
        """
        import polars as pl

        require_memory(self.counts.nbytes + 40 * len(self.counts), "A table of the orbits")
        names = name_column("node", self.nodes)
        front = [pl.Series("graph", owners(self.offsets))] if len(self.offsets) != 2 else []
        if self.edges is None:
            front.append(names)
        else:
            front.append(names.gather(self.edges[:, 0]).alias("source"))
            front.append(names.gather(self.edges[:, 1]).alias("target"))
        if self.sides is not None:
            front.append(pl.Series("side", self.sides.tolist(), pl.String))
        return pl.DataFrame([*front, *map(pl.Series, self.columns, self.counts.T)])

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the positions over their counts: of many, the commonest, and the rows that lead."""
        return drawn("orbits.leaders", self, ax)

    def __repr__(self) -> str:
        graphs = f" in {len(self.offsets) - 1:,} graphs" if len(self.offsets) != 2 else ""
        rows = f"{len(self.counts):,} {'nodes' if self.edges is None else 'edges'}{graphs}"
        kind = "" if self.induced else ", not induced"
        return f"<Orbits: {rows}, {len(self.columns)} orbits{kind}>"


@with_shared_options
def node_orbits(
    graph: GraphLike | Sequence[GraphLike],
    size: int = 4,
    *,
    directed: bool = False,
    by_side: bool = False,
    induced: bool = True,
    threads: int | None = None,
    progress: bool = False,
) -> Orbits:
    """Count how often each node has each position in the connected patterns of up to `size` nodes.

    Args:
        graph: A graph, or a list of graphs. Weights, signs and labels are ignored.
        size: 3, 4 or 5, for 4, 15 or 73 columns in ORCA's order.
        directed: Tell patterns apart by the directions of their arcs. Then the sizes 3 and 4 have
            33 and 730 columns, and are induced.
        by_side: Tell apart the two sides of a graph such as plants by animals. Then `size` is 2 to
            6, for 2, 6, 16, 46 or 148 induced positions, numbered as in bmotif. The rows are those
            of a matrix, or the sources of the arcs.
        induced: Whether an instance may have no edges besides the pattern's.

    Returns:
        `Orbits`, whose `counts` has a row for each node. `legend()` explains the columns.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid, or `by_side` finds no
            two sides.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> paw = mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])
    >>> mg.node_orbits(paw, size=3).counts[2].tolist()
    [3, 0, 2, 1]
    """
    by_side = bool(flag("by_side", by_side))
    size, directed, induced = checked(size, directed, induced, by_side)
    runner = Runner(threads, progress)
    if by_side:
        return _by_side(_graph_list("node_orbits", graph), size, runner)
    batch = _batch("node_orbits", graph, runner)
    if directed:
        counts, places = directed_orbits(batch.pairs, size, runner)
        legend = _directed_legend(places)
    else:
        counts = node_counts(batch.pairs, size, runner, induced=induced)
        legend = _graphlet_legend(size, of_edges=False)
    return Orbits(frozen(counts), frozen(batch.names), None, frozen(batch.starts), *legend, induced)


@with_shared_options
def edge_orbits(
    graph: GraphLike | Sequence[GraphLike],
    size: int = 4,
    *,
    induced: bool = True,
    threads: int | None = None,
    progress: bool = False,
) -> Orbits:
    """Count how often each edge has each position in the connected patterns of up to `size` nodes.

    Args:
        graph: A graph, or a list of graphs. Weights, signs, labels and directions are ignored, so
            two nodes with arcs both ways have one row.
        size: 3, 4 or 5, for 2, 12 or 68 columns in ORCA's order.
        induced: Whether an instance may have no edges besides the pattern's.

    Returns:
        `Orbits`, whose `counts` has a row for each of `edges`. `legend()` explains the columns.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid.
        TooLargeError: If the work would not fit in memory.

    >>> import motifgraph as mg
    >>> paw = mg.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])
    >>> mg.edge_orbits(paw, size=3).to_frame().row(-1, named=True)
    {'source': 2, 'target': 3, 'E0': 2, 'E1': 0}
    """
    size, _, induced = checked(size, False, induced)
    runner = Runner(threads, progress)
    names, pairs, starts = _batch("edge_orbits", graph, runner)
    counts = edge_counts(pairs, size, runner, induced=induced)
    edges = np.column_stack(pairs.ends())
    first_edges = pairs.indptr[starts]
    legend = _graphlet_legend(size, of_edges=True)
    return Orbits(
        frozen(counts), frozen(names), frozen(edges), frozen(first_edges), *legend, induced
    )


def checked(
    size: int, directed: bool, induced: bool | None, by_side: bool = False
) -> tuple[int, bool, bool]:
    """Return the options in their plain types, or refuse them."""
    directed = bool(flag("directed", directed))
    induced = flag("induced", induced) is not False
    if by_side:
        return two_sided_patterns.checked_size(size, induced, directed), directed, induced
    size = whole("size", size, 3)
    if size > (4 if directed else 5):
        sizes = "Directed orbits have a size of 3 or 4" if directed else "The size is 3, 4 or 5"
        raise InputError(f"{sizes}, not {size}. For one larger pattern, use motif_degrees.")
    if directed and not induced:
        raise InputError(
            "Directed orbits are always induced. For one pattern that is not, use motif_degrees."
        )
    return size, directed, induced


def _batch(task: str, graph: GraphLike | Sequence[GraphLike], runner: Runner) -> GraphBatch:
    return batch_of(_graph_list(task, graph), runner)


def _graph_list(task: str, graph: GraphLike | Sequence[GraphLike]) -> list[GraphLike]:
    graphs = list(graph) if isinstance(graph, list | tuple | Iterator) else [graph]
    if is_nested_list(graphs):  # The rows of one array of edges.
        graphs = [graphs]
    for one in graphs:
        Backend(one).check(task)
    return graphs


def _by_side(graphs: list[GraphLike], size: int, runner: Runner) -> Orbits:
    """Count the two-sided positions. Each graph has its own sides, so they are taken in turn."""
    legend = _sided_legend(size)
    counts = [np.zeros((0, len(legend[0])), np.int64)]
    words = [np.zeros(0, object)]
    names = []
    for place, given in enumerate(graphs):
        which = f"Graph {place} of the list: " if len(graphs) > 1 else ""
        try:
            graph = as_two_sided(given)
            sides = sides_of(graph)
        except InputError as error:
            raise InputError(f"{which}{error}") from error
        for notice in sides.notices:
            notify(which + notice)
        counts.append(sided_positions(pairs_of(graph), sides.is_row, size, runner))
        words.append(sides.words())
        names.append(graph.nodes)
    nodes = name_array([name for own in names for name in own.tolist()])
    starts = offsets(np.array([len(own) for own in names], np.int64))
    return Orbits(
        frozen(np.concatenate(counts)),
        frozen(nodes),
        None,
        frozen(starts),
        *legend,
        induced=True,
        sides=frozen(np.concatenate(words)),
    )


def _sided_legend(size: int) -> _Legend:
    """Describe each position by its pattern and a node there. The titles are those of bmotif."""
    places = [
        (pattern, position)
        for pattern in two_sided_patterns.patterns_up_to(size)
        for position in sorted(set(pattern.positions))
    ]
    return (
        tuple(f"np{position}" for _, position in places),
        tuple(pattern.name for pattern, _ in places),
        tuple(pattern.node_at(position) for pattern, position in places),
    )


@functools.cache
def _graphlet_legend(size: int, *, of_edges: bool) -> _Legend:
    """Describe each orbit by its graphlet, and the first node or edge there that has it."""
    found: dict[int, tuple[str, str]] = {}
    for number, graphlet in enumerate(GRAPHLETS):
        if len(graphlet.node_orbits) <= size:
            edges = [f"{'abcde'[one]}--{'abcde'[other]}" for one, other in graphlet.edges]
            orbits = graphlet.edge_orbits if of_edges else graphlet.node_orbits
            for orbit, position in zip(orbits, edges if of_edges else "abcde", strict=False):
                found.setdefault(orbit, (f"G{number}", position))
    patterns, positions = zip(*(found[orbit] for orbit in range(len(found))), strict=True)
    letter = "E" if of_edges else "O"
    return tuple(f"{letter}{orbit}" for orbit in range(len(found))), patterns, positions


@functools.cache
def _directed_legend(places: tuple[tuple[str, int], ...]) -> _Legend:
    patterns = tuple(name for name, _ in places)
    nodes = {name: Motif.parse(name).nodes for name in set(patterns)}
    positions = tuple(nodes[name][position] for name, position in places)
    return tuple(map("{}:{}".format, patterns, positions)), patterns, positions
