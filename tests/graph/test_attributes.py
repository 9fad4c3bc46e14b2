import networkx as nx
import pandas as pd
import pytest

import motifgraph as mg


def counts(graph, *patterns):
    return [mg.count_motifs(graph, pattern) for pattern in patterns]


def test_a_repeated_arc_keeps_all_its_signs_and_labels():
    with pytest.warns(mg.MotifGraphWarning) as caught:
        graph = mg.Graph.from_edges(
            ["x", "x", "x", "y"],
            ["y", "y", "y", "z"],
            signs=[3, -1, 0, "+"],
            labels=["p", "q", None, "q"],
        )
    assert "both signs on 1 edge" in str(caught[-1].message)
    assert (graph.signed, graph.edge_labels) == (True, ("p", "q"))
    assert counts(graph, "a-[+]->b", "a-[-]->b", "a-[q]->b", "a-[p, q, -]->b") == [2, 1, 2, 1]


def test_an_undirected_edge_has_its_sign_both_ways():
    graph = mg.Graph.from_edges([2, 1], [1, 0], signs=[-1, 1], directed=False)
    assert counts(graph, "a<-[-]->b", "a-[+]-b, b-[-]-c") == [1, 1]


def test_a_rating_can_be_both_weight_and_sign(tmp_path):
    (tmp_path / "g.csv").write_text("1,2,-4\n2,3,5\n")
    graph = mg.read_graph(tmp_path / "g.csv", weight=3, sign=3)
    assert mg.census(graph, "a-[-]->b, b-[+]->c", weighting="product").to_frame()["weight"][0] == 20


@pytest.mark.parametrize("names", [("1", "2", "3"), ("1", "2", "x"), ("p", "q", "r")])
def test_a_node_table_from_a_file(tmp_path, names):
    a, b, c = names
    (tmp_path / "g.csv").write_text(f"source,target,label\n{a},{b},binds\n")
    (tmp_path / "n.csv").write_text(f"size,Id,type\n5,{b},rna\n6,{c},\n7,{a},gene\n")
    graph = mg.read_graph(tmp_path / "g.csv", nodes=tmp_path / "n.csv")
    assert [str(name) for name in graph.nodes] == list(names)
    assert graph.node_table()["type"].to_list() == ["gene", "rna", None]
    assert counts(graph, "a:gene-[binds]->b:rna", "a:rna->b") == [1, 0]
    by_size = mg.read_graph(tmp_path / "g.csv", nodes=tmp_path / "n.csv", node_label="size")
    assert counts(by_size, "a:7->b:5") == [1]


def test_a_node_file_without_a_header_is_refused(tmp_path):
    (tmp_path / "g.txt").write_text("0 1\n1 0\n")
    with pytest.raises(mg.InputError, match="needs a header"):
        mg.read_graph(tmp_path / "g.txt", nodes=tmp_path / "g.txt")


def test_nodes_missing_from_the_table_are_reported():
    table = pd.DataFrame({"kind": ["gene"], "name": ["x"]})
    with pytest.warns(mg.MotifGraphWarning, match="lacks 1 node of the edge list, such as 'y'"):
        graph = mg.Graph.from_edges(["x"], ["y"], nodes=table)
    assert counts(graph, "a:gene->b") == [1]


def test_networkx_attributes():
    source = nx.DiGraph([(0, 1, {"sign": -1, "label": "eats"}), (1, 2)])
    nx.set_node_attributes(source, {0: "fox"}, "species")
    assert counts(source, "a:fox-[-, eats]->b, b->c", "a->b:fox") == [1, 0]
