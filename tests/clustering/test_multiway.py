import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.manifold import SpectralEmbedding

import motifgraph as mg
from motifgraph.clustering import kmeans
from motifgraph.clustering.kmeans import k_means
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.weights import explicit
from motifgraph.runtime.runner import Runner
from motifgraph.spectral import eigen
from motifgraph.spectral.components import find_components
from reproductions import global_clustering as papers
from tests import oracle
from tests.counting.test_factored import WEDGES
from tests.strategies import nets, seeds

METHODS = ("njw", "random-walk", "recursive")


def islands(*sizes):
    """Components that each hold two cliques joined by an edge, and one node alone."""
    return nx.disjoint_union_all(
        [*(nx.barbell_graph(size, 0) for size in sizes), nx.empty_graph(1)]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [30, 150])
def test_planted_blocks_are_found_and_counted(method, size):
    model = mg.planted_partition(5, size, 0.6, 0.06)
    with pytest.warns(mg.MotifGraphWarning, match="Chose k = 5 by the eigengap"):
        parts = mg.spectral_clusters(model.graph, "triangle", method=method)
    assert parts.k_from_eigengap
    assert mg.agreement(parts, model).ari == 1


@pytest.mark.parametrize("method", ["njw", "recursive"])
def test_several_components(method):
    graph = islands(6, 4, 3)
    assert mg.spectral_clusters(graph, "edge", 3, method=method).sizes.tolist() == [12, 8, 6]
    parts = mg.spectral_clusters(graph, "edge", 4, method=method)
    assert (parts.sizes.tolist(), parts.labels[-1]) == ([8, 6, 6, 6], -1)
    with pytest.warns(mg.MotifGraphWarning, match="3 components, more than k"):
        assert mg.spectral_clusters(graph, "edge", 2, method=method).sizes.tolist() == [14, 12]
    assert mg.spectral_clusters(graph, "edge", 2, method=method, component=1).sizes.tolist() == [
        4,
        4,
    ]
    with pytest.warns(mg.MotifGraphWarning, match="Chose k = 25"):
        assert mg.spectral_clusters(islands(*[3] * 25), "edge", "auto", method=method).k == 25


def test_random_walk_takes_the_largest_component_unless_regularised():
    with pytest.warns(mg.MotifGraphWarning, match="left out the 14 nodes"):
        parts = mg.spectral_clusters(islands(6, 4, 3), "edge", 2, method="random-walk")
    assert (parts.sizes.tolist(), parts.unassigned) == ([6, 6], 15)
    parts = mg.spectral_clusters(
        islands(6, 4, 3), "edge", 3, method="random-walk", regularization=0.01
    )
    assert (parts.sizes.tolist(), parts.unassigned) == ([12, 8, 6], 1)


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("share", [0, 0.01, 2])
@pytest.mark.parametrize("motif", ["triangle", "collider"])
def test_the_embedding_solves_the_regularised_problem(
    always_factor, monkeypatch, motif, share, dense
):
    monkeypatch.setattr(eigen, "DENSE_LIMIT", 400 if dense else 0)
    graph = oracle.random_net(4, 120, 0.1).graph()
    result = mg.embed(graph, motif, 3, method="random-walk", regularization=share)
    inside = result.embedded
    matrix = mg.motif_adjacency(graph, motif).toarray()[inside][:, inside].astype(float)
    matrix += share * matrix.sum(axis=1).mean() / len(matrix)
    np.testing.assert_allclose(result.eigenvalues, oracle.spectrum(matrix)[1:4], 1e-8)
    x, degrees = result.coordinates[inside], matrix.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(matrix @ x / degrees, x * (1 - result.eigenvalues), atol=1e-6)
    np.testing.assert_allclose(x.T @ (degrees * x), np.eye(3), atol=1e-8)


@given(
    nets(8, 14),
    st.sampled_from(WEDGES),
    st.sampled_from(["count", "mean"]),
    st.sets(st.integers(0, 7), min_size=2),
)
def test_part_of_a_factored_w_equals_that_of_the_explicit_one(
    always_factor, net, motif, weighting, nodes
):
    job, ids = (
        open_job("test", net.graph(), motif, Options(weighting=weighting)),
        np.array(sorted(nodes)),
    )
    part, matrix = (
        job.weights().among(np.isin(np.arange(net.size), ids)),
        job.adjacency().toarray()[ids][:, ids],
    )
    expected = np.diag(matrix.sum(axis=1)) - matrix
    np.testing.assert_allclose(part.dense_laplacian(Runner()), expected, atol=1e-9)
    sizes = [len(group) for group in nx.connected_components(nx.Graph(matrix)) if len(group) > 1]
    assert find_components(part).sizes.tolist() == sorted(sizes, reverse=True)


@given(seeds)
def test_two_means_on_a_line_is_the_best_of_all_partitions(seed):
    values = np.random.default_rng(seed).lognormal(size=8)

    def inertia(labels):
        return sum(values[labels == side].var() * (labels == side).sum() for side in (0, 1))

    best = min(inertia(code >> np.arange(8) & 1) for code in range(1, 128))
    assert inertia(k_means(values[:, None], 2, None, Runner())) == pytest.approx(best)


def squared_error(points, labels):
    return sum(points[labels == c].var(axis=0).sum() * (labels == c).sum() for c in set(labels))


@given(seeds, st.integers(2, 3))
def test_k_means_is_the_best_of_all_partitions_of_a_few_points(seed, k):
    points = np.random.default_rng(seed).lognormal(size=(7, 2))
    members = np.indices([k] * 7).reshape(7, -1).T[:, None] == np.arange(k)[:, None]
    explained = ((members @ points) ** 2).sum(axis=2) / np.maximum(members.sum(axis=2), 1)
    labels = k_means(points, k, np.random.default_rng(0), Runner())
    best = (points**2).sum() - explained.sum(axis=1).max()
    assert squared_error(points, labels) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_k_means_with_many_clusters_is_no_worse_than_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(40, 6))[rng.integers(40, size=900)] + rng.normal(0, 0.5, (900, 6))
    one, three = (k_means(points, 30, np.random.default_rng(0), Runner(n)) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    assert len(set(one)) == 30
    assert squared_error(points, one) <= KMeans(30, n_init=10, random_state=0).fit(points).inertia_


def test_k_means_stops_once_runs_agree_and_keeps_equal_points_together(monkeypatch):
    runs, run = [], kmeans._run
    monkeypatch.setattr(kmeans, "_run", lambda *given: runs.append(1) or run(*given))
    kinds = np.arange(30) % 3
    labels = k_means(np.eye(3)[kinds] / 7, 5, np.random.default_rng(0), Runner())
    assert mg.agreement(labels, kinds).ari == 1
    assert len(runs) == kmeans._REPEATS


@pytest.mark.parametrize("method", METHODS)
def test_reordered_rows_and_a_shared_preconditioner_change_no_cluster(monkeypatch, method):
    graph = nx.gnm_random_graph(600, 3000, 0)
    for size in (7, 9, 11, 13):  # Each cut takes one of these cliques away.
        clique = range(len(graph), len(graph) + size)
        graph.add_edges_from([(size, clique[0]), *nx.complete_graph(clique).edges])
    made, make = [], explicit.WeightedGraph.preconditioner
    monkeypatch.setattr(explicit, "_ROWS_PER_RUN", 512)
    monkeypatch.setattr(
        explicit.WeightedGraph, "preconditioner", lambda *given: made.append(1) or make(*given)
    )
    parts = mg.spectral_clusters(graph, "edge", 5, method=method)
    assert len(made) == 1
    # The row of a clique's one neighbour points between the two clusters.
    clear = np.setdiff1d(range(640), [7, 9, 11, 13] * (method == "njw"))
    expected = np.repeat([0, 4, 3, 2, 1], [600, 7, 9, 11, 13])
    assert mg.agreement(parts.labels[clear], expected[clear]).ari == 1


@given(seeds)
def test_filling_equals_a_vote_layer_by_layer(seed):
    graph = nx.gnm_random_graph(50, 70, seed)
    graph.add_edges_from([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)])
    before, after = (mg.tectonic(graph, min_size=2, fill=fill) for fill in (False, True))
    labels = before.labels.copy()
    while votes := {
        v: known
        for v in graph
        if labels[v] < 0 and (known := [labels[u] for u in graph[v] if labels[u] >= 0])
    }:
        for node, known in votes.items():
            labels[node] = np.bincount(known).argmax()
    np.testing.assert_array_equal(after.labels, labels)
    np.testing.assert_array_equal(after.filled, labels != before.labels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "at least 2"),
        ({"k": 13}, "from 12 nodes"),
        ({"k": 2, "method": "kmeans"}, "method must be"),
        ({"k": 2, "eigenvectors": 3}, "random-walk"),
        ({"k": 2, "regularization": -1}, "regularization"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.spectral_clusters(islands(6), "edge", **options)


def test_the_number_of_eigenvectors_matters():
    graph, options = nx.grid_2d_graph(12, 10), {"method": "random-walk"}
    stripes, quarters = (
        mg.spectral_clusters(graph, "edge", 4, eigenvectors=n, **options) for n in (2, 3)
    )
    assert {y for _, y in stripes.members(0)} == set(range(10))
    assert len({y for _, y in quarters.members(0)}) == 5


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    ("method", "sizes", "scores"),
    [
        ("njw", [28, 12, 12, 10], [0.3005, 0.5040, 0.5645, 0.3265, 0.4822, 0.6129]),
        ("recursive", [33, 12, 9, 8], [0.2156, 0.4468, 0.5323, 0.2356, 0.4185, 0.5806]),
    ],
)
def test_florida_bay_in_four(network, data, method, sizes, scores, seed):
    parts = mg.spectral_clusters(
        network("florida-bay.csv"), "M6", 4, method=method, random_state=seed
    )
    assert parts.sizes.tolist() == sizes
    truths = (
        mg.read_labels(data / "florida-bay.nodes.csv", column=c) for c in ("class1", "class2")
    )
    found = [mg.agreement(parts, truth) for truth in truths]
    assert [x for s in found for x in (s.ari, s.nmi, s.purity)] == pytest.approx(scores, abs=5e-5)


@pytest.mark.parametrize(("motif", "expected"), [("two-hop", [0.43, 0.59]), ("edge", [0.11, 0.39])])
def test_airports(data, motif, expected):
    assert papers.airport_correlations(data, motif) == pytest.approx(expected, abs=0.005)


def test_political_blogs(data):
    graph, leanings = papers.polblogs(data)

    def score(motif, **options):
        parts = mg.spectral_clusters(graph, motif, 2, **papers.FUNCTIONAL, **options)
        result = mg.agreement(parts, leanings)
        return result.compared, round(result.ari, 2)

    expected = [(1222, 0), (586, 0.90), (378, 0.92), (1160, 0.84), (1195, 0.82)]
    assert [score(motif) for motif in ("Ms", "M3", "M4", "M8", "M9")] == expected
    assert score("Ms", regularization=0.01, component=0) == (1222, 0.82)


def test_the_orderings_of_underwoods_examples():
    def scores(q):
        return {
            motif: papers.directed_blocks_ari(motif, q, 10) for motif in ("Ms", "M1", "M2", "M9")
        }

    low, middle, high = scores(0.3), scores(0.6), scores(0.95)
    assert low["M2"] > low["Ms"] + 0.3
    for leads in (low, middle):
        assert leads["M1"] == max(leads.values()) > leads["Ms"] + 0.3
    assert high["M9"] == max(high.values()) > high["Ms"] + 0.3
    assert (
        papers.bipartite_blocks_ari("mean", 100, 10)
        > papers.bipartite_blocks_ari("count", 100, 10) + 0.3
    )


def test_us_migration_in_seven(data):
    graph = papers.migration(data)
    parts = mg.spectral_clusters(graph, "M6", 7, **papers.FUNCTIONAL)
    assert (parts.k, parts.unassigned) == (7, 0)
    matrix = mg.motif_adjacency(graph, "M6", induced=False, weighting="mean")
    peer = SpectralEmbedding(6, affinity="precomputed", random_state=0).fit_transform(matrix)
    assert mg.agreement(parts, KMeans(7, n_init=100, random_state=0).fit_predict(peer)).ari > 0.97


def test_both_sides_of_a_bipartite_graph():
    chances = [[0.5, 0.3, 0.02], [0.02, 0.3, 0.5]]
    model = mg.bipartite_block_model([700, 700], [300, 300, 300], chances)
    both = mg.bipartite_clusters(model.graph, 2, 3, eigenvectors=2)
    scores = [mg.agreement(side, model) for side in (both.sources, both.targets)]
    assert [(score.compared, score.ari) for score in scores] == [(1400, 1), (900, 1)]
    assert both.to_frame().columns == ["node", "source_cluster", "target_cluster"]
    with pytest.raises(mg.InputError, match="which side"):
        mg.bipartite_clusters(nx.path_graph(4), 2, 2)
