"""How a graph comes in: `read_graph` for files, `as_graph` for anything."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from motifgraph.graph.convert import from_matrix, from_networkx
from motifgraph.graph.graph import Graph
from motifgraph.io.assembly import graph_from_table, read_node_table, weight_filter
from motifgraph.io.formats.common import FileOptions, asked_titles
from motifgraph.io.formats.cytoscape_table import with_ends_split
from motifgraph.io.formats.delimited.matrix import as_edges, from_table, looks_like_matrix
from motifgraph.io.formats.matrices import edge_array, is_nested_list, pairs_table
from motifgraph.io.formats.parts import read_table
from motifgraph.io.formats.wide_frames import frame_matrix
from motifgraph.io.rows import suggesting_to_skip, with_row_options
from motifgraph.io.table import Column, Table, frame_table, is_frame, is_series
from motifgraph.runtime.backend import Backend, Client
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.options import flag
from motifgraph.runtime.runner import Runner

#: A Graph, a path, a networkx or igraph graph, an adjacency matrix, or a table or array of edges.
GraphLike: TypeAlias = Any


@fork_safe
@with_shared_options
def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    source: Column | None = None,
    target: Column | None = None,
    weight: Column | None = None,
    min_weight: float | None = None,
    sign: Column | None = None,
    label: Column | None = None,
    nodes: Any = None,
    node_label: str | None = None,
    format: str | None = None,
    part: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    skip_bad_rows: bool = False,
    split: str | bool | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
    colors: int | None = None,
) -> Graph:
    """Read a graph from an edge list, a matrix, or any of the formats in docs/input.md.

    The graph's repr shows how it was read: its columns and its first edge. Whatever is dropped,
    merged or in doubt is reported as a `MotifGraphWarning`, and kept in `Graph.notices`.

    Args:
        path: A file, perhaps compressed; "-" for standard input; or a folder or glob of parts.
        directed: By default each row is an arc, unless the file says otherwise.
        source, target: Columns, by title or by number from 1. By default those with the usual
            titles (source and target, pre and post, ...), or else the first two that could
            hold names. An unclear table is refused.
        weight, sign, label: Columns likewise. By default those with these very titles; a
            column without a title is never used unasked. False uses none.
        min_weight: Drop the edges that weigh less, after repeated rows are merged. Nodes stay.
        nodes: A node table: a file with a header, a data frame, or a mapping from name to label.
        node_label: The column of `nodes` that patterns such as `a:gene` match.
        format: "text", "matrix", "konect", "pajek", "gml" and so on. By default it follows from
            the file's name or its first lines.
        part: Which file of an archive, sheet of a workbook, or matrix or graph of several.
        header: Whether the first row holds titles. By default this is detected.
        separator: One character, or "whitespace". By default this is detected.
        encoding: By default Unicode, or else the likeliest code page, with a notice.
        client: A Dask client. Its workers read the text or Parquet parts and keep the edges; only
            the names come to this process. docs/scaling.md says what runs on such a graph.
        colors: With a client, the number of groups into which the nodes are hashed. More make
            smaller tasks. By default it follows from the workers' memory.

    Returns:
        The `Graph`.

    Raises:
        InputError: If the file is missing, damaged or unclear, or an option does not fit it.
        TooLargeError: If it would not fit in memory.
    """
    runner = Runner(threads, progress)
    directed = flag("directed", directed)
    chosen = {"source": source, "target": target, "weight": weight, "sign": sign, "label": label}
    wanted = asked_titles(chosen)
    options = FileOptions(format, part, header, separator, encoding, wanted, ends=(source, target))
    options = with_row_options(replace(options, edges=True), skip_rows, skip_bad_rows, split)
    asked = {"sign": sign or None, "label": label or None, "nodes": nodes, "node_label": node_label}
    asked["skip_bad_rows"] = options.skip_bad_rows
    backend = Backend(client=client).check(
        "read_graph", colors=colors, min_weight=min_weight, **asked
    )
    request = GraphRequest(options, chosen, directed, nodes, node_label, client, colors)
    drop_light_edges = weight_filter(min_weight)
    return drop_light_edges(backend.pick(read_edges)(path, request, runner))


class GraphRequest(NamedTuple):
    """The options of `read_graph`. `chosen` maps each role to its column, or None."""

    file: FileOptions
    chosen: Mapping[str, Column | None]
    directed: bool | None
    nodes: object
    node_label: str | None
    client: Client
    colors: int | None


def read_edges(path: str | os.PathLike[str], request: GraphRequest, runner: Runner) -> Graph:
    """Do the work of `read_graph` in this process. The `Backend` picks this or a cluster's."""
    options = request.file
    chosen = request.chosen
    with suggesting_to_skip(options):
        table = read_table(path, options, runner)
    code_page = table.code_page
    table = _edge_table(table, chosen, options.format)
    given_nodes = read_node_table(request.nodes, runner, options.encoding, code_page)
    return graph_from_table(
        table, chosen, request.directed, given_nodes, request.node_label, runner, options
    )


@with_shared_options
def as_graph(
    graph: GraphLike,
    *,
    directed: bool | None = None,
    source: Column | None = None,
    target: Column | None = None,
    weight: Column | None = None,
    min_weight: float | None = None,
    sign: Column | None = None,
    label: Column | None = None,
    nodes: Any = None,
    node_label: str | None = None,
    skip_bad_rows: bool = False,
    split: str | bool | None = None,
) -> Graph:
    """Convert anything that stands for a graph. Every function does this to its first argument.

    Call it yourself to convert only once, or to give options. One that does not apply to the kind
    of object is refused.

    Args:
        graph: A `Graph`, a path, a networkx or igraph graph, a data frame of edges, an array of
            m x 2 or 2 x m names, or a matrix whose entry (i, j) weighs the arc from i to j.
        directed: Whether edges are arcs. By default they are, unless the input says otherwise.
        source, target: A table's columns, by title or by number from 1. By default those with the
            usual titles, or else the first two that could hold names.
        weight, sign, label: Columns likewise, or edge attributes of a networkx or igraph graph. By
            default those with these very names. False uses none.
        min_weight: Drop the edges that weigh less, after repeated rows are merged. Nodes stay.
        nodes: A node table: a file with a header, a data frame, or a mapping from name to label.
        node_label: The node column or attribute that patterns such as `a:gene` match.

    Returns:
        The `Graph`. One that is given without options is returned as it is.

    Raises:
        InputError: If the object cannot be read as a graph, or an option does not apply to it.

    >>> import numpy as np
    >>> as_graph(np.array([[0, 2], [0, 0]]))
    <Graph: 2 nodes, 1 arc, weighted>
    """
    chosen = {"source": source, "target": target, "weight": weight, "sign": sign, "label": label}
    options: dict[str, Any] = {**chosen, "directed": directed}
    options |= {"nodes": nodes, "node_label": node_label, "split": split}
    if skip_bad_rows:
        options["skip_bad_rows"] = skip_bad_rows
    if min_weight is not None:
        return weight_filter(min_weight)(as_graph(graph, **options))

    flag("directed", directed)
    rows = with_row_options(FileOptions(), 0, skip_bad_rows, split)

    def allow(*allowed: str) -> None:
        for option, value in options.items():
            if value is not None and option not in allowed:
                raise InputError(f"{option}= does not apply to a {type(graph).__name__}.")

    if is_frame(graph):  # First, since pandas offers each column as an attribute.
        return _from_frame(graph, chosen, directed, nodes, node_label, rows)
    held = getattr(graph, "graph", None)  # Events and PlantedGraph hold one.
    if isinstance(graph, Graph) or isinstance(held, Graph):
        allow()
        return held if isinstance(held, Graph) else graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, **options)
    # networkx and igraph are known by their methods, so that neither has to be imported.
    if hasattr(graph, "is_multigraph") or hasattr(graph, "to_networkx"):
        allow("directed", "weight", "sign", "label", "node_label")
        attributes = {role: options[role] for role in ("weight", "sign", "label")}
        return from_networkx(_as_networkx(graph), directed, attributes, node_label)
    if hasattr(graph, "shape") or hasattr(graph, "__array__") or is_nested_list(graph):
        if (pairs := edge_array(graph)) is not None:
            allow("directed", "nodes", "node_label", "skip_bad_rows", "split")
            return _from_pairs(pairs, directed, nodes, node_label, rows)
        allow("directed")
        return from_matrix(graph, directed)
    raise InputError(
        f"Cannot use a {type(graph).__name__} as a graph. Give a path, a networkx graph, a scipy "
        "or numpy matrix or a data frame; for lists of names, use Graph.from_edges."
    )


@fork_safe
def _from_frame(
    frame: Any,
    chosen: Mapping[str, Column | None],
    directed: bool | None,
    nodes: Any,
    node_label: str | None,
    rows: FileOptions,
) -> Graph:
    unchosen = chosen["source"] is None and chosen["target"] is None
    table = (unchosen and frame_matrix(frame)) or _edge_table(frame_table(frame), chosen, None)
    if is_series(frame) and frame.dtype.kind in "iuf" and frame.name not in ("sign", "label"):
        last = len(table.columns)  # The values are the weights, unless they have another role.
        if chosen["weight"] is None and not {last, table.label(last - 1)} & {*chosen.values()}:
            chosen = {**chosen, "weight": last}
    given_nodes = read_node_table(nodes, Runner(), None)
    return graph_from_table(table, chosen, directed, given_nodes, node_label, Runner(), rows)


@fork_safe
def _from_pairs(
    pairs: Any, directed: bool | None, nodes: Any, node_label: str | None, rows: FileOptions
) -> Graph:
    given_nodes = read_node_table(nodes, Runner(), None)
    table = pairs_table("the array", pairs)
    chosen = {"source": 1, "target": 2, "weight": None, "sign": None, "label": None}
    return graph_from_table(table, chosen, directed, given_nodes, node_label, Runner(), rows)


def _edge_table(table: Table, chosen: Mapping[str, Column | None], format: str | None) -> Table:
    """Return a table with an edge on each row, converting one that is a matrix."""
    if format == "matrix":
        return from_table(table)
    unchosen = format is None and chosen["source"] is None and chosen["target"] is None
    if unchosen and looks_like_matrix(table):
        return as_edges(table)
    return with_ends_split(table, chosen)


def _as_networkx(graph: Any) -> Any:
    """Return a networkx graph as it is, and an igraph graph as one with the same names."""
    if hasattr(graph, "is_multigraph"):
        return graph
    named = "name" in graph.vs.attributes()
    if named and len(set(graph.vs["name"])) < graph.vcount():
        raise InputError("Two vertices of the igraph graph have the same name.")
    converted = graph.to_networkx(vertex_attr_hashable="name" if named else "_nx_name")
    for _, data in converted.nodes(data=True):
        data.pop("_igraph_index", None)
    return converted
