import itertools
import math
import pickle
import warnings
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings

import motifgraph as mg
from benchmarks.communities import ami
from benchmarks.graphs import WITH_ROLES, with_roles
from motifgraph.clustering.roles import evidence, find, positions
from tests.strategies import seeds

pytestmark = pytest.mark.filterwarnings("ignore:The nodes differ no more")


def planted(sizes, chances, directed, seed=0):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    drawn = np.random.default_rng(seed).random((len(labels),) * 2)
    arcs = drawn < np.array(chances)[np.ix_(labels, labels)]
    np.fill_diagonal(arcs, False)
    ends = np.nonzero(arcs if directed else np.triu(arcs))
    return mg.Graph.from_edges(*ends, directed=directed, nodes=range(len(labels))), labels


def onward(count, chance, noise, closed=False):
    steps = np.roll(np.eye(count), 1, axis=1) if closed else np.eye(count, k=1)
    return noise + chance * steps


PLANTED = {
    "three layers": ([60] * 3, onward(3, 0.15, 0.005), True),
    "five unequal layers": ([30, 80, 50, 100, 40], onward(5, 0.2, 0.005), True),
    "a cycle of six layers": ([50] * 6, onward(6, 0.25, 0.01, closed=True), True),
    "layers without directions": ([60] * 4, onward(4, 0.25, 0.005), False),
    "a core": ([30, 200], [[0.7, 0.1], [0.1, 0.01]], False),
    "a directed core": ([25, 150], [[0.6, 0.15], [0.05, 0.01]], True),
    "two equal sides": ([100, 100], [[0, 0.1], [0.1, 0]], False),
    "two unequal sides": ([40, 160], [[0, 0.1], [0.1, 0]], False),
    "rows and columns": ([40, 160], [[0, 0.1], [0, 0]], True),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", PLANTED)
def test_planted_roles_are_found_with_their_number(name, seed):
    graph, truth = planted(*PLANTED[name], seed)
    found = mg.find_roles(graph)
    assert found.structured
    assert found.k == truth.max() + 1
    assert ami(truth, found.labels) > 0.9
    np.testing.assert_array_equal(mg.find_roles(graph, found.k).labels, found.labels)


@pytest.mark.parametrize("directed", [False, True])
def test_no_role_mixes_two_sides_whose_degrees_are_uneven(directed):
    rng = np.random.default_rng(0)
    chances = np.outer(rng.pareto(2, 60) + 0.3, rng.pareto(2, 150) + 0.3) / 10
    rows, columns = np.nonzero(rng.random(chances.shape) < chances)
    graph = mg.Graph.from_edges(rows, columns + 60, directed=directed)
    sides = (graph.nodes >= 60).astype(int)
    assert mg.agreement(mg.find_roles(graph, 2).labels, sides).ari > 0.95
    found = mg.find_roles(graph)
    assert all(np.ptp(sides[found.labels == role]) == 0 for role in range(found.k))


@pytest.mark.parametrize(
    "graph",
    [
        *(nx.random_regular_graph(degree, 200, seed=degree) for degree in (3, 4, 10, 40)),
        nx.complete_graph(30),
        nx.path_graph(2),
    ],
)
def test_a_regular_graph_has_one_role(graph):
    with pytest.warns(mg.MotifGraphWarning, match="all have one role"):
        found = mg.find_roles(graph)
    assert (found.k, found.structured, found.bits_saved) == (1, False, 0)
    assert found.position_frame().is_empty()
    assert found.flows.tolist() == [[graph.number_of_edges()]]


def test_random_graphs_are_seldom_said_to_have_roles():
    """With a true rate of 1%, three or more of 36 has a chance of 0.6%."""
    cases = itertools.product((30, 80), (1.5, 4, 12), (False, True), range(3))
    verdicts = [
        mg.find_roles(nx.gnp_random_graph(size, degree / size, seed, directed)).structured
        for size, degree, directed, seed in cases
    ]
    assert sum(verdicts) <= 2


def test_hubs_are_a_role_even_in_a_tree():
    graph = nx.barabasi_albert_graph(400, 1, seed=0)
    found = mg.find_roles(graph)
    hub = max(graph, key=graph.degree)
    leaves = [node for node in graph if graph.degree[node] == 1]
    assert found.structured
    assert np.mean(found.labels[leaves] == found.labels[hub]) < 0.5


def test_known_roles_are_recovered(data):
    scores = []
    for name in WITH_ROLES:
        graph, truth = with_roles(name)
        known = len(np.unique(truth[truth >= 0]))
        scores.append([ami(truth, mg.find_roles(graph, k).labels) for k in (None, known)])
    alone, given = np.mean(scores, axis=0)
    assert alone >= 0.35
    assert given >= 0.40


@settings(max_examples=10)
@given(seeds)
@pytest.mark.parametrize("directed", [False, True])
def test_flows_and_the_saving_equal_their_definitions(directed, seed):
    graph = nx.gnm_random_graph(16, 45, seed, directed)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    found = mg.find_roles(graph, 3)
    role = dict(zip(found.nodes.tolist(), found.labels.tolist(), strict=True))
    cell = tuple if directed else lambda roles: tuple(sorted(roles))
    pairs = (itertools.permutations if directed else itertools.combinations)(graph, 2)
    possible = Counter(cell([role[a], role[b]]) for a, b in pairs)
    present = Counter(cell([role[a], role[b]]) for a, b in graph.edges)
    assert all(found.flows[key] == present[key] for key in possible)
    # Chance pairs the first end of any edge with the second of any, each taken either way round.
    arcs = list(graph.to_directed().edges)
    matched = Counter(cell([role[a], role[b]]) for a, _ in arcs for _, b in arcs)
    for key, count in matched.items():
        assert found.expected_flows[key] == pytest.approx(count * len(graph.edges) / len(arcs) ** 2)
    ways = math.comb(len(graph) - 1, 2) * math.factorial(len(graph))
    ways /= math.prod(map(math.factorial, [3, *found.sizes.tolist()]))
    ways *= math.prod((n + 1) * math.comb(n, present[key]) for key, n in possible.items())
    plain = math.comb(possible.total(), present.total())
    assert found.bits_saved == pytest.approx(math.log2(plain / ways))


def test_the_saving_keeps_its_digits_in_a_huge_graph():
    pairs = 10**14
    expected = sum(math.log(pairs - i) - math.log(i + 1) for i in range(1000))
    assert evidence._log_ways(float(pairs), 1000.0) == pytest.approx(expected, abs=1e-3)


def test_each_role_is_explained():
    graph, truth = planted([40, 50, 60], onward(3, 0.3, 0), True)
    graph = graph.with_nodes(level=np.array(["source", "middle", "sink"])[truth])
    found = mg.find_roles(graph)
    assert [trait.value for trait in found.traits] == ["sink", "middle", "source"]
    assert all(set(found.typical[role]) <= set(found.members(role)) for role in range(3))
    table = found.position_frame()
    words = [table.filter(cluster=role)["words"].to_list() for role in range(3)]
    assert "receives from a node that receives from another" in words[0]
    assert words[1][0] == "receives from one node and sends to another, which are not linked"
    assert "sends to a node that sends to another" in words[2]
    orbits = mg.node_orbits(graph, 3, directed=True)
    shares = orbits.counts / orbits.counts[:, 3:].sum(axis=1, keepdims=True)
    for row in table.rows(named=True):
        column = shares[:, orbits.columns.index(row["column"])]
        inside = found.labels == row["cluster"]
        assert row["share"] == pytest.approx(column[inside].mean())
        assert row["other_share"] == pytest.approx(column[~inside].mean())
    degrees = found.group_frame()["in_degree"].to_numpy()
    assert degrees == pytest.approx([found.flows[1, 0] / 60, found.flows[2, 1] / 50, 0])


def test_every_position_has_words_of_its_own():
    path = nx.DiGraph([(0, 1)])
    legends = mg.node_orbits(path, 3, directed=True).legend()[3:], mg.node_orbits(path).legend()[1:]
    words = [positions.position_words(*row[:3]) for legend in legends for row in legend.rows()]
    assert len(set(words)) == 30 + 14


def test_threads_weights_and_nodes_without_edges_change_no_role(monkeypatch):
    monkeypatch.setattr(find, "_SAMPLE_SIZE", 150)
    monkeypatch.setattr(find, "_NODES_PER_CHUNK", 32)
    graph, truth = planted(*PLANTED["five unequal layers"])
    found = mg.find_roles(graph, threads=1)
    assert ami(truth, found.labels) > 0.9
    ends = graph.to_scipy().nonzero()
    weights = np.random.default_rng(0).lognormal(0, 3, len(ends[0]))
    other = mg.find_roles(mg.Graph.from_edges(*ends, weights=weights, nodes=range(303)), threads=3)
    assert other.labels.tolist() == [*found.labels.tolist(), -1, -1, -1]


def test_roles_serve_as_the_groups_of_a_null_model():
    layers = [[0, 0.3, 0.3], [0, 0, 0.3], [0, 0, 0]]
    graph, _ = planted([25] * 3, layers, True)
    roles = pickle.loads(pickle.dumps(mg.find_roles(graph)))
    within = mg.motif_significance(graph, null_model="groups", groups=roles, null_samples=100)
    assert roles.k == 3
    assert not within.over
    assert within["M5"].ratio == pytest.approx(1, abs=0.1)


def test_bad_requests_are_refused_and_a_short_answer_is_announced():
    with pytest.raises(mg.NoInstancesError, match="no edges"):
        mg.find_roles(nx.empty_graph(3))
    with pytest.raises(mg.InputError, match="too few for 9 roles"):
        mg.find_roles(nx.path_graph(4), 9)
    with pytest.raises(mg.InputError, match="k"):
        mg.find_roles(nx.path_graph(4), 0)
    with pytest.warns(mg.MotifGraphWarning, match="Found 2 roles, not 4"):
        assert mg.find_roles(nx.star_graph(40), 4).sizes.tolist() == [40, 1]


def test_the_command_prints_and_writes_what_the_function_finds(run):
    graph, _ = planted(*PLANTED["three layers"])
    mg.write_graph(graph, "layers.csv")
    with warnings.catch_warnings(action="ignore"):
        found = mg.find_roles("layers.csv")
    assert "sends to a node that sends to another" in run("roles", "layers.csv").out
    files = "-o", "nodes.csv", "--groups", "roles.csv", "--plot", "roles.svg"
    printed = run("roles", "layers.csv", "--json", *files).json
    assert (
        printed["labels"] == found.labels.tolist() == pl.read_csv("nodes.csv")["cluster"].to_list()
    )
    assert printed["flows"] == found.flows.tolist()
    assert pl.read_csv("roles.csv")["size"].to_list() == found.sizes.tolist()
    assert Path("roles.svg").read_text("utf-8").count("Role 2") == 1
