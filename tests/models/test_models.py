import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import motifgraph as mg
from tests.graph.test_graph import arcs
from tests.strategies import nets, seeds


def frequencies(model, runs=600):
    return np.mean([model(seed).graph.to_scipy().toarray() for seed in range(runs)], axis=0)


@pytest.mark.parametrize("directed", [True, False])
def test_every_pair_has_its_probability(directed):
    expected = np.kron(0.5 * np.eye(3) + 0.2, np.ones((2, 2))) * (1 - np.eye(6))
    chances = 0.5 * np.eye(3) + 0.2
    for model in (
        lambda seed: mg.planted_partition(3, 2, 0.7, 0.2, directed=directed, random_state=seed),
        lambda seed: mg.block_model([2, 2, 2], chances, directed=directed, random_state=seed),
    ):
        np.testing.assert_allclose(frequencies(model), expected, atol=0.07)


def test_poisson_weights_thin_the_arcs():
    model = mg.bipartite_block_model([300], [200, 200], [[0.5, 1]], mean_weights=[[40, 0.5]])
    matrix = model.graph.to_scipy().toarray()
    heavy, light = matrix[:300, 300:500], matrix[:300, 500:]
    assert matrix.sum() == heavy.sum() + light.sum()
    assert (heavy.mean(), heavy[heavy > 0].var()) == pytest.approx((20, 40), rel=0.03)
    assert (light > 0).mean() == pytest.approx(1 - np.exp(-0.5), abs=0.01)
    assert model.graph.n_edges == np.count_nonzero(matrix)


def test_a_million_sparse_nodes():
    model = mg.planted_partition(100_000, 10, 0.2, 2e-7)
    assert model.graph.n_edges == pytest.approx(1_000_000, rel=0.01)
    assert model.mixing == pytest.approx(0.1, abs=0.002)
    assert mg.planted_partition(2, 50, 1e-300, 0).graph.n_edges == 0


def test_lfr_reports_its_mixing_and_repeats():
    model = mg.lfr(600, 0.25, random_state=3)
    across = [model.labels[u] != model.labels[v] for u, v in arcs(model.graph)]
    assert model.mixing == pytest.approx(np.mean(across)) == pytest.approx(0.25, abs=0.05)
    assert arcs(model.graph) == arcs(mg.lfr(600, 0.25, random_state=3).graph)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mg.planted_partition(2, 5, 1.5, 0), "p_in"),
        (lambda: mg.planted_partition(2, 10**7, 1, 1), "of memory"),
        (lambda: mg.block_model([2, 2], [[0.5]]), "2 rows of 2"),
        (lambda: mg.block_model([2, 2], [[0, 1], [0, 0]], directed=False), "symmetric"),
        (lambda: mg.lfr(30, 0.1), "too large"),
        (lambda: mg.lfr(500, 0.0, max_community=21), "No LFR graph"),
    ],
)
def test_bad_models(call, message):
    with pytest.raises(mg.MotifGraphError, match=message):
        call()


def local_degrees(graph):
    present = set(arcs(graph))
    kinds = [((u, "mutual"),) if (v, u) in present else ((u, "out"), (v, "in")) for u, v in present]
    return Counter(itertools.chain(*kinds))


@given(nets(6, 30, tagged=True), seeds)
def test_rewiring_keeps_degrees_reciprocity_and_what_arcs_carry(net, seed):
    before = net.graph()
    after = mg.rewire(before, random_state=seed)
    assert local_degrees(after) == local_degrees(before)
    assert sorted(after.to_frame().drop("source", "target").rows()) == sorted(
        before.to_frame().drop("source", "target").rows()
    )


def test_rewiring_is_uniform():
    # There are 70 labelled graphs on six nodes in which every degree is 2.
    ring = mg.as_graph(nx.cycle_graph(6))
    seen = Counter(frozenset(arcs(mg.rewire(ring, random_state=seed))) for seed in range(2100))
    assert len(seen) == 70
    assert sum((count - 30) ** 2 / 30 for count in seen.values()) < 115  # Chi-squared, p = 0.0004.


@given(nets(tagged=True, density=0.85))
def test_an_edge_table_reads_back(net):
    frame = net.graph().to_frame()
    expected = {
        (*arc, w, {"+": 1, "-": -1}[net.signs[arc]], net.labels[arc]) for arc, w in net.arcs.items()
    }
    assert set(frame.rows()) == expected


def test_several_labels_on_an_undirected_edge_read_back():
    graph = mg.Graph.from_edges([0, 0], [1, 1], labels=["p", "q"], signs=[1, 1], directed=False)
    again = mg.as_graph(graph.to_frame())
    assert (arcs(again), again.directed) == (arcs(graph), False)
    assert mg.count_motifs(again, "a-[p, q, +]-b") == 1


def test_lfr_has_the_defaults_of_the_manual():
    model = mg.lfr(1000, 0.3)
    degrees, sizes = model.graph.to_scipy().sum(axis=1), np.bincount(model.labels)
    assert degrees.mean() == pytest.approx(20, abs=1)
    assert degrees.max() <= 50
    assert 20 <= sizes.min() <= sizes.max() <= 100
