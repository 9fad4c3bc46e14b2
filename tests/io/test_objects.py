"""Other libraries' objects, coming in and going out."""

import datetime

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array

import motifgraph as mg
from tests.io.test_markup import arcs, columns

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")
LOG = {"source": list("aabc"), "target": list("bbcd"), "time": [1, 2, 3, 4]}
COUNTS = {("a", "b"): 2, ("b", "c"): 1, ("c", "d"): 1}


@pytest.mark.parametrize("convert", [lambda network: network, igraph.Graph.from_networkx])
@pytest.mark.parametrize("no", [False, "none"])
def test_attributes_can_be_declined(convert, no):
    network = nx.karate_club_graph()
    nx.set_edge_attributes(network, -1, "sign")
    nx.set_edge_attributes(network, "x", "label")
    every = mg.as_graph(convert(network))
    assert (every.weighted, every.signed, every.edge_labels) == (True, True, ("x",))
    none = mg.as_graph(convert(network), weight=no, sign=no, label=no)
    assert (none.weighted, none.signed, none.edge_labels) == (False, False, ())
    assert mg.motif_adjacency(none, "triangle", weighting="mean").sum() == 270


@pytest.mark.parametrize("size", [2, 3, 4, 5, 9])
def test_a_square_frame_is_a_matrix(size):
    matrix = np.random.default_rng(size).integers(1, 4, (size, size))
    if size < 5:
        with pytest.raises(mg.InputError, match="matrix or an edge list"):
            mg.as_graph(pd.DataFrame(matrix))
        np.fill_diagonal(matrix, 0)
    assert arcs(mg.as_graph(pd.DataFrame(matrix))) == arcs(mg.as_graph(matrix))


def test_edge_lists_are_not_taken_for_matrices():
    rows = [[0, 1], [1, 2], [2, 0]]
    assert set(arcs(mg.as_graph(pd.DataFrame(rows[:2]), source=1, target=2))) == {(0, 1), (1, 2)}
    for frame in (pd.DataFrame(rows), pd.DataFrame(rows, list("xyz"), ["u", "v"])):
        assert set(arcs(mg.as_graph(frame))) == set(map(tuple, rows))


def test_crosstabs_pivots_and_groups():
    log = pd.DataFrame(LOG)
    sizes = log.groupby(["source", "target"]).size()
    categories = log.astype("category").groupby(["source", "target"], observed=False).size()
    for table in (
        pd.crosstab(log.source, log.target),
        pd.crosstab(log.source, log.target).rename_axis(index=None, columns=None),
        sizes.unstack(),
        sizes,
        sizes.rename_axis([None, None]),
        sizes.to_frame("weight"),
        categories,
        log.value_counts(["source", "target"]),
    ):
        assert arcs(mg.as_graph(table)) == COUNTS
    assert not mg.as_graph(sizes, weight=False).weighted
    with pytest.raises(mg.InputError, match="hold totals"):
        mg.as_graph(pd.crosstab(log.source, log.target, margins=True))
    with pytest.raises(mg.InputError, match="A Series stands for edges only"):
        mg.as_graph(log.source)


def test_anything_with_the_arrow_interface():
    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pl.DataFrame(LOG).__arrow_c_stream__(requested_schema)

    assert arcs(mg.as_graph(Stream())) == COUNTS
    assert mg.read_events(Stream()).to_frame().to_dict(as_series=False) == LOG


def test_pyarrow():
    pa = pytest.importorskip("pyarrow")
    for table in (pa.table(LOG), pa.record_batch(LOG), pa.table(LOG).to_reader()):
        assert arcs(mg.as_graph(table)) == COUNTS
    nodes = pa.table({"node": list("abcd"), "type": list("xxyy")})
    assert mg.as_graph(pa.table(LOG), nodes=nodes).node_labels == ("x", "y")
    with pytest.raises(mg.InputError):
        mg.as_graph(pa.array([1, 2]))


@pytest.mark.parametrize(("big", "names"), [(7, [1, 2, 7]), (2**100, ["1", str(2**100), "2"])])
def test_integers_of_128_bits(tmp_path, big, names):
    frame = pl.DataFrame(
        {"source": [1, 2], "target": [2, big], "weight": [3, big], "time": [1, 2]},
        schema=dict.fromkeys(["source", "target", "weight", "time"], pl.Int128),
    )
    frame.write_parquet(tmp_path / "g.parquet")
    for given in (frame, tmp_path / "g.parquet"):
        assert mg.as_graph(given).nodes.tolist() == names
        assert sorted(arcs(mg.as_graph(given)).values()) == [3, big]
        assert mg.read_events(given).nodes.tolist() == names
    assert mg.Graph.from_edges(frame["source"], frame["target"]).nodes.tolist() == names


@pytest.mark.parametrize("library", [pl, pd])
def test_durations(library):
    spans = [datetime.timedelta(seconds=s) for s in (1, 2, 3, 90)]
    frame = library.DataFrame(LOG | {"time": spans})
    assert mg.read_events(frame).to_frame()["time"].to_list() == [1, 2, 3, 90]
    assert arcs(mg.as_graph(frame)) == COUNTS
    with pytest.raises(mg.InputError, match="not a number"):
        mg.as_graph(frame, weight="time")
    assert mg.as_graph(frame, source="time", target="target").to_frame().height == 4


def test_the_other_byte_order():
    matrix = np.array([[0, 2, 0], [0, 0, 3], [1, 0, 0]])
    sparse = csr_array(matrix)
    sparse.data = sparse.data.astype(">f8")
    for given in (
        matrix.astype(">f8"),
        matrix.astype(">i2"),
        sparse,
        pd.DataFrame(matrix.astype(">f4")),
    ):
        assert arcs(mg.as_graph(given)) == arcs(mg.as_graph(matrix))
    ends = np.array([[5, 6], [6, 7], [7, 5]], ">i4")
    assert arcs(mg.as_graph(pd.DataFrame(ends))) == arcs(mg.Graph.from_edges(*ends.T))


def test_node_columns_called_node_and_name():
    graph = mg.Graph.from_edges(["a"], ["b"]).with_nodes(node=[1, 2], name=["x", "x"])
    assert columns(graph) == {"node": ["a", "b"], "node_": [1, 2], "name": ["x", "x"]}
    converted = graph.to_igraph()
    assert (converted.vs["name"], converted.vs["name_"]) == (["a", "b"], ["x", "x"])


def test_every_result_has_a_frame():
    classes = [getattr(mg, name) for name in mg.__all__ if isinstance(getattr(mg, name), type)]
    results = {kind for kind in classes if not issubclass(kind, Exception)}
    inputs = {mg.Motif, mg.TemporalMotif, mg.Mappr, mg.MotifSpectralClustering}
    rows_of_results = {mg.NullFigure, mg.ScanRow, mg.SignificanceRow, mg.Trait}
    assert {kind for kind in results if not hasattr(kind, "to_frame")} == inputs | rows_of_results
