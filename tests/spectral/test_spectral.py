import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.graph.weights.elimination import ApproximateInverse
from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.runtime.runner import Runner
from motifgraph.spectral import eigen
from motifgraph.spectral.bisection import sweep
from motifgraph.spectral.components import find_components
from tests import oracle
from tests.strategies import seeds


def weighted(graph, seed=None, spread=1.0):
    upper = scipy.sparse.triu(nx.to_scipy_sparse_array(graph, dtype=float), format="csr")
    if seed is not None:
        upper.data = np.random.default_rng(seed).lognormal(0, spread, upper.nnz)
    return WeightedGraph.explicit(upper + upper.T)


def solve(graph, count):
    return eigen.smallest_eigenpairs(graph, count, np.random.default_rng(0), Runner())


@given(seeds)
def test_components_equal_networkx(seed):
    graph = nx.gnm_random_graph(60, 40, seed)
    found = find_components(weighted(graph))
    expected = [group for group in nx.connected_components(graph) if len(group) > 1]
    assert found.sizes.tolist() == sorted(map(len, expected), reverse=True)
    assert all(set(found.subgraph(n)[0]) in expected for n in range(len(expected)))


@given(seeds)
def test_the_sweep_equals_the_definition(seed):
    graph = weighted(nx.connected_watts_strogatz_graph(25, 4, 0.3, seed=seed), seed)
    order = np.random.default_rng(seed).permutation(25)
    expected = [oracle.conductance(graph.sparse.toarray(), order[:k]) for k in range(1, 25)]
    np.testing.assert_allclose(sweep(graph, order, Runner()).values(), expected, 1e-11)


@given(
    seeds, st.sampled_from([0.0, 0.05, 1.0]), st.sampled_from([0.0, 1.0, 4.0]), st.integers(1, 5)
)
def test_the_iterative_solver_equals_a_dense_one(monkeypatch, seed, rewiring, spread, count):
    monkeypatch.setattr(eigen, "DENSE_LIMIT", 0)
    graph = weighted(nx.connected_watts_strogatz_graph(90, 6, rewiring, seed=seed), seed, spread)
    pairs = solve(graph, count)
    expected = oracle.spectrum(graph.sparse.toarray())[1 : count + 1]
    np.testing.assert_allclose(pairs.values, expected, rtol=1e-6, atol=1e-13)
    np.testing.assert_allclose(pairs.vectors @ pairs.vectors.T, np.eye(count), atol=1e-8)


@pytest.mark.parametrize(
    ("graph", "values"),
    [
        (nx.complete_graph(450), [450 / 449] * 3),
        (nx.star_graph(2000), [1, 1, 1]),
        (nx.hypercube_graph(10), [0.2] * 3),
        (nx.cycle_graph(3000), 1 - np.cos(2 * np.pi * np.array([1, 1, 2]) / 3000)),
        (nx.path_graph(100_000), [2 * np.sin(np.pi / 99_999 / 2) ** 2]),
    ],
    ids=["complete", "star", "hypercube", "cycle", "long path"],
)
def test_repeated_and_tiny_eigenvalues(graph, values):
    np.testing.assert_allclose(solve(weighted(graph), len(values)).values, values, rtol=1e-6)


@pytest.mark.parametrize(
    "graph",
    [nx.hypercube_graph(9), nx.complete_bipartite_graph(3, 500), nx.gnm_random_graph(500, 4000, 0)],
    ids=["hypercube", "bipartite", "random"],
)
def test_many_pairs_by_filtered_steps(monkeypatch, graph):
    monkeypatch.setattr(eigen, "MAX_ITERATIONS", 25)  # Plain steps need more on the random graph.
    graph = weighted(graph)
    expected = oracle.spectrum(graph.sparse.toarray())[1:21]
    np.testing.assert_allclose(solve(graph, 20).values, expected, rtol=1e-9)


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(22, 22), nx.balanced_tree(3, 5)], ids=["grid", "tree"]
)
def test_many_small_pairs_with_a_row_to_a_thread(monkeypatch, graph):
    monkeypatch.setattr(eigen, "DENSE_LIMIT", 0)
    monkeypatch.setattr(eigen, "_LONG_ROW", 0)
    graph = weighted(graph)
    one, three = (
        eigen.smallest_eigenpairs(graph, 12, np.random.default_rng(0), Runner(n)) for n in (1, 3)
    )
    np.testing.assert_allclose(one.values, oracle.spectrum(graph.sparse.toarray())[1:13], 1e-9)
    np.testing.assert_array_equal(one.vectors, three.vectors)


def test_an_unconverged_vector_is_an_error(monkeypatch):
    monkeypatch.setattr(eigen, "MAX_ITERATIONS", 3)
    with pytest.raises(mg.ConvergenceError, match="residual"):
        solve(weighted(nx.grid_2d_graph(30, 40)), 1)


@given(seeds)
def test_elimination_is_exact_on_trees_and_close_elsewhere(seed):
    for shape, bound in (
        (nx.random_labeled_tree(40, seed=seed), 1 + 1e-8),
        (nx.grid_2d_graph(7, 7), 12),
    ):
        graph = weighted(shape, seed)
        inverse = ApproximateInverse(graph.sparse, np.random.default_rng(seed), Runner())
        laplacian = np.diag(graph.degrees) - graph.sparse.toarray()
        values = np.sort(np.linalg.eigvals(inverse.solve(laplacian, Runner())).real)[1:]
        assert 1 / bound < values[0] <= values[-1] < bound
