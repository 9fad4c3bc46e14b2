"""One awkward graph, written to every format by other libraries, reads back the same.

Each writer says what its file can hold: which names, and which of the attributes.
"""

import inspect
import json
import random
from collections.abc import Callable
from typing import NamedTuple

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io
import scipy.sparse
import xlsxwriter
import xlwt

import motifgraph as mg
from tests.graph.test_graph import arcs

WORDS = ["007", "7", "1.10", "1e5", "NA", "null", "true", "é山", "O'Neil", "=1+1", "<a&b>", "x\\y"]
PHRASES = ["New York", "a,b", "c;d e", 'say "hi"', "50 %", "[x]"]
NODE_ATTRIBUTES = ("kind", "size")


def awkward_graph(seed):
    rng = random.Random(seed)
    network = nx.DiGraph() if seed % 2 else nx.Graph()
    names = rng.sample(WORDS + PHRASES, len(WORDS + PHRASES))
    for name in names:
        network.add_node(name, kind=rng.choice(PHRASES), size=rng.randrange(10**6) / 8)
    # The ring leaves no node out of a list of edges.
    pairs = [*nx.utils.pairwise(names, cyclic=True), *(rng.sample(names, 2) for _ in range(25))]
    for source, target in pairs:
        # igraph writes fifteen digits.
        weight = float(f"{rng.uniform(1, 10):.13f}e{rng.randrange(-20, 20)}")
        network.add_edge(source, target, weight=weight, label=rng.choice(WORDS + PHRASES))
    return network


def as_igraph(network):
    return igraph.Graph.from_networkx(network, vertex_attr_hashable="name")


def rows(network):
    edges = network.edges(data=True)
    return [{"source": source, "target": target, **data} for source, target, data in edges]


def cells(network):
    return [list(rows(network)[0]), *(list(row.values()) for row in rows(network))]


def matrix_cells(network):
    values = nx.to_numpy_array(network).tolist()
    return [["", *network], *([name, *row] for name, row in zip(network, values, strict=True))]


def xlsx(table, path):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(table):
            sheet.write_row(index, 0, row)


def xls(network, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("edges")
    for index, row in enumerate(cells(network)):
        for position, cell in enumerate(row):
            sheet.write(index, position, cell)
    book.save(path)


def dumped(convert):
    def write(network, path):
        with open(path, "w", encoding="utf-8") as file:
            json.dump(convert(network), file)

    return write


def node_link(network):
    """networkx 3.3 has no `edges`, and 3.4 warns without it."""
    has_option = "edges" in inspect.signature(nx.node_link_data).parameters
    return nx.node_link_data(network, **({"edges": "links"} if has_option else {}))


def by_networkit(format):
    def write(network, path):
        networkit = pytest.importorskip("networkit")
        theirs = networkit.Graph(len(network), weighted=True, directed=network.is_directed())
        first = min(network)
        for source, target, weight in network.edges(data="weight"):
            theirs.addEdge(source - first, target - first, weight)
        networkit.writeGraph(theirs, path, getattr(networkit.Format, format))

    return write


def sparse(network):
    return nx.to_scipy_sparse_array(network)


class Writer(NamedTuple):
    """`names` are "any", "unquoted" (no quotes), "words" (nor spaces), or the first number."""

    suffix: str
    write: Callable
    names: str | int = "any"
    holds: str = "weight label"


ALL = "weight label kind size direction"
WRITERS = {
    "networkx gml": Writer("gml", nx.write_gml, holds=ALL),
    "networkx graphml": Writer("graphml", nx.write_graphml, holds=ALL),
    "networkx gexf": Writer("gexf", nx.write_gexf, holds=ALL),
    "networkx pajek": Writer("net", nx.write_pajek, "unquoted", "weight label kind direction"),
    "networkx node-link": Writer("json", dumped(node_link), holds=ALL),
    "networkx adjacency": Writer("json", dumped(nx.adjacency_data), holds=ALL),
    "networkx cytoscape": Writer("cyjs", dumped(nx.cytoscape_data), holds=ALL),
    "networkx edgelist": Writer("edgelist", nx.write_edgelist, "words"),
    "networkx multiline": Writer("adjlist", nx.write_multiline_adjlist, "words"),
    "networkx adjlist": Writer("adjlist", nx.write_adjlist, "words", ""),
    "igraph gml": Writer("gml", lambda g, path: as_igraph(g).write_gml(path), holds=ALL),
    "igraph graphml": Writer("graphml", lambda g, p: as_igraph(g).write_graphml(p), holds=ALL),
    "igraph pajek": Writer(
        "net", lambda g, p: as_igraph(g).write_pajek(p), holds="weight direction"
    ),
    "pandas csv": Writer("csv", lambda g, path: pd.DataFrame(rows(g)).to_csv(path)),
    "pandas matrix": Writer(
        "csv", lambda g, p: nx.to_pandas_adjacency(g).to_csv(p), holds="weight"
    ),
    "polars tsv": Writer("tsv", lambda g, p: pl.DataFrame(rows(g)).write_csv(p, separator="\t")),
    "polars parquet": Writer("parquet", lambda g, path: pl.DataFrame(rows(g)).write_parquet(path)),
    "polars json": Writer("json", lambda g, path: pl.DataFrame(rows(g)).write_json(path)),
    "polars json lines": Writer("jsonl", lambda g, path: pl.DataFrame(rows(g)).write_ndjson(path)),
    "xlsxwriter": Writer("xlsx", lambda g, path: xlsx(cells(g), path)),
    "xlsxwriter matrix": Writer("xlsx", lambda g, p: xlsx(matrix_cells(g), p), holds="weight"),
    "xlwt": Writer("xls", xls),
    "scipy mtx": Writer("mtx", lambda g, path: scipy.io.mmwrite(path, sparse(g)), 1, "weight"),
    "scipy npz": Writer("npz", lambda g, path: scipy.sparse.save_npz(path, sparse(g)), 0, "weight"),
    "scipy mat": Writer("mat", lambda g, p: scipy.io.savemat(p, {"A": sparse(g)}), 1, "weight"),
    "numpy npz": Writer(
        "npz", lambda g, p: np.savez(p, a=nx.to_numpy_array(g), nodes=list(g)), holds="weight"
    ),
    "networkit metis": Writer("metis", by_networkit("METIS"), 1, "weight direction"),
    "networkit graphml": Writer("graphml", by_networkit("GraphML"), 0, "weight direction"),
    "networkit gexf": Writer("gexf", by_networkit("GEXF"), 0, "weight direction"),
}


def within_reach(network, writer):
    """Return the graph with names, and a direction, that the writer can write."""
    if writer.suffix == "metis":
        network = network.to_undirected()
    if isinstance(writer.names, int):
        return nx.convert_node_labels_to_integers(network, writer.names)
    if writer.names == "any":
        return network
    spelling = str.maketrans({'"': "'"} | ({" ": "_"} if writer.names == "words" else {}))
    network = nx.relabel_nodes(network, lambda name: name.translate(spelling))
    for *_, data in [*network.nodes(data=True), *network.edges(data=True)]:
        data.update({key: data[key].replace('"', "'") for key in data.keys() & {"kind", "label"}})
    return network


@pytest.mark.filterwarnings("ignore:Node attribute size is not processed")
@pytest.mark.parametrize("name", WRITERS)
def test_every_writer_s_file_gives_the_graph(tmp_path, name):
    writer = WRITERS[name]
    holds = writer.holds.split()
    for seed in range(4):
        network = within_reach(awkward_graph(seed), writer)
        path = str(tmp_path / f"{seed}.{writer.suffix}")
        writer.write(network.copy(), path)
        is_told = "direction" in holds or network.is_directed()
        graph = mg.read_graph(path, directed=None if is_told else False)
        assert graph.directed == network.is_directed()
        edges = network.to_directed().edges(data=True)
        weights = {(s, t): data["weight"] if "weight" in holds else 1 for s, t, data in edges}
        assert arcs(graph) == weights
        if "label" in holds:
            for source, target, label in (
                graph.to_frame().select("source", "target", "label").rows()
            ):
                assert label == network[source][target]["label"]
        for title in set(NODE_ATTRIBUTES) & set(holds):
            found = dict(graph.node_table().select("node", title).rows())
            assert found == dict(network.nodes(data=title))
