"""Several graphs side by side, as one graph whose parts do not touch."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.access import pairs_of
from motifgraph.graph.build import check_node_count
from motifgraph.graph.graph import EdgeColumns, assemble_numbered
from motifgraph.graph.names import name_array
from motifgraph.graph.pairs import Pairs
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner


class GraphBatch(NamedTuple):
    """Only the edges and their directions are kept."""

    names: Array
    pairs: Pairs
    #: Where each graph's nodes start, and where the last one's end.
    starts: Ints


def batch_of(graphs: Sequence[GraphLike], runner: Runner) -> GraphBatch:
    """Read the graphs, and number each one's nodes on from the last one's."""
    parts = list(_parts(graphs, runner))
    if len(parts) == 1:
        return parts[0]
    firsts = offsets(np.array([part.pairs.size for part in parts], np.int64))
    check_node_count(int(firsts[-1]), "The list of graphs")
    counts = [part.pairs.count for part in parts]
    require_memory(12 * sum(counts) + 80 * firsts[-1], f"Joining {len(graphs):,} graphs")
    links = np.concatenate([np.zeros(0, np.uint32), *(part.pairs.links for part in parts)])
    # A link is a node's id above two direction bits.
    links += np.repeat(firsts[:-1].astype(np.uint32) << 2, counts)

    def joined(bounds: list[Ints]) -> Ints:
        """Chain several arrays of offsets into one."""
        return offsets(np.concatenate([np.zeros(0, np.int64), *(b[1:] - b[:-1] for b in bounds)]))

    indptr = joined([part.pairs.indptr for part in parts])
    return GraphBatch(
        name_array([name for part in parts for name in part.names.tolist()]),
        Pairs(indptr, links, np.zeros((0, 2)), np.zeros((0, 2), np.int32)),
        joined([part.starts for part in parts]),
    )


def _parts(graphs: Sequence[GraphLike], runner: Runner) -> Iterator[GraphBatch]:
    """Yield a batch for each graph, but only one for each run of networkx graphs."""
    for is_networkx, run in itertools.groupby(
        enumerate(graphs), lambda item: hasattr(type(item[1]), "is_multigraph")
    ):
        if is_networkx:
            yield _from_networkx([graph for _, graph in run], runner)
            continue
        for place, given in run:
            try:
                graph = as_graph(given)
            except InputError as error:
                if len(graphs) > 1:
                    raise InputError(f"Graph {place} of the list: {error}") from error
                raise
            yield GraphBatch(graph.nodes, pairs_of(graph), np.array([0, graph.n_nodes]))


def _from_networkx(graphs: list[Any], runner: Runner) -> GraphBatch:
    """Read all the graphs' rows into one edge list. Converting each alone is many times slower."""
    names: list[Any] = []
    lengths: list[int] = []
    targets: list[int] = []
    starts = [0]
    for graph in graphs:
        rows = dict(graph.adjacency())
        ids = dict(zip(graph, itertools.count(len(names))))
        ordered = list(map(rows.__getitem__, ids))
        names += ids
        lengths += map(len, ordered)
        targets += map(ids.__getitem__, itertools.chain.from_iterable(ordered))
        starts.append(len(names))
    check_node_count(len(names), "The list of graphs")
    sources = np.repeat(np.arange(len(names), dtype=np.int32), np.array(lengths, np.int64))
    edges = EdgeColumns(sources, np.fromiter(targets, np.int32, len(targets)))
    whole = assemble_numbered(name_array(names), edges, True, {}, runner=runner)
    return GraphBatch(whole.nodes, pairs_of(whole), np.array(starts))
