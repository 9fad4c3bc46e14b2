import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from motifcluster.motifadjacency import build_motif_adjacency_matrix
from motifcluster.utils import get_motif_names

import motifgraph as mg
from tests import oracle
from tests.strategies import nets, seeds, small_patterns

PATTERNS = list(small_patterns())


@pytest.mark.parametrize("induced", [True, False])
def test_every_small_pattern_equals_brute_force(induced):
    net = oracle.random_net(3, 15, 0.7, mutual=0.45, zeros=0.1)
    weightings = itertools.cycle(list(oracle.WEIGHTINGS)[1:])
    for pattern in PATTERNS:
        assert oracle.check_counting(net, pattern, induced, ("count", next(weightings))) > 0


@given(nets(), st.sampled_from(PATTERNS), st.booleans())
def test_random_graphs_equal_brute_force(net, pattern, induced):
    oracle.check_counting(net, pattern, induced)


@pytest.mark.parametrize("pattern", ["a--b, b--c", "a->b, c--b | a, c", "a--b, b--c, a--c"])
def test_a_hub_beside_small_rows(pattern):
    net = oracle.random_net(5, 12, 0.25)
    net.size = 60
    net.arcs |= {(leaf, 59): 1.0 + leaf for leaf in range(59)}
    assert oracle.check_counting(net, pattern, True) > 0


@pytest.mark.parametrize("name", get_motif_names())
@pytest.mark.parametrize("seed", [0, 1])
def test_equals_motifcluster(name, seed):
    graph = oracle.random_net(seed, 30, 0.4).graph()
    for kind, induced in (("struc", True), ("func", False)):
        for theirs, ours in (("unweighted", "count"), ("mean", "mean"), ("product", "product")):
            expected = build_motif_adjacency_matrix(graph.to_scipy().toarray(), name, kind, theirs)
            matrix = mg.motif_adjacency(graph, name, induced=induced, weighting=ours)
            assert matrix.nnz > 0
            np.testing.assert_allclose(matrix.toarray(), expected.toarray(), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "entry"),
    [("M1", 2), ("M5", 6), ("M9", 6), ("M13", 3), ("collider", 1), ("Ms", 2), ("Md", 1)],
)
def test_complete_digraph_on_three_nodes(name, entry):
    matrix = mg.motif_adjacency(1 - np.eye(3), name, induced=False)
    np.testing.assert_array_equal(matrix.toarray(), entry * (1 - np.eye(3)))


@given(nets(), st.sampled_from(list(oracle.WEIGHTINGS)), st.sampled_from([2, 0.3]))
def test_a_sum_is_the_sum_of_its_terms(net, weighting, factor):
    terms = {"a->b, b->c, a->c": factor, "a--b, b--c, a--c | a, b": 3, "a->b, c->b": 1, "a--b": 5}
    found = {pattern: oracle.instances(net, pattern, True) for pattern in terms}
    matrix = mg.motif_adjacency(net.graph(), terms, weighting=weighting)
    degrees = mg.motif_degrees(net.graph(), terms, weighting=weighting)
    for ours, naive in ((matrix.toarray(), oracle.adjacency), (degrees, oracle.degrees)):
        expected = sum(c * naive(net.size, found[p], weighting) for p, c in terms.items())
        np.testing.assert_allclose(ours, expected, rtol=1e-10)
        assert (ours.dtype == np.int64) == (weighting == "count" and factor == 2)
    assert mg.count_motifs(net.graph(), terms) == sum(map(len, found.values()))


@given(seeds)
def test_census_equals_networkx(seed):
    net = oracle.random_net(seed, 14, 0.5)
    theirs = nx.triadic_census(nx.DiGraph(list(net.arcs)))
    names = "030C 120C 210 300 030T 120D 120U 021D 021C 021U 111U 111D 201".split()  # noqa: SIM905
    assert list(mg.census(net.graph()).counts.values()) == [theirs[name] for name in names]


@given(nets(), st.booleans())
def test_node_census_equals_brute_force(net, induced):
    result = mg.node_census(net.graph(), induced=induced)
    assert result.to_frame().columns == ["node", *(f"M{i}" for i in range(1, 14))]
    for name, degrees in result.degrees.items():
        found = oracle.instances(net, mg.Motif.parse(name).pattern, induced)
        np.testing.assert_array_equal(degrees, oracle.degrees(net.size, found))


def test_florida_bay_census(network):
    result = mg.census(network("florida-bay.csv"))
    expected = [70, 212, 75, 0, 7909, 91, 80, 18737, 14650, 20826, 478, 1031, 114]
    assert result.to_frame()["instances"].to_list() == expected
    assert result["m6"] == 91


def test_a_star_of_70000_leaves():
    leaves = 70_000
    weights = np.arange(1.0, leaves + 1)
    star = mg.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1), weights=weights)
    assert mg.count_motifs(star, "M8") == mg.census(star)["M8"] == math.comb(leaves, 2) > 2**31
    degrees = mg.motif_degrees(star, "M8")
    assert degrees[0] == math.comb(leaves, 2)
    assert (degrees[1:] == leaves - 1).all()
    assert mg.motif_degrees(star, "M8", weighting="min")[0] == weights @ (leaves - weights)


def test_a_heavy_arc_does_not_swallow_light_wedges():
    net = oracle.Net(4, {(0, 1): 1e30, (0, 2): 1.0, (0, 3): 2.0, (1, 2): 1.0, (1, 3): 1e-9})
    assert oracle.check_counting(net, "a->b, a->c", True) == 2


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("weighting", ["count", "geometric"])
@pytest.mark.parametrize("motif", ["M6", "triangle + 0.1*M9", "collider"])
def test_threads_change_nothing(motif, weighting):
    graph = oracle.random_net(1, 150, 0.2).graph()
    for function in (mg.motif_adjacency, mg.motif_degrees):
        one, two = (function(graph, motif, weighting=weighting, threads=n) for n in (1, 2))
        assert one.sum() > 0
        assert (one != two).sum() == 0


def test_large_ids_that_share_their_low_bits():
    ids = np.arange(12) << 16
    net = oracle.random_net(2, 12, 0.6)
    sources, targets = ids[np.array(list(net.arcs))].T
    graph = mg.Graph.from_edges(sources, targets, nodes=np.arange(ids[-1] + 1))
    for pattern in ("a--b, b--c, a--c", "a--b, b--c"):
        expected = oracle.adjacency(12, oracle.instances(net, pattern, True))
        np.testing.assert_array_equal(
            mg.motif_adjacency(graph, pattern)[ids][:, ids].toarray(), expected
        )


@pytest.mark.parametrize("motif", ["edge", "M1", "M8", "collider"])
@pytest.mark.parametrize("size", [0, 3])
def test_a_graph_without_edges(motif, size):
    graph = mg.as_graph(np.zeros((size, size)))
    assert mg.count_motifs(graph, motif) == 0
    assert mg.motif_adjacency(graph, motif).shape == (size, size)
    assert mg.motif_degrees(graph, motif).tolist() == [0] * size


def test_numbers_out_of_range_are_refused():
    triangle = 1 - np.eye(3)
    with pytest.raises(mg.TooLargeError, match="64-bit"):
        mg.motif_adjacency(triangle, {"M13": 2.0**62}, induced=False)
    for scale in (1e-90, 1e90):
        with pytest.raises(mg.InputError, match="Rescale the weights"):
            mg.motif_adjacency(scale * triangle, "M4", weighting="product")


def test_bad_options():
    with pytest.raises(mg.InputError, match="Did you mean 'mean'"):
        mg.motif_adjacency(np.eye(2), "M1", weighting="meen")
    with pytest.raises(mg.InputError, match="threads"):
        mg.count_motifs(np.eye(2), "M1", threads=0)


@pytest.mark.usefixtures("small_chunks")
def test_a_dense_graph_with_ids_far_apart_equals_matrix_algebra():
    """A node has thousands of triangles, and the ids fill several of the orientation's bands."""
    rng = np.random.default_rng(0)
    arcs = (rng.random((300, 300)) < rng.random(300)) & ~np.eye(300, dtype=bool)
    ids = np.sort(rng.choice(70_000, 300, replace=False))
    graph = mg.Graph.from_edges(*ids[np.argwhere(arcs).T], nodes=np.arange(70_000))
    edges, one_way = (arcs | arcs.T).astype(int), (arcs & ~arcs.T).astype(int)
    cycles = one_way @ one_way * one_way.T
    for motif, expected in (("triangle", edges @ edges * edges), ("M1", cycles + cycles.T)):
        matrix = mg.motif_adjacency(graph, motif, threads=2)
        np.testing.assert_array_equal(matrix[ids][:, ids].toarray(), expected)
        assert matrix.nnz == np.count_nonzero(expected)
        np.testing.assert_array_equal(2 * mg.motif_degrees(graph, motif)[ids], expected.sum(axis=1))
