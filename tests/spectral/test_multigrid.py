import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.graph.weights import aggregates, explicit, multigrid, sparse_rows, union_find
from motifgraph.runtime import blas
from motifgraph.runtime.arrays import arrays_of
from motifgraph.runtime.runner import Runner
from motifgraph.spectral import eigen
from motifgraph.spectral.components import find_components
from tests import oracle
from tests.spectral.test_spectral import solve, weighted
from tests.strategies import seeds


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(multigrid, "SMALL_GRAPH", 20)
    monkeypatch.setattr(eigen, "DENSE_LIMIT", 0)
    monkeypatch.setattr(explicit, "_ROWS_PER_RUN", 64)
    for module in (aggregates, blas, explicit, multigrid, sparse_rows, union_find):
        for name in vars(module):
            if name.endswith("_PER_CHUNK"):
                monkeypatch.setattr(module, name, 200)


def small_world(seed):
    return weighted(nx.connected_watts_strogatz_graph(120, 6, 0.2, seed=seed), seed)


@given(seeds, st.integers(0, 120))
def test_a_submatrix_equals_numpys(as_if_large, seed, size):
    matrix = small_world(seed).sparse
    ids = np.random.default_rng(seed).permutation(120)[:size]
    part = sparse_rows.submatrix(matrix, ids, Runner(3))
    np.testing.assert_array_equal(part.toarray(), matrix.toarray()[np.ix_(ids, ids)])


@given(seeds)
def test_aggregates_follow_the_heaviest_edges_and_the_coarse_graph_adds_up(as_if_large, seed):
    matrix = small_world(seed).sparse
    dense = matrix.toarray()
    pointers = dense.argmax(axis=1)
    nodes = np.arange(120)
    pointers = np.where(pointers[pointers] == nodes, np.minimum(pointers, nodes), pointers)
    expected = np.unique(pointers[pointers[pointers[pointers]]], return_inverse=True)[1]
    runner = Runner(3)
    found = aggregates.aggregates_of(arrays_of(matrix), runner)
    np.testing.assert_array_equal(found.labels, expected)
    np.testing.assert_array_equal(found.members, np.argsort(expected, kind="stable"))
    crossings = aggregates.crossings_of(arrays_of(matrix), found, runner)
    coarse = aggregates.coarse_graph(found, crossings, runner)
    membership = np.eye(found.size)[expected]
    between = membership.T @ dense @ membership
    np.fill_diagonal(between, 0)
    np.testing.assert_allclose(sparse_rows.as_matrix(coarse, type(matrix)).toarray(), between)


@given(seeds)
def test_a_level_equals_the_formulas(as_if_large, seed):
    graph = small_world(seed)
    matrix = arrays_of(graph.sparse)
    runner = Runner(3)
    found = aggregates.aggregates_of(matrix, runner)
    level = multigrid._MultigridLevel(
        matrix, found, aggregates.crossings_of(matrix, found, runner), runner
    )
    laplacian = np.diag(graph.degrees) - graph.sparse.toarray()
    scales = multigrid._DAMPING / graph.degrees
    rng = np.random.default_rng(seed)
    given = rng.standard_normal(120)
    sums = np.bincount(found.labels, given - laplacian @ (scales * given))
    np.testing.assert_allclose(level.remainders(given, runner), sums, atol=1e-12)
    corrections = rng.standard_normal(found.size)
    guess = scales * given + corrections[found.labels]
    solution = np.empty(120)
    level.finish(given, corrections, solution, runner)
    np.testing.assert_allclose(solution, guess + scales * (given - laplacian @ guess), atol=1e-12)


def rising_path():
    upper = scipy.sparse.diags_array(np.linspace(1, 2, 599), offsets=1, shape=(600, 600))
    return explicit.WeightedGraph.explicit((upper + upper.T).tocsr())


def two_stars():
    graph = nx.disjoint_union(nx.star_graph(300), nx.star_graph(200))
    graph.add_edge(0, 301)
    return weighted(graph)


@pytest.mark.parametrize(
    "make",
    [
        lambda: weighted(nx.grid_2d_graph(20, 30)),
        lambda: weighted(nx.grid_2d_graph(20, 30), 0, spread=6),
        lambda: weighted(nx.path_graph(600)),
        lambda: weighted(nx.random_labeled_tree(600, seed=0), 0),
        lambda: weighted(nx.barbell_graph(60, 100)),
        lambda: weighted(nx.connected_caveman_graph(40, 12)),
        lambda: weighted(nx.grid_2d_graph(20, 30)).regularised(0.001),
        rising_path,
        two_stars,
    ],
    ids=["grid", "uneven", "path", "tree", "barbell", "caves", "regularised", "rising", "stars"],
)
def test_the_eigenvalue_equals_a_dense_solvers(as_if_large, make):
    graph = make()
    expected = oracle.spectrum(graph.sparse.toarray() + graph.tau / graph.size)[1]
    assert solve(graph, 1).values[0] == pytest.approx(expected, rel=1e-6, abs=1e-13)


def test_multigrid_is_enough_on_a_mesh(as_if_large, monkeypatch):
    monkeypatch.setattr(eigen, "MAX_ITERATIONS", 70)  # Unaided, it takes several hundred.
    assert solve(weighted(nx.grid_2d_graph(60, 90)), 1).converged(eigen.RELATIVE_TOLERANCE)


def test_a_preconditioner_that_proves_too_rough_gives_way():
    graph = weighted(nx.path_graph(5000))
    asked = []

    def make(seed, runner, quick):
        asked.append(quick)
        return (lambda rows, _: rows) if quick else graph.preconditioner(seed, runner, quick)

    rng = np.random.default_rng(0)
    pairs = eigen.smallest_eigenpairs(graph, 1, rng, Runner(), preconditioner=make)
    assert asked == [True, False]
    assert pairs.values[0] == pytest.approx(2 * np.sin(np.pi / 4999 / 2) ** 2, rel=1e-6)


def test_a_cut_is_the_same_on_any_threads_and_equals_the_plain_ones(request):
    graph = nx.random_geometric_graph(1500, 0.05, seed=0)
    plain = mg.bisect(graph, "triangle")
    request.getfixturevalue("as_if_large")
    one, two, five = (mg.bisect(graph, "triangle", threads=threads) for threads in (1, 2, 5))
    for other in (two, five):
        assert other.eigenvalue == one.eigenvalue
        np.testing.assert_array_equal(other.order, one.order)
    np.testing.assert_array_equal(one.members, plain.members)
    assert one.eigenvalue == pytest.approx(plain.eigenvalue, rel=1e-9)


@given(seeds)
def test_threads_find_the_components_that_scipy_does(as_if_large, seed):
    ends = np.random.default_rng(seed).integers(0, 20_000, (2, 12_000))
    ends = ends[:, ends[0] != ends[1]]
    upper = scipy.sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(20_000, 20_000))
    graph = explicit.WeightedGraph.explicit(upper + upper.T, Runner(4))
    labels = scipy.sparse.csgraph.connected_components(upper, directed=False)[1]
    smallest = np.unique(labels, return_index=True)[1]
    np.testing.assert_array_equal(graph.component_roots(), smallest[labels])
    assert find_components(graph).sizes[0] == np.bincount(labels).max()
