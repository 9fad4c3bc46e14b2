"""What `find_communities` concludes: planted groups are found, and none are claimed in noise."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import motifgraph as mg
from benchmarks import chance
from benchmarks.communities import ami
from benchmarks.graphs import labelled

each_kind = pytest.mark.parametrize("kind", chance.KINDS, ids=lambda kind: kind.__name__)
#: Of igraph's Leiden, with the weights.
LEIDEN = {
    **{"karate": 0.671, "dolphins": 0.574, "primary-school": 0.861, "Reed98": 0.435},
    **{"twitter-retweet": 0.487, "sfld": 0.822, "news-2-dense": 0.518, "stocks-positive": 0.286},
    **{"mouse-dti": 0.311, "digits-knn": 0.903, "wine-knn": 0.793, "citeseer": 0.256},
    "facebook-pages": 0.266,
}


def symmetric(matrix):
    upper = np.triu(matrix, 1)
    return mg.as_graph(upper + upper.T, directed=False)


def agrees(labels, other):
    """Mark the nodes that are in the same group, once the groups are matched as well as can be."""
    table = np.zeros((labels.max() + 1, other.max() + 1))
    np.add.at(table, (labels, other), 1)
    match = dict(zip(*linear_sum_assignment(-table), strict=True))
    return np.array([match.get(label) for label in labels]) == other


@each_kind
def test_planted_groups_are_found(kind):
    found = mg.find_communities(*kind(np.random.default_rng(0), planted=True))
    assert (found.structured, found.k) == (True, 3)
    assert ami(chance.BLOCKS[found.nodes], found.labels) > 0.85


def test_groups_are_claimed_in_at_most_a_twentieth_of_random_graphs():
    """`make bench ONLY=verdicts` has many more draws of each kind."""
    wrong = {kind.__name__: chance.false_verdicts(kind, 5) for kind in chance.KINDS}
    assert sum(wrong.values()) <= 0.05 * 5 * len(wrong), wrong
    assert max(wrong.values()) <= 1, wrong


@pytest.mark.parametrize("seed", range(3))
def test_lognormal_weights_are_no_structure(seed):
    ends = np.array(nx.gnm_random_graph(1000, 8000, seed).edges).T
    weights = np.random.default_rng(seed).lognormal(0, 2, 8000)
    assert not mg.find_communities(mg.Graph.from_edges(*ends, weights=weights)).structured


def test_known_groups_of_thirteen_other_networks(data):
    scores = []
    for name, leiden in LEIDEN.items():
        graph, truth = labelled(name)
        given = mg.find_communities(graph, k=len(np.unique(truth[truth >= 0])))
        scores.append([ami(truth, mg.find_communities(graph).labels), ami(truth, given.labels)])
        assert scores[-1][0] >= leiden - (0.05 if name in ("news-2-dense", "digits-knn") else 0.1)
    assert (np.mean(scores, axis=0) >= [0.59, 0.65]).all(), scores


@pytest.mark.parametrize("motif", ["triangle", "clique4"])
def test_coauthors_have_thousands_of_groups(network, motif):
    found = mg.find_communities(network("com-dblp.txt.gz", directed=False), motif)
    assert found.structured
    assert found.k > 2000


@pytest.mark.parametrize("pattern", ["a->b, b->a", "a->b"])
def test_mail_has_groups_in_time(data, pattern):
    log = mg.read_events(data / "email-Eu-core-temporal.txt.gz")
    found = mg.find_communities(log, mg.TemporalMotif(pattern, "1h"))
    assert found.structured
    assert 8 <= found.k <= 100


@pytest.mark.parametrize("k", [None, 4])
def test_the_states_fall_into_regions(network, k):
    found = mg.find_communities(network("formats/US state migration.csv"), k=k)
    regions = [
        {"New York", "Massachusetts", "Pennsylvania", "Maryland"},
        {"California", "Oregon", "Washington", "Utah"},
        {"Minnesota", "Iowa", "Wisconsin", "Nebraska"},
        {"Alabama", "Georgia", "Tennessee", "Mississippi"},
    ]
    groups = [set(found.members(group)) for group in range(found.k)]
    assert [sum(region <= group for region in regions) for group in groups] == [1] * 4


@pytest.mark.parametrize("inside", [1.5, 1.01])
@pytest.mark.parametrize("k", [None, 4])
def test_a_complete_graph_divides_by_its_weights(inside, k):
    blocks = np.arange(100) // 25
    found = mg.find_communities(symmetric(np.where(blocks[:, None] == blocks, inside, 1)), k=k)
    assert (found.structured, mg.agreement(found.labels, blocks).ari) == (True, 1)


def test_an_outlier_is_no_group():
    blocks = np.arange(60) // 20
    weights = np.random.default_rng(0).random((60, 60)) + 2 * (blocks[:, None] == blocks)
    weights[0, 59] = 200
    assert mg.agreement(mg.find_communities(symmetric(weights)).labels, blocks).ari == 1


@pytest.mark.parametrize(("count", "cycle"), [(3, False), (5, False), (12, False), (4, True)])
def test_layers_and_cycles_of_blocks(count, cycle):
    onward = np.roll(np.eye(count), 1, axis=1) if cycle else np.eye(count, k=1)
    model = mg.block_model([40] * count, 0.25 * onward)
    found = mg.find_communities(model.graph)
    assert (found.basis, mg.agreement(found, model).ari) == ("the directions of the arcs", 1)
    assert found.firmness.mean() > 0.95


def test_a_negative_edge_speaks_against_a_group():
    """Two factions that fight each other more than they talk among themselves."""
    rng, faction = np.random.default_rng(0), np.arange(100) % 2
    same = faction[:, None] == faction
    ends = np.nonzero(np.triu(rng.random(same.shape) < np.where(same, 0.15, 0.4), 1))
    graph = mg.Graph.from_edges(*ends, signs=np.where(same[ends], 1, -1), directed=False)
    found = mg.find_communities(graph)
    assert (found.basis, mg.agreement(found.labels, faction).ari) == ("the signs of the edges", 1)


@pytest.mark.parametrize(
    ("name", "k"), [("email-Eu-core", None), ("email-Eu-core", 42), ("as-2009", None)]
)
def test_groups_by_edges_are_connected(data, name, k):
    graph, _ = labelled(name)
    found = mg.find_communities(graph, k=k)
    plain = graph.to_networkx().to_undirected()
    for group in range(found.k):
        members = found.members(group).tolist()
        assert len(members) > 1
        assert nx.is_connected(plain.subgraph(members))


def test_each_piece_is_a_group():
    triangles = nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(3))
    assert mg.find_communities(triangles).sizes.tolist() == [3, 3]
    beside = nx.gnm_random_graph(300, 1500, 1)
    beside.add_edges_from((f"a{i}", f"b{i}") for i in range(100))
    assert mg.find_communities(beside).sizes.tolist() == [300, *[2] * 100]


def test_a_larger_k_refines_the_groups(data):
    graph, truth = labelled("sfld")
    coarse = np.zeros(graph.n_nodes, int)
    for k in (3, 5, 8, 12, 28):
        fine = mg.find_communities(graph, k=k).labels
        assert len(set(zip(coarse, fine, strict=True))) == k
        assert k < 8 or ami(truth, fine) > 0.7
        coarse = fine


@pytest.mark.parametrize("k", [None, 4])
def test_firmness_is_a_chance(k):
    chances, right = [], []
    for seed, inside in enumerate((0.026, 0.028, 0.03, 0.03, 0.033, 0.04)):
        found = mg.find_communities(nx.planted_partition_graph(4, 250, inside, 0.008, seed), k=k)
        if found.structured or k:
            chances += found.firmness.tolist()
            right += agrees(found.labels, np.arange(1000) // 250).tolist()
    chances, right = np.array(chances), np.array(right)
    for p in (0.1, 0.3, 0.5, 0.7, 0.9):
        near = abs(chances - p) <= 0.1
        assert near.sum() > 100
        assert right[near].mean() == pytest.approx(chances[near].mean(), abs=0.1), p


def test_a_division_of_noise_is_not_firm():
    assert mg.find_communities(nx.gnm_random_graph(1000, 8000, 1), k=2).firmness.mean() < 0.62


@pytest.mark.parametrize("name", ["wine-knn", "larva-brain"])
def test_firm_nodes_keep_their_group_with_other_seeds(network, name):
    graph = labelled(name)[0] if name == "wine-knn" else network("larva-brain.csv.gz")
    first, *others = (mg.find_communities(graph, random_state=seed) for seed in range(3))
    linked = first.labels >= 0
    for other in others:
        same = agrees(first.labels[linked], other.labels[linked])
        assert same[first.firmness[linked] > 0.9].mean() > 0.85


@pytest.mark.parametrize("weighting", [None, "mean"])
def test_conductance_and_cores_count_edges_unless_weights_are_asked_for(weighting):
    club = nx.karate_club_graph()
    found = mg.find_communities(club, weighting=weighting)
    weight = "weight" if weighting else None
    groups = [set(found.members(group).tolist()) for group in range(found.k)]
    assert found.modularity == pytest.approx(nx.community.modularity(club, groups, weight))
    for members, conductance, core in zip(groups, found.conductance, found.cores, strict=True):
        assert conductance == pytest.approx(nx.conductance(club, members, weight=weight))
        inside = dict(club.subgraph(members).degree(weight=weight))
        assert [inside[node] for node in core] == sorted(inside.values(), reverse=True)[:5]
