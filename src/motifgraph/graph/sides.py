"""The two sides of a graph in which no edge lies within a side: its *rows* and its *columns*.

One rule says which node is on which side, for the census, the positions and the null model. The
first of these that fits decides:

1. The graph was read from an incidence matrix.
2. Every edge has one node label at just one of its ends.
3. No node is both a source and a target. The sources are the rows.
4. The edges hold together in one part, which then has only one way to be split.
"""

from typing import NamedTuple

import numpy as np

from motifgraph.graph.access import matrix_rows, pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import IN, OUT, Pairs
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError

ROW = "row"
COLUMN = "column"


class Sides(NamedTuple):
    """Which side each node is on."""

    is_row: Array
    #: False for a node without edges that nothing else places.
    is_known: Array
    #: Where the input does not say which side is the rows, a notice of the choice.
    notices: tuple[str, ...] = ()

    def words(self) -> Array:
        """Return "row", "column" or None for each node."""
        words = np.where(self.is_row, ROW, COLUMN).astype(object)
        words[~self.is_known] = None
        return words


def sides_of(graph: Graph, asker: str = "by_side (--by-side)") -> Sides:
    """Return the sides, or raise InputError in the name of the option that needs them."""
    if (rows := matrix_rows(graph)) is not None:
        return Sides(rows, np.ones(graph.n_nodes, bool))
    pairs = pairs_of(graph)
    has_edge = pairs.degrees > 0
    sources = sources_and_targets(pairs)
    if (labelled := _by_labels(pairs, sources)) is not None:
        return labelled
    if sources is not None:
        return Sides(sources, has_edge)
    colours, parts = two_colours(pairs)
    if colours is None:
        raise InputError(
            f"{asker} needs a graph with two sides, and no edge within a side. This one has a "
            "cycle of odd length. If it is a square matrix of two kinds of node, give its rows "
            "and its columns different names."
        )
    if parts > 1:
        raise InputError(
            f"The graph has {parts:,} separate parts, so its edges do not say which nodes are on "
            "one side. Read it as directed, from one side to the other; or label each node with "
            "its side, in a node table given as nodes= (--nodes)."
        )
    first = int(has_edge.argmax())
    notice = _choice(f"the side of the node {graph.nodes[first]}")
    return Sides(colours == colours[first], has_edge, (notice,))


def _by_labels(pairs: Pairs, sources: Array | None) -> Sides | None:
    """Return the sides, if one label is at just one end of every edge."""
    labels = pairs.node_labels
    if labels is None or not pairs.count:
        return None
    low, high = pairs.ends()
    has_edge = pairs.degrees > 0
    # Such a label is at an end of the first edge. -1, for no label, is tried last.
    candidates = sorted({int(labels[low[0]]), int(labels[high[0]])}, key=lambda one: (one < 0, one))
    for label in candidates:
        marked = labels == label
        if (marked[low] == marked[high]).any():
            continue
        is_known = has_edge | np.isin(labels, labels[has_edge])
        name = pairs.node_label_names[label] if label >= 0 else None
        if name in (ROW, COLUMN):
            return Sides(marked if name == ROW else ~marked, is_known)
        for is_row in (marked, ~marked):
            if sources is not None and (is_row == sources)[has_edge].all():
                return Sides(is_row, is_known)
        which = "without a label" if name is None else f"labelled {name!r}"
        return Sides(marked, is_known, (_choice(f"the nodes {which}"),))
    return None


def _choice(rows: str) -> str:
    return (
        f"Took {rows} as the rows, which decides how the patterns are numbered. To choose, label "
        f'the nodes "{ROW}" and "{COLUMN}" in a node table, or give arcs from rows to columns.'
    )


def sources_and_targets(pairs: Pairs) -> Array | None:
    """Return a mask of the sources, if no node is both a source and a target."""
    low, high = pairs.ends()
    up = (pairs.kinds & OUT) > 0  # The pairs with an arc from low to high.
    down = (pairs.kinds & IN) > 0
    sources = np.zeros(pairs.size, bool)
    sources[low[up]] = True
    sources[high[down]] = True
    is_also_target = sources[high[up]].any() or sources[low[down]].any()
    return None if is_also_target else sources


def two_colours(pairs: Pairs) -> tuple[Array | None, int]:
    """Return a mask that every edge leaves or enters, if any; and then the parts with edges."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Each node has two copies, and edges cross between them. Only an odd cycle joins the copies.
    size = pairs.size
    low, high = pairs.ends()
    ends = np.concatenate([low, high]), np.concatenate([high, low]) + size
    cover = coo_array((np.ones(2 * pairs.count, bool), ends), shape=(2 * size, 2 * size))
    count, parts = connected_components(cover, directed=False)
    if (parts[:size] == parts[size:]).any():
        return None, 0
    # Each part of the graph became two, and a node's colour says which has its first copy.
    isolated = int(np.count_nonzero(pairs.degrees == 0))
    return parts[:size] < parts[size:], count // 2 - isolated
