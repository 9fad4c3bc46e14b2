"""Graph: the user's node names over immutable arrays, and how one is assembled from columns.

Every edge list takes the same steps: `names.py` numbers its names, `attributes.py` checks and
encodes its weights, signs and labels, and `build.py` sorts its rows into pairs.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.attributes import (
    NODE_TITLES,
    as_numbers,
    encode_labels,
    encode_signs,
    label_column,
    node_column,
)
from motifgraph.graph.build import Cleaning, EdgeRows, build_pairs, check_weights
from motifgraph.graph.export import (
    added_columns,
    as_networkx,
    edge_frame,
    first_pairs,
    node_frame,
    without_title,
)
from motifgraph.graph.guesses import guesses
from motifgraph.graph.names import (
    from_arrow,
    is_arrow,
    is_duration,
    name_array,
    name_index,
    number_names,
    plain_column,
    plain_names,
    twin_notices,
)
from motifgraph.graph.numbers import with_empty_gaps
from motifgraph.graph.pairs import IN, OUT, Pairs, PairStore
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, frozen
from motifgraph.runtime.display import FIRST_ROWS, first_rows_html
from motifgraph.runtime.errors import InputError, counted, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.options import flag, optional_package
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl
    from scipy.sparse import csr_array


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A directed or undirected graph without self-loops or repeated arcs.

    Make one with `read_graph`, `as_graph` or `Graph.from_edges`.

    Attributes:
        nodes: The node names. Every per-node array and every matrix is in this order.
        directed: False if every edge stands for both its arcs.
        n_nodes: The number of nodes.
        n_edges: The number of distinct arcs, or of edges if the graph is undirected.
        weighted: Whether weights were given, or arose from merging repeated rows.
        signed: Whether any edge has a sign.
        edge_labels, node_labels: The distinct labels, sorted.
        notices: What was dropped, merged or left unused on the way in.
    """

    nodes: Array
    directed: bool
    _pairs: PairStore
    _cleaning: Cleaning
    _node_columns: Mapping[str, Array] = field(default_factory=dict)
    _reading: Mapping[str, Any] = field(default_factory=dict)
    _matrix_rows: Array | None = None

    @staticmethod
    def from_edges(
        sources: Any,
        targets: Any,
        *,
        directed: bool = True,
        weights: Any = None,
        signs: Any = None,
        labels: Any = None,
        nodes: Any = None,
        node_label: str | None = None,
    ) -> "Graph":
        """Build a graph from parallel sequences, one entry an edge.

        Self-loops are dropped and repeats merged, with a `MotifGraphWarning` of how many.

        Args:
            sources, targets: Node names: integers, strings or anything hashable.
            directed: False to take each row as an undirected edge.
            weights: Finite numbers of 0 or more.
            signs: Numbers, of which only the sign counts, or "+" and "-".
            labels: Edge labels, for patterns such as `a-[cites]->b`.
            nodes: More about the nodes, which may include some without edges: a sequence of
                names, a mapping from name to label, or a pandas or polars table.
            node_label: The column of `nodes` that patterns such as `a:gene` match.

        Returns:
            The graph. Integers and strings are sorted in its `nodes`; other names come in the
            order in which they first appear.

        Raises:
            InputError: The sequences differ in length, a name is missing, a weight or a sign is
                unusable, or `nodes` lists a node twice.
            TooLargeError: The graph would not fit in memory.

        >>> Graph.from_edges(["a", "b", "c"], ["b", "c", "a"])
        <Graph: 3 nodes, 3 arcs>
        """
        columns = EdgeColumns(sources, targets, plain_column(weights), plain_column(signs), labels)
        return assemble(columns, directed, node_table(nodes), node_label)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        """The number of distinct arcs, or of edges if the graph is undirected."""
        return self._pairs.count + (self._pairs.mutual if self.directed else 0)

    @property
    def weighted(self) -> bool:
        """Whether weights were given, or arose from merging repeated rows."""
        return self._pairs.weighted

    @property
    def signed(self) -> bool:
        """Whether any edge has a sign."""
        return not self._tag_names.isdisjoint("+-")

    @property
    def edge_labels(self) -> tuple[str, ...]:
        """The distinct edge labels."""
        return tuple(sorted(self._tag_names - {"+", "-"}))

    @property
    def node_labels(self) -> tuple[str, ...]:
        """The distinct node labels."""
        return self._pairs.node_label_names

    @property
    def notices(self) -> tuple[str, ...]:
        """What was dropped, merged or left unused on the way in."""
        return self._cleaning.notices

    @property
    def _tag_names(self) -> frozenset[str]:
        return frozenset().union(*self._pairs.tag_sets)

    @cached_property
    def _index(self) -> dict[object, int]:
        return name_index(self.nodes)

    @cached_property
    def _workspaces(self) -> dict[Hashable, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached: the index of names and the workspaces."""
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def to_scipy(self) -> "csr_array":
        """Return the weighted adjacency matrix, with a row for each source.

        Returns:
            A sparse array in the order of `nodes`. Without weights, every arc is a 1.
        """
        from scipy.sparse import csr_array

        pairs = self._pairs.arrays()
        low, high = pairs.ends()
        # The arcs from a pair's smaller id to its larger, and those back.
        up = (pairs.kinds & OUT) > 0
        down = (pairs.kinds & IN) > 0
        weights = pairs.weights if pairs.weighted else np.ones((len(low), 2))
        entries = np.concatenate([weights[up, 0], weights[down, 1]])
        ends = np.concatenate([low[up], high[down]]), np.concatenate([high[up], low[down]])
        return csr_array((entries, ends), shape=(self.n_nodes, self.n_nodes))

    def to_frame(self) -> "pl.DataFrame":
        """Return an edge table that reads back as this graph, but for nodes without edges.

        Returns:
            The columns source and target, and weight, sign, label and type where they are needed.
            An arc with several signs or labels takes several rows; the first has its weight.
        """
        return edge_frame(self._pairs.arrays(), self.nodes, self.directed)

    def to_networkx(self) -> Any:
        """Return a networkx graph, with the node table and the edges' values as attributes.

        Returns:
            A Graph or DiGraph, or a multigraph if some arc has several signs or labels.
        """
        return as_networkx(self._pairs.arrays(), self.nodes, self.directed, self._node_columns)

    def to_igraph(self) -> Any:
        """Return an igraph graph, with the node table and the edges' values as attributes.

        Returns:
            A graph with the nodes' names in the attribute `name`. A node column that is itself
            called `name` becomes `name_`.

        Raises:
            MotifGraphError: igraph is not installed.
        """
        igraph = optional_package("igraph", "communities", "to_igraph")
        renamed = replace(self, _node_columns=without_title(self._node_columns, "name"))
        return igraph.Graph.from_networkx(renamed.to_networkx(), vertex_attr_hashable="name")

    def with_nodes(self, *results: Any, **columns: Any) -> "Graph":
        """Return this graph with more columns in its node table.

        Args:
            results: Results whose `to_frame()` has a row a node, such as a Clustering.
            columns: Sequences in the order of `nodes`.

        Returns:
            A new graph. This one is unchanged.

        Raises:
            InputError: A result has no column `node`, or lists a node twice or an unknown one; or
                a sequence has the wrong length.

        >>> import motifgraph as mg
        >>> g = Graph.from_edges(["a"], ["b"])
        >>> g.with_nodes(degree=mg.motif_degrees(g, "edge")).to_networkx().nodes["a"]
        {'degree': 1}
        """
        added = added_columns(self.nodes, results, columns)
        added = {title: with_empty_gaps(column) for title, column in added.items()}
        return replace(self, _node_columns={**self._node_columns, **added})

    def node_table(self) -> "pl.DataFrame":
        """Return a table with the column `node`, then the columns given as `nodes=`.

        One of those that is itself called `node` becomes `node_`.
        """
        return node_frame(self.nodes, self._node_columns)

    @fork_safe
    def _repr_html_(self) -> str | None:
        if not isinstance(self._pairs, Pairs):  # Its edges are not in this process.
            return None
        start = edge_frame(first_pairs(self._pairs, FIRST_ROWS), self.nodes, self.directed)
        return first_rows_html(self, start)

    def __repr__(self) -> str:
        facts = [
            counted(self.n_nodes, "node"),
            counted(self.n_edges, "arc" if self.directed else "undirected edge"),
        ]
        if self.weighted:
            facts.append("weighted")
        if self.signed:
            facts.append("signed")
        return f"<Graph: {', '.join(facts)}{guesses(self._reading, self.directed)}>"


@dataclass(frozen=True)
class EdgeColumns:
    """An edge list in the user's terms. `place` says where a row came from, for errors."""

    sources: Any
    targets: Any
    weights: Any = None
    signs: Any = None
    labels: Any = None
    place: Callable[[int], str] = lambda row: f"Edge at position {row}"
    notices: tuple[str, ...] = ()
    owned: bool = False  # Whether the columns are ours to keep or change, not the caller's.


@dataclass(frozen=True)
class NodeTable:
    """Node names, and columns of values in the same order."""

    names: Any
    columns: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()


def node_table(nodes: Any) -> NodeTable | None:
    """Understand the argument `nodes=`."""
    if nodes is None or isinstance(nodes, NodeTable):
        return nodes
    if is_arrow(nodes) and hasattr(nodes, "schema"):
        nodes = from_arrow(nodes)
    if hasattr(nodes, "iloc") and type(nodes.index).__name__ != "RangeIndex":
        nodes = _with_names_from_index(nodes)
    if isinstance(nodes, Mapping):
        return NodeTable(list(nodes), {"label": list(nodes.values())})
    if not hasattr(nodes, "columns"):
        return NodeTable(name_array(plain_column(nodes)))
    titles = list(nodes.columns)
    key = titles[node_column(titles)]
    return NodeTable(nodes[key], {str(t): nodes[t].to_list() for t in titles if t != key})


def _with_names_from_index(nodes: Any) -> Any:
    """pandas often keeps the names in the index; a filtered table keeps only row numbers there."""
    is_numbered = nodes.index.dtype.kind in "iu"
    if not hasattr(nodes, "columns"):  # A Series.
        return nodes if is_numbered else nodes.to_dict()
    if any(str(title).lower() in NODE_TITLES for title in nodes.columns):
        return nodes
    return nodes.reset_index() if nodes.index.name or not is_numbered else nodes


def assemble(
    edges: EdgeColumns,
    directed: bool,
    nodes: NodeTable | None = None,
    node_label: str | None = None,
    runner: Runner | None = None,
) -> Graph:
    """Number the names of an edge list, and build its graph."""
    names, edges, values = numbered_edges(edges, nodes, runner)
    return assemble_numbered(names, edges, directed, values, node_label, runner)


def numbered_edges(
    edges: EdgeColumns, nodes: NodeTable | None, runner: Runner | None = None
) -> tuple[Array, EdgeColumns, dict[str, Array]]:
    """Return the names, the edges with positions among those as ends, and the node columns."""
    columns = [edges.sources, edges.targets]
    if nodes is not None:
        columns.append(nodes.names)
    columns = plain_names(columns)
    roles = ["sources", "targets", "nodes"][: len(columns)]
    owned_columns = 2 if edges.owned else 0
    names, ids = number_names(columns, roles, owned_columns, runner)
    notices = edges.notices + twin_notices(names, columns[0])
    values: dict[str, Array] = {}
    if nodes is not None:
        listed_ids = ids[2]
        notices = nodes.notices + notices + _check_listings(nodes, listed_ids, names)
        for title, column in nodes.columns.items():
            cells = np.fromiter(column, object, len(listed_ids))
            values[title] = np.full(len(names), None)
            values[title][listed_ids] = with_empty_gaps(cells)
    return names, replace(edges, sources=ids[0], targets=ids[1], notices=notices), values


def _check_listings(nodes: NodeTable, listed_ids: Array, names: Array) -> tuple[str, ...]:
    """Refuse a node table that lists a node twice. Return a notice if it lacks some."""
    listings = np.bincount(listed_ids, minlength=len(names))
    twice = np.flatnonzero(listings > 1)
    if len(twice):
        raise InputError(f"The node table lists {names[twice].tolist()[0]!r} more than once.")
    if not nodes.columns:  # A bare list of names may hold just the nodes without edges.
        return ()
    absent = np.flatnonzero(listings == 0)
    if not len(absent):
        return ()
    return (
        f"The node table lacks {counted(len(absent), 'node')} of the edge list, "
        f"such as {names[absent].tolist()[0]!r}.",
    )


def assemble_numbered(
    names: Array,
    edges: EdgeColumns,
    directed: bool,
    node_columns: Mapping[str, Array],
    node_label: str | None = None,
    runner: Runner | None = None,
) -> Graph:
    """Build the graph of an edge list whose ends are already int32 positions in `names`."""
    weights = None
    tags = []
    directed = bool(flag("directed", directed))
    for role, column in (("weight", edges.weights), ("sign", edges.signs)):
        if is_duration(column):
            raise InputError(
                f"The {role} is a duration, not a number. Give it in a unit, as seconds."
            )
    if edges.weights is not None:
        weights = as_numbers(edges.weights, "weight", edges.place)
    if edges.signs is not None:
        signs = as_numbers(edges.signs, "sign", edges.place)
        tags.append(encode_signs(signs, edges.place))
        # One column may serve as both: its size is then the weight.
        if weights is not None and np.array_equal(weights, signs):
            weights = np.abs(weights)
    if edges.labels is not None:
        tags.append(encode_labels(edges.labels))
    lengths = [len(edges.sources), len(edges.targets), *(len(codes) for codes, _ in tags)]
    if weights is not None:
        lengths.append(len(weights))
        check_weights(weights, edges.place)
    if len(set(lengths)) > 1:
        raise InputError(f"The edge columns must have one length; theirs are {lengths}.")

    rows = EdgeRows(edges.sources, edges.targets, weights, tuple(tags))
    pairs, cleaning = build_pairs(len(names), rows, directed, runner or Runner())
    pairs = with_node_labels(pairs, node_columns, node_label)
    cleaning = replace(cleaning, remarks=edges.notices)
    for notice in cleaning.notices:
        notify(notice)
    return Graph(frozen(names), directed, pairs, cleaning, node_columns)


def with_node_labels(pairs: Pairs, columns: Mapping[str, Array], chosen: str | None) -> Pairs:
    """Return the pairs with the labels that patterns match, if a node column holds them."""
    column = label_column(columns, chosen)
    if column is None:
        return pairs
    codes, names = encode_labels(columns[column])
    return replace(pairs, node_labels=codes, node_label_names=names)
