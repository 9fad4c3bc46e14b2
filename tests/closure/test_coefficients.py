import itertools

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import motifgraph as mg
from motifgraph.models import annealing
from tests.strategies import nets, seeds


@given(nets(5, 10))
def test_coefficients_equal_a_list_of_wedges(net):
    graph = nx.empty_graph(net.size)
    graph.add_edges_from(net.arcs)
    cliques = {frozenset(clique) for clique in nx.enumerate_all_cliques(graph)}
    for result in mg.coefficient_series(net.graph(), [5, 2, 3]):
        closes = [
            [
                c | {w} in cliques
                for c in cliques
                if len(c) == result.order and v in c
                for w in set(graph[v]) - c
            ]
            for v in graph
        ]
        local, everything = [np.mean(c) for c in closes if c], list(itertools.chain(*closes))
        np.testing.assert_allclose(result.local, [np.mean(c) if c else np.nan for c in closes])
        expected = [np.mean(x) if x else np.nan for x in (everything, local)]
        expected += [sum(local) / net.size, len(local) / net.size]
        ours = [result.overall, result.average, result.average_with_zeros, result.defined_fraction]
        np.testing.assert_allclose(ours, expected)


@given(seeds)
def test_order_two_equals_networkx(seed):
    graph = nx.powerlaw_cluster_graph(80, 2, 0.5, seed)
    graph.add_edge(0, 80)
    result = mg.clustering_coefficients(graph)
    np.testing.assert_allclose(np.nan_to_num(result.local), list(nx.clustering(graph).values()))
    assert result.overall == pytest.approx(nx.transitivity(graph))
    assert result.average_with_zeros == pytest.approx(nx.average_clustering(graph))


def test_closed_forms():
    for result in mg.coefficient_series(mg.planted_partition(1, 1500, 0.2, 0).graph):
        assert [result.overall, result.average] == pytest.approx(
            [0.2 ** (result.order - 1)] * 2, rel=0.05
        )
    for result in mg.coefficient_series(nx.watts_strogatz_graph(700, 200, 0), [2, 3, 4, 7]):
        assert result.average == pytest.approx((result.order + 1) / (2 * result.order), abs=0.02)


@pytest.mark.parametrize(
    ("name", "overall", "average", "digits"),
    [
        ("celegans-neural.txt", [0.1807, 0.0800, 0.0561], [0.3079, 0.1366, 0.0617], 4),
        ("ca-AstroPh.txt.gz", [0.32, 0.33, 0.36], [0.68, 0.61, 0.56], 2),
    ],
)
def test_reference_values(network, name, overall, average, digits):
    series = mg.coefficient_series(network(name))
    assert [round(result.overall, digits) for result in series] == overall
    assert [round(result.average, digits) for result in series] == average


def test_the_configuration_model_equals_igraphs(network):
    graph = network("celegans-neural.txt", directed=False)
    peer, values = igraph.Graph(graph.to_frame().select("source", "target").rows()), []
    for _ in range(40):
        peer.rewire(10 * peer.ecount())
        values.append(peer.transitivity_undirected())
    figure = mg.compare_coefficients(graph, [2], null_samples=40)[2, "overall"]
    assert figure.null_mean == pytest.approx(np.mean(values), abs=0.003)
    assert figure.z_score > 10


def test_annealing_keeps_the_average_and_the_degrees():
    graph = nx.powerlaw_cluster_graph(150, 4, 0.7, 0)
    one, two = (
        mg.compare_coefficients(graph, null_model="annealed", null_samples=3, threads=n)
        for n in (1, 2)
    )
    assert one.to_frame().equals(two.to_frame())
    average = one[2, "average"]
    assert [average.null_min, average.null_max] == pytest.approx([average.observed] * 2, abs=1e-3)
    assert one[2, "defined_fraction"].null_min == one[2, "defined_fraction"].observed
    assert one[3, "average"].null_min < one[3, "average"].null_max


def test_an_average_out_of_reach_is_an_error(monkeypatch):
    monkeypatch.setattr(annealing, "_MOST_STAGES", 2)
    with pytest.raises(mg.ConvergenceError, match="Annealing reached"):
        mg.compare_coefficients(nx.ring_of_cliques(9, 6), null_model="annealed")


def test_a_bad_order():
    with pytest.raises(mg.InputError, match="at least 2"):
        mg.clustering_coefficients(nx.path_graph(3), order=1)
