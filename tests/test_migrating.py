"""The rows of docs/migrating.md, beside the tools that they name."""

from pathlib import Path

import igraph
import networkx as nx
import polars as pl
import pytest

import motifgraph as mg

each_seed = pytest.mark.parametrize("seed", range(3))


def sparse_graph(seed):
    """Some nodes have one neighbour, or none."""
    network = nx.gnm_random_graph(14, 35, seed)
    network.add_edge(0, 14)
    network.add_node(15)
    return network


@each_seed
def test_networkx(seed):
    arcs = nx.gnm_random_graph(15, 60, seed, directed=True)
    assert mg.census(arcs, size=3).triads == nx.triadic_census(arcs)

    network = sparse_graph(seed)
    assert mg.motif_degrees(network, "triangle").tolist() == list(nx.triangles(network).values())
    ours = mg.clustering_coefficients(network)
    assert ours.overall == pytest.approx(nx.transitivity(network))
    assert ours.average_with_zeros == pytest.approx(nx.average_clustering(network))
    side = range(6)
    assert mg.conductance(network, "edge", side) == pytest.approx(nx.conductance(network, side))

    square = nx.cycle_graph(4)
    matcher = nx.isomorphism.GraphMatcher(network, square)
    for induced, theirs in (
        (None, matcher.subgraph_isomorphisms_iter),
        (False, matcher.subgraph_monomorphisms_iter),
    ):
        listed = sum(map(len, mg.instances(network, square, induced=induced)))
        assert 8 * listed == len(list(theirs())) > 0


@each_seed
def test_igraph(seed):
    network = igraph.Graph(16, list(sparse_graph(seed).edges))
    assert mg.count_motifs(network, "clique4") == len(network.cliques(4, 4))
    squares = mg.count_motifs(network, "a--b--c--d--a", induced=False)
    assert 8 * squares == network.count_subisomorphisms_vf2(igraph.Graph.Ring(4)) > 0
    average = network.transitivity_avglocal_undirected()
    assert mg.clustering_coefficients(network).average == pytest.approx(average)
    theirs = sorted(count for count in network.motifs_randesu(4) if count >= 0)
    assert sorted(mg.census(network, size=4).counts.values()) == theirs


def test_a_file_of_orca(run):
    Path("in.txt").write_text("5 4\n2 3\n0 1\n1 2\n0 2\n", "utf-8")
    Path("nodes.txt").write_text("node\n0\n1\n2\n3\n4\n", "utf-8")
    assert run("orbits", "in.txt", "--json").json["nodes"] == [0, 1, 2, 3]
    assert run("orbits", "in.txt", "--nodes", "nodes.txt", "--json").json["nodes"] == [*range(5)]
    run("orbits", "in.txt", "--edges", "-o", "out.csv")
    assert pl.read_csv("out.csv")[:, :2].rows() == [(0, 1), (0, 2), (1, 2), (2, 3)]


def test_a_file_of_mfinder(run):
    Path("in.txt").write_text("1 2 1\n2 3 1\n1 3 1\n3 4 1\n", "utf-8")
    (row,) = run("instances", "in.txt", "-m", "id38", "--json").json["instances"]
    assert sorted(row.values()) == [1, 2, 3]


def test_a_condition_on_weight_sees_the_sum_over_repeated_edges():
    graph = mg.Graph.from_edges([0, 0, 1], [1, 1, 2], weights=[2, 3, 4])
    assert mg.count_motifs(graph, "a-[weight>=5]->b") == 1


def test_nodes_outside_the_largest_component_are_labelled_minus_1():
    network = nx.disjoint_union(nx.barbell_graph(5, 0), nx.complete_graph(3))
    labels = mg.spectral_clusters(network, "edge", 2, method="random-walk").labels
    assert (labels == -1).tolist() == [False] * 10 + [True] * 3
