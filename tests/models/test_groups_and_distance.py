"""The null models that know each node's group or position, against lists of all their graphs."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import motifgraph as mg
from motifgraph.graph.access import altered, pairs_of
from motifgraph.models.distance import length_limits
from motifgraph.models.nulls import first_state
from motifgraph.runtime.runner import Runner
from tests.models.test_nulls import arcs, digraph, members


def samples(graph, model, of_nodes, count, swaps):
    rng, runner = np.random.default_rng(0), Runner(1)
    state = first_state(model, pairs_of(graph), graph.directed, rng, runner, of_nodes)
    for _ in range(count):
        state = state.shuffled(swaps, rng, runner)
        yield altered(graph, pairs=state.pairs())


def assert_uniform(graph, model, of_nodes, kept):
    same_degrees = members(graph)
    expected = {other for other in same_degrees if kept(other) == kept(arcs(graph))}
    assert 1 < len(expected) < len(same_degrees)
    seen = Counter(map(arcs, samples(graph, model, of_nodes, max(300, 15 * len(expected)), 6)))
    assert set(seen) == expected
    assert chisquare(list(seen.values())).pvalue > 0.001


def degrees_by_group(labels):
    def kept(own):
        leaving = Counter((u, labels[v], (v, u) in own) for u, v in own)
        return leaving, Counter((v, labels[u], (v, u) in own) for u, v in own)

    return kept


def lengths_by_range(graph, points):
    limits = length_limits(pairs_of(graph), points)

    def kept(own):
        pairs = {(min(arc), max(arc)) for arc in own}
        squares = [np.square(points[u] - points[v]).sum() for u, v in pairs]
        return Counter(np.searchsorted(limits, squares).tolist())

    return kept


@pytest.mark.parametrize(
    ("text", "directed", "labels"),
    [
        ("01 12 20 34 45 53", True, "000111"),  # Only reversals help.
        ("01 12 20 34 45 53 03 14", True, "001011"),  # These triangles must not simply turn.
        ("01 10 23 32 03 21 04 52", True, "000011"),  # Arcs and mutual pairs block each other.
        ("01 23 04 15 26 45", False, "0000111"),
        ("01 12 23 34 45 50", False, "010100"),
    ],
)
def test_groups_is_uniform(text, directed, labels):
    graph = digraph(text, directed=directed)
    labels = np.array(list(map(int, labels)))[graph.nodes]
    assert_uniform(graph, "groups", labels, degrees_by_group(labels))


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("01 12 23 34 45 50 03", False),
        ("01 12 20 34 45 53", True),
        ("01 10 23 32 03 21 04 42", True),
    ],
)
def test_distance_is_uniform(text, directed):
    graph = digraph(text, directed=directed)
    points = np.random.default_rng(2).random((graph.n_nodes, 2))
    assert_uniform(graph, "distance", points, lengths_by_range(graph, points))


def test_the_rounds_are_uniform_without_detours(monkeypatch):
    monkeypatch.setattr("motifgraph.models.distance.FEW_ARCS", 0)
    graph = digraph("01 12 23 34 45 50", directed=False)
    points = np.array([[0.0], [1], [2], [3], [4], [5]])
    points[:, 0] = points[:, 0] // 3  # Two places, so exchanges alone reach every graph.
    assert_uniform(graph, "distance", points, lengths_by_range(graph, points))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("nodes", [40, 3000])  # A matrix of bits, and a hash set.
@pytest.mark.parametrize("model", ["groups", "distance"])
def test_a_larger_graph_keeps_what_it_should(model, nodes, directed):
    rng = np.random.default_rng(0)
    ends = rng.integers(nodes, size=(2, 300 + nodes))
    graph = mg.Graph.from_edges(*ends, weights=rng.random(ends.shape[1]), directed=directed)
    if model == "groups":
        of_nodes = rng.integers(3, size=graph.n_nodes)
        kept = degrees_by_group(of_nodes)
    else:
        of_nodes = rng.random((graph.n_nodes, 2))
        kept = lengths_by_range(graph, of_nodes)
    (other,) = samples(graph, model, of_nodes, 1, 10)
    assert kept(arcs(other)) == kept(arcs(graph))
    degrees = degrees_by_group([0] * graph.n_nodes)
    assert degrees(arcs(other)) == degrees(arcs(graph))
    assert len(arcs(other) & arcs(graph)) < 0.6 * len(arcs(graph))
    # An arc's weight stays with its source, and an undirected edge's with the graph.
    axis = 1 if directed else None
    assert np.allclose(other.to_scipy().sum(axis), graph.to_scipy().sum(axis))
