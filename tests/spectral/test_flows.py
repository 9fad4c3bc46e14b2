import itertools

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import motifgraph as mg
from motifgraph.runtime.arrays import arrays_of
from motifgraph.runtime.runner import Runner
from motifgraph.spectral import refinement
from motifgraph.spectral.flows import FlowRefiner, MinCut, _Region
from reproductions.global_clustering import points
from tests import oracle
from tests.strategies import nets, seeds


def random_matrix(rng, size, density):
    upper = np.triu(rng.random((size, size)) * (rng.random((size, size)) < density), 1)
    upper[np.arange(size - 1), np.arange(1, size)] += 0.01
    return upper + upper.T


@pytest.fixture(scope="module")
def go():
    return Runner(1).cancelled


@given(seeds, st.integers(2, 9), st.sampled_from([0.2, 0.5, 1]))
def test_each_cut_of_a_series_is_the_cheapest_of_all_sets(go, seed, size, density):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, size, density)
    solver = MinCut(arrays_of(csr_array(matrix)), matrix.sum(axis=1), go)
    sets = np.array(list(itertools.product([False, True], repeat=size)))
    cuts = ((sets @ matrix) * ~sets).sum(axis=1)
    for prices in rng.normal(size=(4, size)):
        found = solver.cheapest(prices)
        assert found @ matrix @ ~found + prices @ found == pytest.approx(min(cuts + sets @ prices))


@pytest.mark.parametrize("seed", range(3))
def test_the_cut_equals_networkx_on_larger_graphs(go, seed):
    rng = np.random.default_rng(seed)
    matrix, prices = np.ceil(9 * random_matrix(rng, 150, 0.02)), rng.integers(-12, 13, 150)
    peer = nx.from_numpy_array(matrix, edge_attr="capacity").to_directed()
    for node, price in enumerate(prices):
        peer.add_edge(*(("s", node) if price < 0 else (node, "t")), capacity=abs(price))
    found = MinCut(arrays_of(csr_array(matrix)), matrix.sum(axis=1), go).cheapest(
        prices.astype(float)
    )
    least = nx.minimum_cut_value(peer, "s", "t") + prices[prices < 0].sum()
    assert found @ matrix @ ~found + prices @ found == least


@given(seeds, st.sampled_from([0.15, 0.4]))
def test_mqi_finds_the_best_subset(go, seed, density):
    matrix = random_matrix(np.random.default_rng(seed), 20, density)
    degrees, members = matrix.sum(axis=1), np.arange(7)
    assume(2 * degrees[members].sum() < degrees.sum())
    flows = FlowRefiner(lambda ids: csr_array(matrix[ids]), degrees.take, degrees.sum(), go)
    subsets = (s for k in range(1, 8) for s in itertools.combinations(members, k))
    best = min(oracle.conductance(matrix, list(subset)) for subset in subsets)
    assert min(value for _, value in _Region(flows, members).candidates(members)) == pytest.approx(
        best
    )
    found, value = flows.improved(members)
    assert value == pytest.approx(oracle.conductance(matrix, found))
    assert value <= best + 1e-9


@given(
    nets(10, 30, density=0.3),
    st.sampled_from(["edge", "triangle", "M9", "quadrangle"]),
    st.booleans(),
    st.sampled_from([None, 5]),
)
def test_a_refined_local_cluster_is_no_worse_and_keeps_its_seed(net, motif, precompute, max_size):
    matrix = mg.motif_adjacency(net.graph(), motif).toarray()
    assume(matrix.any())
    seed = np.flatnonzero(matrix.sum(axis=1))[0]
    finder = mg.Mappr(net.graph(), motif, precompute=precompute)
    plain, found = (finder.cluster(seed, max_size=max_size, refine=r) for r in (False, True))
    assert found.conductance <= plain.conductance
    assert found.conductance == pytest.approx(oracle.conductance(matrix, found.members), abs=1e-9)
    assert seed in found.members
    assert found.size <= (max_size or net.size)
    assert list(found.order[: found.size]) == list(found.members)
    assert found.profile[found.size - 1] == pytest.approx(found.conductance, abs=1e-9)


def test_flows_reach_the_published_conductance_on_dblp(data, network):
    graph = network("com-dblp.txt.gz")
    usable = graph.nodes[mg.motif_degrees(graph, "triangle") > 0].tolist()
    published = pl.read_csv(data / "com-dblp.local-results.csv")
    published = published.filter(pl.col("method") == "social", pl.col("seed").is_in(usable))
    found = mg.Mappr(graph, "triangle").clusters(published["seed"].to_list(), refine=True)
    assert np.mean([one.conductance for one in found]) <= published["conductance"].mean()
    assert np.median([one.size for one in found]) < 200
    assert all(one.seeds[0] in one.members for one in found)


@pytest.mark.parametrize("motif", ["M8", "M9", "M10"])
def test_refining_a_factored_matrix_is_exact(network, motif, request):
    graph = network("florida-bay.csv")
    explicit = mg.bisect(graph, motif, refine=True)
    request.getfixturevalue("always_factor")
    factored = mg.bisect(graph, motif, refine=True)
    assert factored.conductance == pytest.approx(explicit.conductance)
    assert factored.conductance == pytest.approx(mg.conductance(graph, motif, factored.members))


def test_flows_straighten_a_border_that_moves_leave_ragged(monkeypatch):
    graph = points(20_000)
    cut = mg.bisect(graph, "edge", refine=True)
    assert cut.conductance == pytest.approx(mg.conductance(graph, "edge", cut.members))
    monkeypatch.setattr(refinement, "_by_flows", lambda _, inside, *rest: inside)
    assert cut.conductance < 0.8 * mg.bisect(graph, "edge", refine=True).conductance
