"""Large integers, codes and missing numbers in a node table, however it comes in."""

import json
import operator

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import motifgraph as mg

BIG = 720575940621039145
COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
WAYS = ["csv", "parquet", "pandas", "polars", "networkx", "with_nodes", "json", "gdf", "graphml"]


def ring(values, way, folder):
    """Return a directed ring whose node i has values[i] in the column v. None is an empty cell."""
    nodes = list(range(len(values)))
    targets = [*nodes[1:], 0]
    texts = [None if value is None else str(value) for value in values]
    rows = "".join(f"{node},{text or ''}\n" for node, text in enumerate(texts))
    edges = pl.DataFrame({"source": nodes, "target": targets})
    network = nx.cycle_graph(len(values), nx.DiGraph)
    nx.set_node_attributes(network, {i: v for i, v in enumerate(values) if v is not None}, "v")
    path = folder / f"ring.{way}"
    if way == "csv":
        path.write_text("node,v\n" + rows)
        return mg.as_graph(edges, nodes=path)
    if way == "parquet":
        pl.DataFrame({"node": nodes, "v": texts}).write_parquet(path)
        return mg.as_graph(edges, nodes=path)
    if way == "pandas":
        return mg.as_graph(
            edges, nodes=pd.DataFrame({"node": nodes, "v": np.array(values, object)})
        )
    if way == "polars":
        return mg.as_graph(edges, nodes=pl.DataFrame({"node": nodes, "v": texts}))
    if way == "networkx":
        return mg.as_graph(network)
    if way == "with_nodes":
        return mg.as_graph(edges).with_nodes(v=values)
    if way == "json":
        path.write_text(json.dumps(nx.node_link_data(network)))
    elif way == "gdf":
        path.write_text(
            f"nodedef>name,v\n{rows}edgedef>a,b\n{edges.write_csv(include_header=False)}"
        )
    else:
        nx.write_graphml(network, path)
    return mg.read_graph(path)


def meeting(graph, condition):
    batches = mg.instances(graph, f"a[{condition}]->b")
    return sorted(int(row[0]) for batch in batches for row in batch.nodes)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("first", [BIG, -BIG, 2**53, 2**64 - 2])
def test_large_integers_are_compared_exactly(tmp_path, way, first):
    numbers = [first + step for step in range(4)]
    graph = ring([*numbers, None, "NA"], way, tmp_path)
    for symbol, compare in COMPARISONS.items():
        expected = [node for node, number in enumerate(numbers) if compare(number, first + 1)]
        assert meeting(graph, f"v{symbol}{first + 1}") == expected
    assert meeting(graph, f"v={first}|{first + 3}") == [0, 3]
    assert meeting(graph, f"v!={first}|{first + 3}") == [1, 2]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("codes", ["1.1 1.10 01.1", "7 07 007", "1e3 1000 1E3", "11 1_1 2"])
def test_codes_that_spell_one_number_differ(tmp_path, way, codes):
    codes = codes.split()
    graph = ring([*codes, None], way, tmp_path)
    for node, code in enumerate(codes):
        assert meeting(graph, f"v={code}") == [node]
        assert meeting(graph, f"v!={code}") == sorted({0, 1, 2} - {node})


def test_a_quantity_may_be_spelled_in_any_way(tmp_path):
    graph = ring(["2.50", "5", "5.0", "0.0", "-0.0", "1e3"], "csv", tmp_path)
    found = [meeting(graph, f"v={value}") for value in ("2.5", "5.00", "0", "1000", "6")]
    assert found == [[0], [1, 2], [3, 4], [5], []]
    assert meeting(ring([10**16, 1e16, 0.1], "networkx", tmp_path), "v=1e16") == [0, 1]


def test_conditions_on_events_are_exact():
    ids = [BIG + step for step in range(4)]
    table = pl.DataFrame({"node": range(4), "v": ids, "code": ["1.1", "1.10", "01.1", "NA"]})
    log = mg.Events.from_edges([0, 1, 2], [1, 2, 3], [1, 2, 3], labels=ids[:3], nodes=table)
    for first in (f"a[v={BIG}]->b", f"a-[label={BIG}]->b", "a[code=1.1]->b"):
        assert mg.count_temporal(log, f"{first}, b->c", 5) == 1


def test_floats_do_not_answer_for_digits_that_they_have_lost():
    graph = mg.Graph.from_edges([0, 1], [1, 2], weights=[BIG, BIG + 1], labels=[BIG, BIG + 1])
    graph = graph.with_nodes(v=pd.Series([BIG, BIG + 1, None]))  # pandas makes floats of these.
    for pattern in (f"a[v={BIG}]->b", f"a-[weight>{BIG}]->b"):
        with pytest.raises(mg.InputError, match="holds floats"):
            mg.count_motifs(graph, pattern)
    assert mg.count_motifs(graph, "a[v>7e17]-[weight>700000000000000000]->b") == 2
    assert mg.count_motifs(graph, f"a-[label={BIG}]->b") == 1
    with pytest.warns(mg.MotifGraphWarning, match="several nodes may have become one"):
        mg.Graph.from_edges(np.array([BIG, BIG + 1], float), [1.0, 2.0])


def test_ids_beside_floats_are_not_rounded(tmp_path):
    rows = [{"source": source, "target": 1} for source in (BIG, BIG + 1, 2.5)]
    (tmp_path / "rows.json").write_text(json.dumps(rows))
    (parts := tmp_path / "parts").mkdir()
    pl.DataFrame(rows[:2]).write_parquet(parts / "1.parquet")
    pl.DataFrame(rows[2:]).write_parquet(parts / "2.parquet")
    for path in (tmp_path / "rows.json", parts):
        assert mg.read_graph(path).nodes.tolist() == ["1", "2.5", str(BIG), str(BIG + 1)]
    links = [{"source": 0, "target": 1, "label": row["source"]} for row in rows]
    (tmp_path / "links.json").write_text(json.dumps({"nodes": [0, 1], "links": links}))
    assert mg.read_graph(tmp_path / "links.json").edge_labels == ("2.5", str(BIG), str(BIG + 1))


@pytest.mark.parametrize("gap", [None, float("nan"), "NA"])
@pytest.mark.parametrize("other", [7, 2.5, 2**64, 2**130])
def test_large_integers_go_back_out_whole(tmp_path, gap, other):
    graph = ring([other, BIG, BIG + 1, gap], "networkx", tmp_path)
    written = [graph]
    for name in ("g.graphml", "g.gexf"):
        mg.write_graph(graph, tmp_path / name)
        written.append(mg.read_graph(tmp_path / name))
    for one in written:
        cells = one.node_table()["v"].to_list()
        assert list(map(str, cells)) == [str(other), str(BIG), str(BIG + 1), "None"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("gap", ["NA", "N/A", "#N/A", "NaN", "null", "None", "<NA>", ".", "\\N"])
def test_a_number_spelled_as_missing_is_an_empty_cell(tmp_path, way, gap):
    spelled = ring([gap, 1, 2, 3], way, tmp_path)
    empty = ring([None, 1, 2, 3], way, tmp_path)
    assert spelled.node_table().equals(empty.node_table())
    assert spelled.node_labels == empty.node_labels
    assert meeting(spelled, "v!=2") == [1, 3]
    assert meeting(spelled, "v=2.0") == [2]
    assert meeting(spelled, "v<3") == [1, 2]


@pytest.mark.parametrize("way", WAYS)
def test_na_among_words_is_a_word(tmp_path, way):
    graph = ring(["NA", "ZA", "7"], way, tmp_path)
    assert meeting(graph, "v=NA") == [0]
    assert meeting(graph, "v!=ZA") == [0, 2]
    assert meeting(ring(["NA", "NA", None], way, tmp_path), "v=NA") == [0, 1]


def test_na_among_names_is_a_name_and_among_numbered_labels_is_none(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n1,NA\n2,1\n")
    (tmp_path / "n.csv").write_text("node,v\n1,5\n2,NA\nNA,6\n")
    graph = mg.read_graph(tmp_path / "e.csv", nodes=tmp_path / "n.csv")
    assert graph.node_table().rows() == [("1", "5"), ("2", None), ("NA", "6")]
    assert mg.read_labels(tmp_path / "n.csv") == {"1": 5, "2": None, "NA": 6}


def traits(values):
    graph = mg.as_graph(nx.ring_of_cliques(4, 20)).with_nodes(v=values)
    return mg.find_communities(graph).traits


def test_traits_pass_over_a_missing_number():
    masses = [str(1 + node / 100) for node in range(1, 80)]
    assert traits(["NA", *masses]) == traits([None, *masses]) != ()


def test_traits_keep_codes_and_large_integers_apart():
    codes = ["1.1", "1.10", "01.1", "2.5"]
    assert sorted(t.value for t in traits(np.repeat(codes, 20))) == sorted(codes)
    found = [t.value for t in traits([BIG + 2 * node for node in range(80)])]
    assert sorted(found) == [f"{s} the median, {BIG + 79}" for s in ["above"] * 2 + ["below"] * 2]


def test_a_missing_number_in_the_first_row_is_no_unit(tmp_path):
    (tmp_path / "n.csv").write_text("node,v\na,#N/A\nb,2\nc,3\nd,4\n")
    assert not mg.as_graph([("a", "b"), ("b", "c"), ("c", "d")], nodes=tmp_path / "n.csv").notices[
        1:
    ]
