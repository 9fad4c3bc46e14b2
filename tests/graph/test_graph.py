import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg


def arcs(graph):
    matrix, names = graph.to_scipy().tocoo(), graph.nodes.tolist()
    entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
    return {(names[i], names[j]): weight for i, j, weight in entries}


names = st.sampled_from(
    [
        [0, 1, 2, 3, 4],
        [3, 9, 4, 7, 1],
        [-5, 2**63 - 1, -(2**63), 0, 2**53 + 1],
        [2**64 - 1, 2**64 - 2, 0, 1, 2],
        [2**70, -1, 0, 1, 2],
        ["a", "B", "é", "007", "7"],
        [("x", 1), "7", 7, 2.5, frozenset()],
    ]
)
rows = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(0, 9)), max_size=30)


@given(names, rows, st.booleans(), st.booleans())
def test_rows_are_merged_as_defined(names, rows, directed, weighted):
    expected = {}
    for u, v, weight in rows:
        if u != v:
            arc = names[u], names[v]
            expected[arc] = expected.get(arc, 0) + (weight if weighted else 1)
    if not directed:
        means = {a: (w + expected.get(a[::-1], w)) / 2 for a, w in expected.items()}
        expected = means | {arc[::-1]: weight for arc, weight in means.items()}
    graph = mg.Graph.from_edges(
        [names[u] for u, _, _ in rows],
        [names[v] for _, v, _ in rows],
        weights=[weight for *_, weight in rows] if weighted else None,
        directed=directed,
    )
    assert arcs(graph) == expected
    assert set(graph.nodes.tolist()) == {names[end] for row in rows for end in row[:2]}
    assert graph.n_edges == len(expected) // (1 if directed else 2)


def test_dropped_and_merged_rows_are_reported_to_the_caller():
    with pytest.warns(mg.MotifGraphWarning) as caught:
        graph = mg.Graph.from_edges([1, 1, 1, 2, 3], [2, 2, 2, 2, 3])
    assert tuple(str(warning.message) for warning in caught) == graph.notices
    assert "2 self-loops" in graph.notices[0]
    assert "2 repeated rows" in graph.notices[1]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, float("nan")]}, "position 1: the weight is NaN"),
        ({"weights": [1, None]}, "position 1: the weight is NaN"),
        ({"weights": [-2, 1]}, r"position 0: the weight is negative \(-2\)"),
        ({"weights": [1, float("inf")]}, "infinite"),
        ({"weights": [1, "heavy"]}, "'heavy' is not a number"),
        ({"weights": [1]}, "one length"),
        ({"signs": [1, None]}, "sign is missing"),
        ({"nodes": [0, 0]}, "lists 0 more than once"),
        ({"nodes": [0, None]}, "no name at position 1"),
        ({"nodes": [[0]]}, "hashable"),
        ({"node_label": "type"}, "no column 'type'"),
    ],
)
def test_bad_columns(options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.Graph.from_edges([0, 1], [1, 2], **options)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
def test_matrices(kind):
    graph = mg.as_graph(kind(np.array([[5, 2, 0], [0, 0, 0], [1, 0, 0]])))
    assert arcs(graph) == {(0, 1): 2, (2, 0): 1}
    with pytest.raises(mg.InputError, match="square"):
        mg.as_graph(kind(np.ones((3, 2))))
    with pytest.raises(mg.InputError, match=r"entry \(1, 0\): the weight is negative"):
        mg.as_graph(kind(np.array([[0, 1], [-1, 0]])))


def test_a_stored_zero_is_no_arc_and_the_matrix_is_left_alone():
    matrix = scipy.sparse.csr_array(([0.0, 1.0], [1, 0], [0, 1, 2]))
    assert arcs(mg.as_graph(matrix)) == {(1, 0): 1}
    assert matrix.nnz == 2


def test_networkx_keeps_order_isolates_and_weights():
    source = nx.MultiDiGraph()
    source.add_nodes_from(["z", (1, 2), "alone"])
    source.add_edges_from([("z", (1, 2), {"weight": 2.5}), ("z", (1, 2))])
    graph = mg.as_graph(source)
    assert graph.nodes.tolist() == ["z", (1, 2), "alone"]
    assert arcs(graph) == {("z", (1, 2)): 3.5}
    assert not mg.as_graph(nx.path_graph(3)).directed
    with pytest.raises(mg.InputError, match="attribute 'cost'"):
        mg.as_graph(source, weight="cost")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_data_frames(frame):
    table = frame({"Weight": [2.0, 3.0], "to": ["b", "c"], "from": ["a", "b"]})
    assert arcs(mg.as_graph(table)) == {("a", "b"): 2, ("b", "c"): 3}
    with pytest.raises(mg.InputError, match=r"no name at position 1|Row 2 .* empty"):
        mg.as_graph(frame({"source": ["a", None], "target": ["b", "c"]}))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_of_different_types_and_a_lone_title(frame):
    table = frame({"target": ["2", "x"], "regulator": [1, 2]})
    assert arcs(mg.as_graph(table)) == {("1", "2"): 1, ("2", "x"): 1}


def test_a_mask_stands_for_its_nodes():
    graph, mask = nx.karate_club_graph(), np.arange(34) < 10
    assert mg.conductance(graph, "edge", mask) == mg.conductance(graph, "edge", range(10))
    with pytest.raises(mg.InputError, match="mask has 2 entries"):
        mg.conductance(graph, "edge", [True, False])


def test_names_in_a_pandas_index():
    labels = pd.Series(["x", "x"], index=["a", "b"])
    for nodes in (labels, labels.to_frame("kind")):
        assert mg.count_motifs(mg.Graph.from_edges(["a"], ["b"], nodes=nodes), "p:x->q:x") == 1


def test_options_that_cannot_apply_are_refused():
    with pytest.raises(mg.InputError, match="directed= does not apply"):
        mg.as_graph(mg.Graph.from_edges([0], [1]), directed=False)
    with pytest.raises(mg.InputError, match="from_edges"):
        mg.as_graph([(0, 1)])


def test_graphs_are_immutable_and_pickle():
    sources = np.array([0, 1], np.int32)
    graph = mg.Graph.from_edges(sources, [1, 2], weights=[2, 3])
    sources[:] = 2
    with pytest.raises(ValueError, match="read-only"):
        graph.nodes[0] = 9
    assert arcs(pickle.loads(pickle.dumps(graph))) == {(0, 1): 2, (1, 2): 3}


def test_any_hashable_name_in_order_of_first_mention():
    names = [(2, 1), frozenset([1]), 3, b"x", "a", 2.5]
    assert mg.Graph.from_edges(names[:-1], names[1:]).nodes.tolist() == names


@pytest.mark.parametrize("spell", [int, "n{}".format])
def test_the_order_of_the_rows_changes_no_result(spell):
    rows = [(spell(a), spell(b)) for a, b in nx.karate_club_graph().edges]
    one = mg.Graph.from_edges(*zip(*rows, strict=True))
    other = mg.Graph.from_edges(*zip(*np.random.default_rng(0).permutation(rows), strict=True))
    assert one.nodes.tolist() == other.nodes.tolist() == sorted(one.nodes)
    assert one.to_frame().equals(other.to_frame())
