"""Each null model is uniform over its members, which are listed here by brute force."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy.stats import chisquare

import motifgraph as mg
from motifgraph.graph.access import altered, pairs_of
from motifgraph.graph.sides import sides_of
from motifgraph.models import exchanges
from motifgraph.models.nulls import first_state
from motifgraph.runtime.runner import Runner
from tests.strategies import nets, seeds


def digraph(text, **options):
    sources, targets = zip(*(map(int, arc) for arc in text.split()), strict=True)
    return mg.Graph.from_edges(sources, targets, **options)


def arcs(graph):
    return frozenset(zip(*(end.tolist() for end in graph.to_scipy().tocoo().coords), strict=True))


def members(graph, allowed=lambda u, v: True):
    """All digraphs with the same out-, in- and mutual degrees."""
    own = arcs(graph)
    needs = Counter(
        key for u, v in own for key in ([(u, "both")] if (v, u) in own else [(u, "out"), (v, "in")])
    )

    def grow(pairs, needs, chosen):
        if not needs:
            yield frozenset(chosen)
        elif pairs and min(needs)[0] >= pairs[0][0]:
            (u, v), rest = pairs[0], pairs[1:]
            yield from grow(rest, needs, chosen)
            for mine, yours, new in (
                ("out", "in", [(u, v)]),
                ("in", "out", [(v, u)]),
                ("both", "both", [(u, v), (v, u)]),
            ):
                if (used := Counter([(u, mine), (v, yours)])) <= needs:
                    yield from grow(rest, needs - used, chosen + new)

    pairs = [pair for pair in itertools.combinations(range(graph.n_nodes), 2) if allowed(*pair)]
    return set(grow(pairs, needs, []))


def walk(graph, model, steps, swaps=10):
    rng, runner = np.random.default_rng(0), Runner(1)
    rows = sides_of(graph).is_row if model == "bipartite" else None
    state = first_state(model, pairs_of(graph), graph.directed, rng, runner, rows)
    for _ in range(steps):
        state = state.shuffled(swaps, rng, runner)
        yield altered(graph, pairs=state.pairs())


def assert_uniform(graph, model, expected, key=arcs, swaps=10):
    assert len(expected) > 1
    seen = Counter(map(key, walk(graph, model, max(600, 12 * len(expected)), swaps)))
    assert set(seen) == expected
    assert chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "text",
    [
        "01 12 20",  # No exchange turns a triangle.
        "01 10 23 32 03 21",  # Each kind holds the places that the other needs.
        "01 10 23 32 02 13 30 12",
        "01 12 23 34 40 02 13 24 30 41",  # A tournament.
        "01 02 03 12 34 40 41",  # Some members allow many more exchanges than others.
        "01 10 12 21 34 43 02 23 40 14",
    ],
)
def test_configuration_is_uniform(text):
    assert_uniform(digraph(text), "configuration", members(digraph(text)))


@pytest.mark.parametrize("bits", [0, 1 << 20], ids=["hashed", "matrix"])
def test_undirected_configuration_is_uniform(monkeypatch, bits):
    monkeypatch.setattr(exchanges, "_MOST_BITS", bits)
    graph = digraph("01 02 03 12 14 25 34", directed=False)
    assert_uniform(graph, "configuration", members(graph))


def test_a_large_tournament_is_rewired():
    graph = mg.as_graph(nx.tournament.random_tournament(20, seed=1))
    assert len(arcs(mg.rewire(graph)) - arcs(graph)) > 40


def triads(edges):
    return nx.triadic_census(nx.DiGraph(list(edges)))


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("01 12 02 23 34 40 31", True),
        ("01 10 12 20 23 32 34 41", True),
        ("01 12 20 34 45 53", False),  # The way to another member leads through a hexagon.
        ("01 02 03 12 14 25 34", False),
    ],
)
def test_triads_is_uniform(text, directed):
    graph = digraph(text, directed=directed)
    everything, wanted = members(graph), triads(arcs(graph))
    expected = {member for member in everything if triads(member) == wanted}
    assert len(expected) < len(everything)
    assert_uniform(graph, "triads", expected, swaps=20)


@given(nets(6, 14), seeds)
def test_triads_keeps_the_census(net, seed):
    graph, rng, runner = net.graph(), np.random.default_rng(seed), Runner(1)
    state = first_state("triads", pairs_of(graph), graph.directed, rng, runner)
    after = altered(graph, pairs=state.shuffled(3, rng, runner).pairs())
    assert triads(arcs(after)) == triads(arcs(graph))


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("03 04 14 15 25 26 06 13", False),
        ("03 04 14 15 25 26", True),
        ("03 31 14 40 25 52 05 42", True),
    ],
)
def test_bipartite_is_uniform(text, directed):
    graph = digraph(text, directed=directed)
    assert_uniform(graph, "bipartite", members(graph, lambda u, v: u < 3 <= v))


def test_labels_give_the_sides_of_separate_parts():
    with pytest.raises(mg.InputError, match="3 separate parts"):
        next(walk(digraph("03 14 25", directed=False), "bipartite", 1))
    graph = digraph("03 14 25", directed=False, nodes=dict(enumerate("aabbba")))
    side = {0, 1, 5}
    assert_uniform(graph, "bipartite", members(graph, lambda u, v: (u in side) != (v in side)))
    with pytest.raises(mg.InputError, match="odd length"):
        next(walk(digraph("01 12 02"), "bipartite", 1))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("model", "column"), [("signs", "sign"), ("edge-labels", "label")])
def test_shuffled_tags_are_uniform(directed, model, column):
    text = "01 10 12 23 30" if directed else "01 02 12 23 30"
    tags = {"signs": [1, 1, -1, 0, -1], "labels": ["x", None, "y", "y", "z"]}
    graph = digraph(text, directed=directed, **tags)
    frame = graph.to_frame()

    def key(other):
        table = other.to_frame()
        assert table.drop(column).equals(frame.drop(column))
        if not directed:
            assert np.array_equal(*pairs_of(other).tags.T)
        return tuple(table[column])

    own = key(graph)
    gaps = [not value for value in own]
    orders = {x for x in itertools.permutations(own) if [not value for value in x] == gaps}
    assert_uniform(graph, model, orders, key)


def test_shuffled_node_labels_are_uniform():
    graph = digraph("01 12 23 34", nodes=dict(enumerate(["a", "a", "b", "c", None, "c"])))
    expected = {(*order, -1, 2) for order in itertools.permutations([0, 0, 1, 2])}
    assert_uniform(graph, "node-labels", expected, lambda g: tuple(pairs_of(g).node_labels))


def annotated(shape, directed, seed=0):
    """Give a networkx graph's arcs random signs and labels, and weights that all differ."""
    rng, count = np.random.default_rng(seed), shape.number_of_edges()
    return mg.Graph.from_edges(
        *zip(*shape.edges, strict=True),
        directed=directed,
        weights=1.0 + rng.permutation(count),
        signs=rng.choice([-1, 1], count),
        labels=rng.choice(["x", "y", "z"], count).tolist(),
    )


def rows_without(graph, *columns):
    return Counter(graph.to_frame().drop(*columns).rows())


DIGRAPHS = {
    "sparse": nx.gnm_random_graph(70, 600, seed=0, directed=True),
    "crowded": nx.gnm_random_graph(9, 40, seed=0, directed=True),
    "all mutual": nx.gnm_random_graph(20, 40, seed=0).to_directed(),
    "a cycle to reverse": nx.DiGraph([(0, 1), (1, 2), (2, 0), (3, 4), (4, 3), (5, 6), (6, 5)]),
    "two sides": nx.bipartite.random_graph(8, 9, 0.45, seed=0, directed=True),
}


@pytest.mark.parametrize(
    ("model", "name"),
    [*itertools.product(["configuration", "triads"], DIGRAPHS), ("bipartite", "two sides")],
)
def test_what_an_arc_carries_stays_with_its_source(model, name):
    graph = annotated(DIGRAPHS[name], directed=True)
    samples = [*walk(graph, model, 4), mg.rewire(graph)]
    assert any(arcs(sample) != arcs(graph) for sample in samples[:-1])
    for sample in samples:
        assert rows_without(sample, "target") == rows_without(graph, "target")


@pytest.mark.parametrize("model", ["configuration", "triads", "bipartite"])
def test_an_undirected_edge_takes_along_what_it_carries(model):
    graph = annotated(nx.bipartite.random_graph(8, 9, 0.45, seed=0), directed=False)
    for sample in [*walk(graph, model, 3), mg.rewire(graph)]:
        assert arcs(sample) != arcs(graph)
        assert rows_without(sample, "source", "target") == rows_without(graph, "source", "target")
        assert np.array_equal(*pairs_of(sample).weights.T)
        assert np.array_equal(*pairs_of(sample).tags.T)


def test_the_signs_of_mutual_pairs_are_uniform_given_their_sources():
    graph = digraph("01 10 02 20 34 43", signs=[1, 1, -1, 1, -1, 1])
    # Node 0 sends one sign of each kind, node 3 sends "-", and the others "+".
    expected = {
        frozenset((u, v, -1 if u == 3 or (u, v) == (0, foe) else 1) for u, v in member)
        for member in members(graph)
        for source, foe in member
        if source == 0
    }
    assert_uniform(graph, "configuration", expected, lambda g: frozenset(g.to_frame().rows()))


def test_rewiring_keeps_the_nodes_and_no_swaps_keep_all():
    graph = annotated(DIGRAPHS["crowded"], directed=True)
    assert mg.rewire(graph, swaps_per_edge=0).to_frame().equals(graph.to_frame())
    graph = digraph("01 12 23 30 02", nodes=dict(enumerate("aabbc")))
    after = mg.rewire(graph)
    assert after.nodes.tolist() == list(range(5))
    assert np.array_equal(pairs_of(after).node_labels, pairs_of(graph).node_labels)
