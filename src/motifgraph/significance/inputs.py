"""What some null models need from the user: groups, positions, or the random graphs themselves."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.access import ids_of, node_columns, pairs_of
from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.models.nulls import NULL_MODELS
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.errors import InputError, MotifGraphWarning, counted, listed
from motifgraph.runtime.options import one_of
from motifgraph.runtime.runner import Runner

#: Counts each motif in one graph.
Counter = Callable[[Pairs, Runner], list[int]]

#: The name, in a result, of the null model that is the user's own graphs.
OWN_GRAPHS = "given"
#: A generator may never end, so without `null_samples` no more graphs than this are taken from it.
_MOST_GENERATED = 10_000
#: A notice says if the user's graphs have, on average, this share more or fewer edges.
_EDGES_OFF = 0.1


class NullBasis(NamedTuple):
    """Each node's group or position, where those came from in words, and any notices."""

    values: Array | None = None
    words: str = ""
    notices: tuple[str, ...] = ()


def model_name(null_model: object, groups: object, positions: object) -> str:
    """Return the name of the null model, once it is known to go with the other two options."""
    # A networkx graph, a table and a matrix are iterable too, but not over graphs.
    is_one_graph = hasattr(null_model, "adj") or len(getattr(null_model, "shape", ())) == 2
    if isinstance(null_model, str):
        one_of("null_model", null_model, NULL_MODELS)
        name = null_model
    elif isinstance(null_model, Iterable) and not is_one_graph:
        name = OWN_GRAPHS
    else:
        raise InputError(
            f"null_model must be one of {listed(NULL_MODELS)}, or a list or other iterable of "
            f"random graphs, not a {type(null_model).__name__}."
        )
    if groups is not None and name != "groups":
        raise InputError('groups (--groups) needs null_model="groups" (--null-model groups).')
    if (positions is not None) != (name == "distance"):
        raise InputError(
            'null_model="distance" (--null-model distance) and positions go together. Name the '
            'columns of the node table, as in positions=["x", "y"] (--positions x,y).'
        )
    return name


def groups_for(
    graph: Graph, groups: Any, rng: np.random.Generator, threads: int | None, progress: bool
) -> NullBasis:
    """Number the nodes' groups: those given, else the node labels, else those that are found."""
    pairs = pairs_of(graph)
    if groups is not None:
        codes = _given_groups(graph, groups)
        source = f"from the column {groups!r}" if isinstance(groups, str) else "as given"
    elif pairs.node_labels is not None:
        codes = pairs.node_labels
        source = "from the node labels"
    else:
        return _found_groups(graph, rng, threads, progress)
    linked = codes[pairs.degrees > 0]
    missing = int(np.count_nonzero(linked < 0))
    if missing == len(linked):
        raise InputError(f"The groups, {source}, hold no node that has an edge.")
    notices = []
    if missing:
        notices.append(
            f"No group is given for {counted(missing, 'node')} with edges. "
            "Such nodes are taken as one more group."
        )
    words = f"{counted(len(np.unique(linked)), 'group')}, {source}"
    return NullBasis(codes + 1, words, tuple(notices))


def _found_groups(
    graph: Graph, rng: np.random.Generator, threads: int | None, progress: bool
) -> NullBasis:
    find_communities = deferred("clustering.communities.find.find_communities")
    # Its notice of no structure speaks of connected pieces, which are not used here.
    with warnings.catch_warnings(action="ignore", category=MotifGraphWarning):
        found = find_communities(graph, random_state=rng, threads=threads, progress=progress)
    if not found.structured:
        notice = "No groups beyond chance were found, so the random graphs keep only the degrees."
        return NullBasis(
            np.zeros(graph.n_nodes, np.int64), "1 group, as none were found", (notice,)
        )
    notice = (
        "The groups were found in this same graph, so they may absorb some of its patterns. The "
        "test is conservative: a weak motif may be missed. If you know "
        "the groups, give them as groups= (--groups)."
    )
    words = f"{counted(found.k, 'group')}, found by find_communities"
    return NullBasis(found.labels + 1, words, (notice,))


def _given_groups(graph: Graph, groups: Any) -> Array:
    """Return a number for each node's group, or -1 for none."""
    if isinstance(groups, str):
        return encode_labels(_column(graph, groups))[0]
    if hasattr(groups, "nodes") and hasattr(groups, "labels"):  # A Clustering, of a later layer.
        groups = dict(zip(groups.nodes.tolist(), groups.labels.tolist(), strict=True))
    if hasattr(groups, "items") and not hasattr(groups, "columns"):
        by_node = dict(groups.items())
        ids = ids_of(graph, list(by_node))
        labels = list(by_node.values())
    elif isinstance(groups, Sequence) or len(getattr(groups, "shape", ())) == 1:
        ids = np.arange(graph.n_nodes)
        labels = list(groups)
    else:
        raise InputError(
            "groups must be a Clustering, a mapping from node to group, or a column of the node "
            f"table, not a {type(groups).__name__}."
        )
    if any(isinstance(label, set | frozenset | list | np.ndarray) for label in labels):
        raise InputError("groups must give one group for each node, as in {node: group}.")
    if len(labels) != len(ids):
        raise InputError(f"groups has {len(labels):,} values, for {len(ids):,} nodes.")
    codes = np.full(graph.n_nodes, -1)
    # Clusterings, and the files written from them, have -1 for a node in no cluster.
    codes[ids] = encode_labels([None if str(label) == "-1" else label for label in labels])[0]
    return codes


def _column(graph: Graph, title: object) -> Array:
    columns = node_columns(graph)
    if not isinstance(title, str) or title not in columns:
        known = f"It has {listed(columns)}." if columns else "Give one as nodes= (--nodes)."
        raise InputError(f"The node table has no column {title!r}. {known}")
    return columns[title]


def positions_for(graph: Graph, positions: Any) -> NullBasis:
    """Return a row of coordinates for each node, from these columns of the node table."""
    is_several = isinstance(positions, Iterable) and not isinstance(positions, str | Mapping)
    titles = list(positions) if is_several else [positions]
    if not titles or not all(isinstance(title, str) for title in titles):
        raise InputError('positions must be titles of columns of the node table, as in ["x", "y"].')
    linked = np.flatnonzero(pairs_of(graph).degrees)
    points = np.zeros((graph.n_nodes, len(titles)))
    for axis, title in enumerate(titles):
        points[linked, axis] = list(map(_coordinate, _column(graph, title)[linked]))
        if len(lost := graph.nodes[~np.isfinite(points[:, axis])]):
            raise InputError(
                f"Every node with an edge needs a position, but the column {title!r} has no finite "
                f"number for {counted(len(lost), 'node')}: {listed(lost.tolist(), 3)}."
            )
    if not np.ptp(points[linked], axis=0).any():
        raise InputError(f"All nodes have the same position in {listed(titles)}.")
    # Only the order of lengths matters. On this scale their squares cannot overflow.
    return NullBasis(points / np.abs(points).max(), f"by {listed(titles)}")


def _coordinate(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def own_counts(
    graph: Graph,
    others: Iterable[GraphLike],
    wanted: int | None,
    count: Callable[[Graph], list[int]],
    convert: Callable[[GraphLike], Graph] = as_graph,
) -> tuple[Ints, list[str]]:
    """Return a row of counts for each of the user's graphs, read one at a time; and notices."""
    most = wanted or (None if isinstance(others, Sized) else _MOST_GENERATED)
    rows = []
    edges = 0
    for number, given in enumerate(itertools.islice(others, most), 1):
        try:
            other = convert(given)
            _check_fit(graph, other)
            rows.append(count(other))
        except InputError as error:
            raise InputError(f"Random graph {number:,} of null_model: {error}") from error
        edges += other.n_edges
    if len(rows) < (wanted or 2):
        raise InputError(
            f"null_model gave {counted(len(rows), 'random graph')}, and {wanted or 2:,} are "
            "needed. A generator can be used only once."
        )
    notices = []
    if len(rows) == most and not wanted:
        notices.append(
            f"Only the first {most:,} random graphs were used. Set null_samples for more."
        )
    mean = edges / len(rows)
    if abs(mean - graph.n_edges) > _EDGES_OFF * graph.n_edges:
        notices.append(
            f"The random graphs have {mean:,.0f} edges on average, and the graph has "
            f"{graph.n_edges:,}. That alone changes the count of every motif."
        )
    return np.array(rows, np.int64), notices


def _check_fit(graph: Graph, other: Graph) -> None:
    if other.directed != graph.directed:
        kinds = ("undirected", "directed")
        raise InputError(
            f"It is {kinds[other.directed]}, and the graph is {kinds[graph.directed]}."
        )
    if other.n_nodes == graph.n_nodes:  # Counts do not depend on the nodes' names.
        return
    # A list of edges leaves out the nodes that have none, so some may be missing.
    if not set(map(str, other.nodes.tolist())) <= set(map(str, graph.nodes.tolist())):
        raise InputError(
            f"It has {counted(other.n_nodes, 'node')}, not all of which are among the graph's "
            f"{graph.n_nodes:,}."
        )
