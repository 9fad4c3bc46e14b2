"""Significance given groups, distances, or the user's own random graphs."""

import itertools
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.significance import advice, inputs
from motifgraph.significance.result import Names, by_interest, compared

NODES = 300


def drawn(model, seed, loops=0, directed=True):
    """A graph whose arcs depend only on groups, or on distance, with loops planted on top."""
    rng = np.random.default_rng(seed)
    team = np.arange(NODES) % 10
    points = rng.random((NODES, 2))
    if model == "groups":
        chance = np.where(team[:, None] == team, 0.08, 0.001)
    else:
        chance = 0.2 * np.exp(-np.square(points[:, None] - points).sum(axis=2) / 0.015)
    arcs = rng.random((NODES, NODES)) < chance
    for _ in range(loops):
        first = rng.integers(NODES)
        odds = np.where(np.arange(NODES) == first, 0, chance[first])
        second, third = rng.choice(NODES, 2, False, odds / odds.sum())
        arcs[[first, first, second], [second, third, third]] = True
    table = pl.DataFrame({"node": range(NODES), "team": team, "x": points[:, 0], "y": points[:, 1]})
    ends = np.nonzero(arcs if directed else np.triu(arcs))
    return mg.Graph.from_edges(*ends, nodes=table, directed=directed)


def given(model, graph, samples=99, **options):
    basis = {"groups": "team"} if model == "groups" else {"positions": ["x", "y"]}
    return mg.motif_significance(graph, null_model=model, null_samples=samples, **basis, **options)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("model", ["groups", "distance"])
def test_groups_or_distance_alone_give_no_finding(model, directed):
    graphs = [drawn(model, seed, directed=directed) for seed in range(6)]
    motif = ["M5" if directed else "triangle"]
    assert all(mg.motif_significance(g, motif, null_samples=49).over for g in graphs)
    rows = [given(model, graph, 49, motifs=motif).rows[0] for graph in graphs]
    assert sum(bool(row.verdict) for row in rows) <= 1
    assert abs(np.mean([row.z for row in rows])) < 1


@pytest.mark.parametrize("model", ["groups", "distance"])
def test_loops_planted_on_top_are_found(model):
    found = given(model, drawn(model, 0, loops=100), motifs=["M5", "M1"])
    assert found.over == ("M5",)
    assert found.notices == ()


def test_the_result_says_where_its_groups_came_from():
    graph = drawn("groups", 0, loops=100)
    teams = dict(graph.node_table().select("node", "team").iter_rows())

    def tested(graph, **options):
        return mg.motif_significance(graph, ["M5"], null_model="groups", null_samples=49, **options)

    by_column = tested(graph, groups="team")
    assert by_column.null_basis == "10 groups, from the column 'team'"
    assert by_column.null_basis in repr(by_column)
    assert tested(graph, groups=teams).rows == by_column.rows
    assert tested(graph, groups=graph.node_table()["team"]).rows == by_column.rows
    labelled = tested(mg.as_graph(graph.to_frame(), nodes=graph.node_table(), node_label="team"))
    assert labelled.null_basis == "10 groups, from the node labels"
    bare = mg.as_graph(graph.to_frame())
    assert tested(bare, groups=mg.find_communities(bare)).null_basis == "10 groups, as given"
    found = tested(bare)
    assert found.null_basis == "10 groups, found by find_communities"
    assert found.over == ("M5",)
    assert "conservative" in found.notices[0]
    assert "none were found" in tested(nx.gnm_random_graph(60, 200, 0, True)).null_basis
    del teams[0]
    assert "No group is given for 1 node" in tested(graph, groups=teams).notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "team"}, "needs null_model"),
        ({"positions": ["x"]}, "go together"),
        ({"null_model": "distance"}, "go together"),
        ({"null_model": "distance", "positions": ["x", "z"]}, "no column 'z'"),
        ({"null_model": "distance", "positions": "gappy"}, "no finite number for 1 node"),
        ({"null_model": "groups", "groups": {"nobody": 1}}, "no node 'nobody'"),
        ({"null_model": "groups", "groups": [1, 2]}, "2 values, for 300 nodes"),
        ({"null_model": "groups", "groups": {0: None}}, "hold no node"),
        ({"null_model": "groups", "groups": 3}, "must be a Clustering"),
        ({"null_model": nx.path_graph(3)}, "iterable of random graphs"),
        ({"null_model": []}, "gave 0 random graphs"),
        ({"null_model": [nx.path_graph(NODES)]}, "graph 1 of null_model: It is undirected"),
        ({"null_model": [nx.path_graph(400, nx.DiGraph)]}, "It has 400 nodes"),
    ],
)
def test_bad_input_is_named(options, message):
    graph = drawn("groups", 0).with_nodes(gappy=[np.nan, *range(1, NODES)])
    with pytest.raises(mg.InputError, match=message):
        mg.motif_significance(graph, **options)


def test_own_graphs_are_counted_as_they_are(monkeypatch):
    graph = drawn("groups", 0, loops=100)
    others = [drawn("groups", seed, loops=100) for seed in range(1, 6)]
    motifs = ["M5", "a->b[team=a.team]"]
    found = mg.motif_significance(graph, iter(motifs), null_model=iter(others))
    assert (found.null_model, found.null_samples) == ("given", 5)
    for motif, row in zip(motifs, found.rows, strict=True):
        assert row.null_mean == pytest.approx(np.mean([mg.count_motifs(g, motif) for g in others]))
        assert row.ratio == row.count / row.null_mean
    endless = itertools.cycle(others)
    assert (
        mg.motif_significance(graph, motifs, null_model=endless, null_samples=5).rows == found.rows
    )
    monkeypatch.setattr(inputs, "_MOST_GENERATED", 3)
    assert "Only the first 3" in " ".join(mg.motif_significance(graph, null_model=endless).notices)
    sparse = [nx.path_graph(NODES, nx.DiGraph)] * 4
    assert "299 edges on" in " ".join(mg.motif_significance(graph, null_model=sparse).notices)


def test_large_effects_lead_and_single_instances_come_last():
    means = {"once": 0, "small": 10_000, "large": 10, "rare": 100, "usual": 50}
    samples = np.tile(list(means.values()), (200, 1))
    names = [Names(name, "", "") for name in means]
    rows = compared(names, np.array([1, 10_300, 40, 10, 50]), samples, 0.05)
    assert [row.motif for row in by_interest(rows)] == ["large", "rare", "small", "usual", "once"]
    assert [row.ratio for row in rows] == [None, 1.03, 4, 0.1, 1]
    old = replace(rows[2])
    del vars(old)["ratio"]
    assert pickle.loads(pickle.dumps(old)).ratio == 4


def test_clear_groups_get_a_notice_only_where_the_user_can_act(monkeypatch):
    graph = drawn("groups", 0, loops=100)
    with pytest.warns(mg.MotifGraphWarning, match='clear groups.*null_model="groups"'):
        mg.motif_significance(graph, ["M5"], null_samples=100)
    monkeypatch.setattr(advice, "deferred", lambda name: pytest.fail("Groups were looked for."))
    assert mg.scan(graph, size=3, null_samples=200).rows


def test_the_command(run, tmp_path):
    graph = drawn("distance", 0)
    mg.write_graph(graph, tmp_path / "g.csv")
    graph.node_table().write_csv(tmp_path / "n.csv")
    graph.node_table().select("node", "team").write_csv(tmp_path / "teams.csv")
    (tmp_path / "nulls").mkdir()
    for seed in range(3):
        mg.write_graph(mg.rewire(graph, random_state=seed), tmp_path / "nulls" / f"{seed}.csv")
    words = ("significance", tmp_path / "g.csv", "--nodes", tmp_path / "n.csv", "-m", "M5")

    def result(*more):
        return run(*words, "--null-samples", "3", "--json", *more).json

    by_column = result("--null-model", "groups", "--groups", "team")
    by_file = result("--null-model", "groups", "--groups", tmp_path / "teams.csv")
    assert by_column["motifs"] == by_file["motifs"]
    by_distance = result("--null-model", "distance", "--positions", "x,y")
    own = result("--null-graphs", tmp_path / "nulls")
    assert (by_distance["null_basis"], own["null_model"]) == ("by 'x', 'y'", "given")
    assert by_distance["motifs"][0]["ratio"] < 1.5 < own["motifs"][0]["ratio"]


def test_the_classes_explain_the_triangles_of_a_school(data):
    folder = data / "labelled"
    graph = mg.read_graph(folder / "highschool-2013.csv.gz", directed=False)
    classes = mg.read_labels(folder / "highschool-2013.labels.csv")
    found = mg.motif_significance(graph, null_model="groups", groups=classes, null_samples=200)
    row = found["triangle"]
    assert (row.count, round(row.ratio, 2)) == (34_220, 1.03)
    # A separate chain in plain Python, with 150 samples, gave 33,382 +/- 59.
    assert row.null_mean == pytest.approx(33_382, abs=20)
    assert row.null_std == pytest.approx(59, abs=10)
