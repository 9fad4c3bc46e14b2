"""Random graphs with known communities.

The block models draw the gaps between edges, and never visit the pairs that get none. The LFR
benchmark comes from NetworKit.
"""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.access import pairs_of
from motifgraph.graph.graph import EdgeColumns, Graph, assemble_numbered
from motifgraph.graph.pairs import BOTH
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen, offsets
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import number, optional_package, whole
from motifgraph.runtime.randomness import RandomState, generator

if TYPE_CHECKING:
    import polars as pl

_BYTES_PER_EDGE = 70
_BYTES_PER_NODE = 40
_LARGEST_MEAN_WEIGHT = 1e15
_NETWORKIT_LOCK = threading.Lock()


@stable_pickle
@dataclass(frozen=True, eq=False)
class PlantedGraph(Tabular):
    """A random graph on the nodes 0..n-1, and the block or community of each.

    Attributes:
        graph: The graph.
        labels: Each node's block or community, numbered from 0.
    """

    graph: Graph
    labels: Ints

    @property
    def nodes(self) -> Array:
        """The node names, in the order of `labels`."""
        return self.graph.nodes

    @property
    def mixing(self) -> float:
        """The share of the arcs that join different blocks, as achieved; 0 without arcs."""
        low, high = pairs_of(self.graph).ends()
        arcs = 1 + (pairs_of(self.graph).kinds == BOTH)
        return float(arcs[self.labels[low] != self.labels[high]].sum() / max(arcs.sum(), 1))

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node and label."""
        import polars as pl

        return pl.DataFrame({"node": self.nodes, "label": self.labels})

    def __repr__(self) -> str:
        return (
            f"<PlantedGraph: {self.labels.max() + 1:,} blocks, mixing {self.mixing:.3f}, "
            f"{self.graph}>"
        )


def planted(
    labels: Ints, ends: Array, directed: bool, weights: Array | None = None
) -> PlantedGraph:
    """`ends` has a row of sources and a row of targets."""
    sources, targets = np.ascontiguousarray(ends, np.int32)
    edges = EdgeColumns(sources, targets, weights)
    return PlantedGraph(
        assemble_numbered(np.arange(len(labels)), edges, directed, {}), frozen(labels)
    )


@with_shared_options
def planted_partition(
    blocks: int,
    size: int,
    p_in: float,
    p_out: float,
    *,
    directed: bool = False,
    random_state: RandomState = 0,
) -> PlantedGraph:
    """Return a random graph of equal blocks, with one density inside them and one between.

    The time is linear in the nodes and edges, however many blocks there are.

    Args:
        blocks: The number of blocks.
        size: The number of nodes in each.
        p_in: The probability that two nodes of one block are joined.
        p_out: The same for two nodes of different blocks.
        directed: Draw each of a pair's two arcs by itself.

    Returns:
        A `PlantedGraph`: the graph, and each node's block.

    Raises:
        InputError: If an argument is out of range, or of the wrong shape.
        TooLargeError: If the graph would not fit in memory.

    >>> import motifgraph as mg
    >>> mg.planted_partition(3, 4, 1, 0).graph
    <Graph: 12 nodes, 18 undirected edges>
    """
    blocks = whole("blocks", blocks)
    size = whole("size", size)
    rng = generator(random_state)
    p_in = number("p_in", p_in, 0, 1)
    p_out = number("p_out", p_out, 0, 1)
    count = blocks * size
    _check_size(count, count * (size * p_in + (count - size) * p_out))
    # Each node has a row of cells: first for the nodes of its own block, then for all others.
    sources, offset = _random_cells(count, size, p_in, rng)
    inside = np.stack([sources, sources - sources % size + offset])
    sources, offset = _random_cells(count, count - size, p_out, rng)
    past_own_block = offset >= sources - sources % size
    across = np.stack([sources, offset + size * past_own_block])
    ends = np.hstack([inside, across])
    return planted(np.arange(count) // size, ends[:, _allowed(ends, directed)], directed)


@with_shared_options
def block_model(
    sizes: Sequence[int],
    probabilities: Any,
    *,
    mean_weights: Any = None,
    directed: bool = True,
    random_state: RandomState = 0,
) -> PlantedGraph:
    """Draw each arc from block i to block j with probability `probabilities[i][j]`.

    The time is linear in the nodes, the edges and the entries of the matrix.

    Args:
        sizes: The number of nodes in each block.
        probabilities: A matrix with a row and a column for each block.
        mean_weights: A matrix of the same shape. Each arc then gets a Poisson weight with this
            mean, and is dropped if that is 0.
        directed: False draws undirected edges, and needs symmetric matrices.

    Returns:
        A `PlantedGraph`: the graph, and each node's block.

    Raises:
        InputError: If an argument is out of range, or of the wrong shape.
        TooLargeError: If the graph would not fit in memory.

    >>> import motifgraph as mg
    >>> mg.block_model([2, 3], [[0, 1], [0, 0]]).graph
    <Graph: 5 nodes, 6 arcs>

    References:
        Underwood, Elliott and Cucuringu (2020), equations 5 and 6.
    """
    counts = _sizes("sizes", sizes)
    rng = generator(random_state)
    chances = _matrix("probabilities", probabilities, counts, counts, 1, not directed)
    _check_size(counts.sum(), float(counts @ chances @ counts))
    starts = offsets(counts)
    parts = [np.zeros((2, 0), np.int64)]
    for i, j in zip(*np.nonzero(chances if directed else np.triu(chances)), strict=True):
        cells = _random_cells(int(counts[i]), int(counts[j]), chances[i, j], rng)
        parts.append(np.stack(cells) + starts[[i, j], None])
    ends = np.hstack(parts)
    labels = np.repeat(np.arange(len(counts)), counts)
    ends = ends[:, _allowed(ends, directed)]
    if mean_weights is None:
        return planted(labels, ends, directed)
    means = _matrix(
        "mean_weights", mean_weights, counts, counts, _LARGEST_MEAN_WEIGHT, not directed
    )
    weights = rng.poisson(means[labels[ends[0]], labels[ends[1]]])
    return planted(labels, ends[:, weights > 0], directed, weights[weights > 0])


@with_shared_options
def bipartite_block_model(
    source_sizes: Sequence[int],
    target_sizes: Sequence[int],
    probabilities: Any,
    *,
    mean_weights: Any = None,
    random_state: RandomState = 0,
) -> PlantedGraph:
    """Return the `block_model` whose arcs all run from source blocks to target blocks.

    Args:
        source_sizes, target_sizes: The number of nodes in each block of the two sides.
        probabilities: The chance of an arc: a row for each source block, and a column for each
            target block.
        mean_weights: A matrix of the same shape. Each arc then gets a Poisson weight with this
            mean, and is dropped if that is 0.

    Returns:
        A `PlantedGraph`: the graph, and each node's block. Sources come first in both.

    Raises:
        InputError: If an argument is out of range, or of the wrong shape.
        TooLargeError: If the graph would not fit in memory.

    >>> import motifgraph as mg
    >>> mg.bipartite_block_model([2, 2], [3], [[1], [0]]).labels
    array([0, 0, 1, 1, 2, 2, 2])
    """
    rows = _sizes("source_sizes", source_sizes)
    columns = _sizes("target_sizes", target_sizes)

    def padded(name: str, values: Any, most: float) -> Floats:
        matrix = _matrix(name, values, rows, columns, most, False)
        return np.pad(matrix, ((0, len(columns)), (len(rows), 0)))

    return block_model(
        list(itertools.chain(rows, columns)),
        padded("probabilities", probabilities, 1),
        mean_weights=None
        if mean_weights is None
        else padded("mean_weights", mean_weights, _LARGEST_MEAN_WEIGHT),
        random_state=random_state,
    )


def _random_cells(
    rows: int, columns: int, chance: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Pick each cell of a grid independently, by drawing the gaps between those picked."""
    cells = rows * columns
    found = [np.zeros(0, np.int64)]
    last = -1
    while chance > 0 and last < cells - 1:
        expected = (cells - last) * chance
        # Four standard deviations more than expected, so that one round nearly always does.
        gaps = rng.geometric(chance, int(expected + 4 * expected**0.5) + 1)
        # A tiny chance gives huge gaps. Cut them short, so that their sum cannot overflow.
        gaps = np.minimum(gaps, cells + 1)
        within = np.searchsorted(np.cumsum(gaps, dtype=np.float64), 2.0 * cells) + 1
        found.append(last + np.cumsum(gaps[:within]))
        last = int(found[-1][-1])
    picked = np.concatenate(found)
    row, column = np.divmod(picked[picked < cells], max(columns, 1))
    return row, column


def _allowed(ends: Array, directed: bool) -> Array:
    """Return a mask without loops, and if undirected, with only one cell for each pair."""
    allowed: Array = ends[0] != ends[1] if directed else ends[0] < ends[1]
    return allowed


def _check_size(nodes: int, edges: float) -> None:
    needed = _BYTES_PER_NODE * float(nodes) + _BYTES_PER_EDGE * edges
    require_memory(needed, f"A graph of {nodes:,} nodes and about {edges:,.0f} arcs")


def _sizes(name: str, sizes: Any) -> Ints:
    if np.ndim(sizes) != 1 or len(sizes) == 0:
        raise InputError(f"{name} must be a list of block sizes, not {sizes!r}.")
    return np.array([whole(f"Each of {name}", size) for size in sizes])


def _matrix(
    name: str, values: Any, rows: Ints, columns: Ints, most: float, symmetric: bool
) -> Floats:
    shape = len(rows), len(columns)
    try:
        matrix = np.array(values, np.float64)
    except (TypeError, ValueError):
        matrix = np.zeros(0)  # Refused below, for its shape.
    if matrix.shape != shape or not ((matrix >= 0) & (matrix <= most)).all():
        raise InputError(
            f"{name} must be {shape[0]} rows of {shape[1]} numbers from 0 to {most:g}."
        )
    if symmetric and (matrix != matrix.T).any():
        raise InputError(f"{name} must be symmetric for an undirected graph.")
    return matrix


@with_shared_options
def lfr(
    n_nodes: int,
    mixing: float,
    *,
    mean_degree: int = 20,
    max_degree: int = 50,
    min_community: int = 20,
    max_community: int = 100,
    degree_exponent: float = 2.0,
    community_exponent: float = 1.0,
    random_state: RandomState = 0,
) -> PlantedGraph:
    """Return an undirected graph with power-law degrees and sizes of disjoint communities.

    This is the LFR benchmark. It needs the extra `communities`.

    Args:
        n_nodes: The number of nodes.
        mixing: The share of each node's edges that should leave its community. The generator only
            comes near that: the result's `mixing` is what it achieved.
        mean_degree, max_degree: The mean and the largest degree.
        min_community, max_community: The fewest and the most nodes in a community.
        degree_exponent, community_exponent: The exponents of the two power laws, each 1 or more.

    Returns:
        A `PlantedGraph`: the graph, and each node's community.

    Raises:
        InputError: If an argument is out of range, or no such graph exists.
        MotifGraphError: If NetworKit is not installed.
        TooLargeError: If the graph would not fit in memory.

    >>> import motifgraph as mg
    >>> round(mg.lfr(1000, 0.3).mixing, 1)
    0.3
    """
    n_nodes = whole("n_nodes", n_nodes)
    mixing = number("mixing", mixing, 0, 1)
    mean_degree = whole("mean_degree", mean_degree)
    max_degree = whole("max_degree", max_degree, mean_degree)
    min_community = whole("min_community", min_community, 2)
    max_community = whole("max_community", max_community, min_community)
    degree_exponent = number("degree_exponent", degree_exponent, 1)
    community_exponent = number("community_exponent", community_exponent, 1)
    if max_degree >= n_nodes or max_community > n_nodes:
        raise InputError(
            f"max_degree ({max_degree}) or max_community ({max_community}) is too large for "
            f"{n_nodes:,} nodes."
        )
    require_memory(150 * n_nodes * mean_degree, f"An LFR graph of {n_nodes:,} nodes")
    seed = int(generator(random_state).integers(2**63))
    networkit = optional_package("networkit", "communities", "The LFR model")
    with _NETWORKIT_LOCK:  # Its seed and its number of threads are global; one thread repeats.
        threads = networkit.getMaxNumberOfThreads()
        networkit.setNumberOfThreads(1)
        networkit.setSeed(seed, False)
        try:
            model = networkit.generators.LFRGenerator(n_nodes)
            model.generatePowerlawDegreeSequence(mean_degree, max_degree, -degree_exponent)
            model.generatePowerlawCommunitySizeSequence(
                min_community, max_community, -community_exponent
            )
            model.setMu(mixing)
            model.run()
        except (RuntimeError, ValueError) as error:
            raise InputError(f"No LFR graph has these parameters: {error}") from error
        finally:
            networkit.setNumberOfThreads(threads)
    labels = np.unique(model.getPartition().getVector(), return_inverse=True)[1]
    ends = np.array(list(model.getGraph().iterEdges())).reshape(-1, 2).T
    return planted(labels, ends, directed=False)
