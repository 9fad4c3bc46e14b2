import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import motifgraph as mg
from benchmarks.communities import ami
from benchmarks.graphs import LABELLED, labelled, social, social_groups
from motifgraph.clustering.communities import search
from motifgraph.clustering.communities.moves import Mover
from tests.conftest import ROOT

TEAMS = ROOT / "examples" / "teams.csv"


def test_firm_nodes_are_more_often_right():
    model = mg.planted_partition(4, 300, 0.03, 0.004)
    found = mg.find_communities(model.graph)
    assert found.k == 4
    blocks = np.array([stats.mode(model.labels[found.labels == g]).mode for g in range(4)])
    right = blocks[found.labels] == model.labels
    assert right[found.firmness > 0.99].mean() > 0.98
    assert 0.3 < right[found.firmness < 0.8].mean() < 0.8


def test_known_groups_of_nine_networks(data):
    better_peer = (0.562, 0.626, 0.861, 0.438, 0.860, 0.561, 0.959, 0.642, 0.475)
    scores = []
    for name, peer in zip(LABELLED, better_peer, strict=True):
        graph, truth = labelled(name)
        found = mg.find_communities(graph)
        k = len(np.unique(truth[(truth >= 0) & (found.labels >= 0)]))
        given = mg.find_communities(graph, k=k)
        assert (given.k, given.sizes.min() >= 3) == (k, True), name
        scores.append([ami(truth, found.labels), ami(truth, given.labels)])
        assert scores[-1][0] >= peer - 0.04, name
    assert (np.mean(scores, axis=0) >= [0.685, 0.68]).all()


@pytest.mark.parametrize("work", [search._WORK, 1e5], ids=["careful", "hurried"])
def test_many_groups_of_many_sizes_for_any_threads(monkeypatch, work):
    monkeypatch.setattr(search, "_WORK", work)
    graph = mg.Graph.from_edges(*social(12_000).T)
    one, three = (mg.find_communities(graph, threads=threads) for threads in (1, 3))
    assert one.to_frame().equals(three.to_frame())
    assert mg.agreement(one.labels, social_groups(12_000)[graph.nodes]).ari > 0.95


def test_a_graph_that_is_moved_in_batches_for_any_threads(monkeypatch):
    monkeypatch.setattr(search, "_WORK", 1e5)
    graph = mg.Graph.from_edges(*social(40_000).T)
    assert mg.motif_adjacency(graph, "edge").nnz > 2 * Mover._field_defaults["batch_entries"]
    one, three = (mg.find_communities(graph, threads=threads) for threads in (1, 3))
    assert one.to_frame().equals(three.to_frame())
    assert one.group_frame().equals(three.group_frame())
    assert mg.agreement(one.labels, social_groups(40_000)[graph.nodes]).ari > 0.95


def test_weak_groups():
    model = mg.lfr(5000, 0.7)
    assert ami(model.labels, mg.find_communities(model.graph).labels) >= 0.95


@pytest.mark.parametrize("motif", [None, "triangle", "M13"])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_graph_has_only_its_pieces(seed, motif):
    sparse = nx.gnm_random_graph(600, 900, seed)
    for graph in (mg.rewire(nx.les_miserables_graph(), random_state=seed), sparse):
        with pytest.warns(mg.MotifGraphWarning, match="no structure beyond chance"):
            found = mg.find_communities(graph, motif, weighting="count")
        pieces = nx.connected_components(mg.as_graph(graph).to_networkx())
        count = sum(len(piece) > 1 for piece in pieces)
        assert (found.k, found.structured, found.bits_saved) == (count, False, 0)
    assert found.unassigned == nx.number_of_isolates(sparse)


@pytest.mark.parametrize("name", ["email-Eu-core.txt", "yeast.csv", "celegans-neural.txt"])
def test_a_rewired_digraph_has_no_structure(network, name):
    assert not mg.find_communities(mg.rewire(network(name))).structured


def test_a_small_graph_can_still_have_groups():
    found = mg.find_communities(nx.karate_club_graph(), weighting="count")
    assert (found.k, found.structured) == (2, True)
    assert [(t.cluster, t.value) for t in found.traits] == [(0, "Officer"), (1, "Mr. Hi")]


def test_a_motif_has_its_own_groups():
    found = mg.find_communities(TEAMS, "M6")
    assert {frozenset(n[:-3] for n in found.members(g)) for g in range(found.k)} == {
        frozenset([job]) for job in ("designer", "engineer")
    }
    assert (found.k, found.motif, found.basis) == (2, "M6", "the motif M6")
    assert found.conductance[0] == pytest.approx(mg.conductance(TEAMS, "M6", found.members(0)))


@pytest.mark.parametrize("seed", range(3))
def test_directions_are_tried_where_edges_show_nothing(seed):
    model = mg.block_model([100, 100], [[0.2, 0.9], [0.05, 0.2]], random_state=seed)
    found = mg.find_communities(model.graph)
    assert found.basis == "the directions of the arcs"
    assert (found.k, mg.agreement(found, model).ari > 0.95) == (2, True)


def test_weights_are_used_where_only_they_show_groups():
    means = np.where(np.eye(3), 30, 10)
    model = mg.block_model([30] * 3, np.ones((3, 3)), mean_weights=means, directed=False)
    found = mg.find_communities(model.graph)
    assert (found.basis, mg.agreement(found, model).ari) == ("the weights of the edges", 1)
    assert mg.find_communities(model.graph, weighting="count").k == 1


def cliques_with_dust():
    graph = nx.ring_of_cliques(3, 12)
    graph.add_edges_from([(0, "tail"), ("tail", "tip"), *((f"a{i}", f"b{i}") for i in range(9))])
    graph.add_node("alone")
    return graph


@pytest.mark.parametrize("motif", [None, "clique4"])
def test_every_node_with_an_edge_gets_a_group(motif):
    found = mg.find_communities(cliques_with_dust(), motif)
    label = dict(zip(found.nodes.tolist(), found.labels.tolist(), strict=True))
    assert found.sizes.tolist() == [14, 12, 12, *[2] * 9]
    assert (label["tip"], label["alone"], found.filled.sum()) == (label[0], -1, 20 * bool(motif))
    assert np.isnan(found.firmness).tolist() == (found.labels < 0).tolist()
    expected = [mg.conductance(cliques_with_dust(), "edge", found.members(g)) for g in range(12)]
    assert motif or found.conductance == pytest.approx(expected)
    assert all(set(core) <= set(found.members(g)) for g, core in enumerate(found.cores))


def test_dust_does_not_use_up_k():
    with pytest.warns(mg.MotifGraphWarning, match="Put 18 nodes of small separate components"):
        found = mg.find_communities(cliques_with_dust(), k=3)
    assert found.sizes.tolist() == [32, 12, 12]
    assert (found.firmness[found.filled] == 0).all()


@given(st.integers(0, 999), st.integers(2, 25), st.floats(0.05, 0.9), st.data())
def test_any_k_is_met(seed, size, density, data):
    graph = nx.gnp_random_graph(size, density, seed)
    graph.add_edge(0, 1)
    k = data.draw(st.integers(1, size - nx.number_of_isolates(graph)))
    found = mg.find_communities(graph, k=k)
    assert (found.k, found.sizes.all(), found.unassigned) == (k, True, nx.number_of_isolates(graph))


def test_traits_equal_fishers_test_with_the_correction():
    rng, graph = np.random.default_rng(1), mg.as_graph(nx.ring_of_cliques(4, 20))
    block = np.arange(80) // 20
    kind = np.where(rng.random(80) < 0.6, block, rng.integers(5, size=80))
    columns = {"kind": kind, "noise": rng.integers(3, size=80), "name": graph.nodes.astype(str)}
    found = mg.find_communities(
        graph.with_nodes(**columns | {"name": [f"n{i}" for i in range(80)]})
    )
    tests = {}
    for title, group in itertools.product(("kind", "noise"), range(4)):
        for value in np.unique(columns[title]):
            table = stats.contingency.crosstab(found.labels == group, columns[title] == value).count
            tests[group, title, str(value)] = stats.fisher_exact(table, "greater").pvalue
    q = dict(zip(tests, stats.false_discovery_control(list(tests.values())), strict=True))
    ours = {(t.cluster, t.column, t.value): t.q for t in found.traits}
    assert len(ours) >= 4
    assert ours == pytest.approx({key: value for key, value in q.items() if value <= 0.05})
    assert found.trait_frame().height == len(ours)

    heavy = mg.find_communities(graph.with_nodes(mass=rng.random(80) + (block == 2))).traits
    assert [(t.cluster, t.value[:16]) for t in heavy] == [(2, "above the median")]


def test_bad_requests():
    for options, message in (({"k": 99}, "Cannot get 99"), ({"induced": True}, "needs a motif")):
        with pytest.raises(mg.InputError, match=message):
            mg.find_communities(TEAMS, **options)
    with pytest.raises(mg.NoInstancesError, match="These do occur"):
        mg.find_communities(nx.path_graph(9), "triangle")
    with pytest.raises(mg.NoInstancesError, match="no edges"):
        mg.find_communities(nx.empty_graph(3))


@pytest.mark.parametrize("cliques", [1, 5, 700])
def test_a_pickled_result_draws_discs_that_do_not_overlap(cliques):
    from matplotlib.figure import Figure
    from scipy.spatial.distance import pdist

    from motifgraph.plots.groups import group_map

    graph = nx.ring_of_cliques(cliques, 8) if cliques > 1 else nx.complete_graph(8)
    found = pickle.loads(pickle.dumps(mg.find_communities(graph)))
    assert found.k == cliques
    discs = group_map(found)
    assert (pdist(discs.centres) > 1.9 * discs.radii.min()).all()
    assert np.abs(discs.centres).max() <= 1
    assert ("Not drawn" in found.plot(ax=Figure().subplots()).get_xlabel()) == (cliques == 700)


def test_a_degenerate_answer_points_to_the_command():
    lollipop = nx.lollipop_graph(40, 3)
    with pytest.warns(mg.MotifGraphWarning, match="in one cluster.*communities FILE -m edge -k 2"):
        assert mg.spectral_clusters(lollipop, "edge", 2).sizes.tolist() == [40, 3]
    with pytest.warns(mg.MotifGraphWarning, match="43 of the 43 nodes are alone"):
        mg.tectonic(lollipop)


def test_the_command(run, tmp_path):
    assert "motifgraph communities" in run("cluster", TEAMS).err
    arguments = "communities", TEAMS, "-m", "M6", "--nodes", ROOT / "examples" / "people.csv"
    assert "team: designer (100%)" in run(*arguments, "--groups", "g.csv", "-o", "g.gexf").out
    assert (
        (tmp_path / "g.csv").read_text().startswith("cluster,size,conductance,core,traits\n0,12,")
    )
    assert {"cluster", "firmness"} <= set(mg.read_graph("g.gexf").node_table().columns)
    result = run(*arguments, "--json", "--plot", "g.png").json
    assert (result["sizes"], result["basis"], len(result["traits"])) == (
        [12, 12],
        "the motif M6",
        2,
    )
    assert (tmp_path / "g.png").stat().st_size
