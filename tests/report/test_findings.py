"""What the report concludes: planted structure is found, and no more is claimed."""

import itertools
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.graph.access import log_of
from motifgraph.report import cuts, sketch, study
from motifgraph.report.findings import findings_of
from motifgraph.report.log import study_log, usual_delta
from tests.report.conftest import studied, told

pytestmark = [
    pytest.mark.usefixtures("few_samples"),
    pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning"),
]


@pytest.mark.parametrize(
    ("times", "nodes", "verdict", "evidence"),
    [
        ([0.5, 2, 3], 1, "1 of 3 random networks gave a cut as good", "1 gave a cut as good"),
        (
            [1.1, 3, 5],
            1,
            "only narrowly better",
            "none gave a cut as good. But it is only narrowly",
        ),
        ([3, 3, 3.1], 1, "divides it", "none gave a cut as good. The 3"),
        ([0.5, 0.5, 0.5], 0.4, "divides it", "in none of 3 random graphs"),
    ],
)
def test_a_cut_is_judged_once(times, nodes, verdict, evidence):
    found = studied(nx.ring_of_cliques(4, 5), null_samples=0)
    cut = found.cut
    others = [
        type("Cut", (), {"motif_conductance": 0.01 * factor, "component_size": int(20 * nodes)})
        for factor in times
    ]
    cut = replace(cut, motif_conductance=0.01)
    found = replace(found, cut=cut, null_cuts=others, cut_samples=3)
    assert verdict in cuts.verdict(found)
    assert evidence in cuts.sureness(found)["Could chance give it?"]


def test_groups_explain_their_triangles_but_not_planted_ones():
    blocks = nx.planted_partition_graph(4, 25, 0.4, 0.02, seed=1)
    patterns = findings_of(studied(blocks)).topics["significance"]
    assert "clique of four" in str(patterns)
    assert "none of them remains" in patterns.after

    rng = np.random.default_rng(1)
    closed = nx.Graph([(0, 60), (60, 120)])
    for first in (0, 60, 120):
        for _ in range(25):
            members = first + rng.choice(60, 4, replace=False)
            closed.add_edges_from(itertools.combinations(members.tolist(), 2))
    patterns = findings_of(studied(closed)).topics["significance"]
    assert "The largest effect is then: clique of four" in patterns.after


def test_two_sides_get_their_own_patterns_and_null_model():
    sided = nx.bipartite.random_graph(12, 15, 0.3, seed=1)
    found = studied(sided)
    assert [(one.null_model, one.rows[5].motif) for one in found.patterns] == [("bipartite", "B6")]
    assert (found.null_closure, found.null_cuts) == (None, [])
    sides, nothing, *_ = findings_of(found).story
    assert re.search("two sides.* 12 rows.* 15 columns", sides)
    assert nothing.startswith("Otherwise found nothing")

    blocks = mg.bipartite_block_model([12, 12], [15, 15], [[0.6, 0.03], [0.03, 0.6]]).graph
    assert re.search(r"and sides, .*rows and \d columns, all linked, [\d.]+ times", told(blocks))
    apart = told(nx.Graph(nx.disjoint_union(sided, sided).edges))
    assert "Patterns were not compared" in apart
    assert "triangle" not in apart


@pytest.mark.parametrize("planted", [True, False])
def test_balance_is_not_claimed_for_pairs_that_agree(planted):
    """Every pair is mutual, and has one sign on both of its arcs."""
    rng = np.random.default_rng(2)
    ends = np.array(nx.gnp_random_graph(40, 0.3, seed=2).edges)
    signs = np.where(ends[:, 0] % 2 == ends[:, 1] % 2, 1, -1)
    signs = signs if planted else rng.permutation(signs)
    graph = mg.Graph.from_edges(*np.vstack([ends, ends[:, ::-1]]).T, signs=np.tile(signs, 2))
    finding = findings_of(studied(graph)).topics["signs"]
    balance = mg.census(graph, by_sign=True, directed=False).balance
    assert f"{balance:.1%} of the triangles are balanced" in finding.text
    assert bool(finding.named) == planted
    for effect in finding.effects:
        if "triangle" in effect.words:
            assert effect.words.startswith("balanced") == (effect.first.verdict == "over")


def test_pieces_and_negative_edges_are_mentioned():
    cliques = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(6))
    signed = mg.Graph.from_edges(*zip(*cliques.edges, strict=True), signs=[-1] + [1] * 24)
    assert re.search("negative edge speaks against.*already falls into 2 .* no clear", told(signed))


@pytest.mark.parametrize("planted", [True, False])
def test_bursts_alone_are_no_finding(planted, monkeypatch):
    """Three nodes meet, and pass three messages: round in a cycle, or in any order."""
    monkeypatch.setattr("motifgraph.report.log._DECISIVE_SAMPLES", 500)
    rng = np.random.default_rng(3)
    rows = []
    for meeting in range(200):
        a, b, c = rng.choice(12, 3, replace=False)
        arcs = [(a, b), (b, c), (c, a)]
        order = range(3) if planted else rng.permutation(3)
        start = 1000 * meeting + rng.integers(500)
        rows += [(*arcs[at], start + step) for step, at in enumerate(order)]
    events = mg.Events.from_edges(*zip(*rows, strict=True))
    findings = findings_of(studied(events.graph, events, delta=50))
    assert findings.story[0].startswith("The log has 600 events among 12 nodes, from ")
    remaining = [effect.words for effect in findings.topics["time"].named if effect.remains]
    assert remaining == (["a→b, then b→c, then c→a"] if planted else [])


DAYS = np.arange(60) // 3


@pytest.mark.parametrize(
    ("times", "unit", "delta", "first"),
    [
        (np.datetime64("2024-01-01") + DAYS, None, "2d", "2024-01-01"),
        (1_704_067_200 + 86_400 * DAYS, None, "2d", "2024-01-01"),
        (1_704_067_200_000 + 20_000 * DAYS, "ms", "1m", "2024-01-01 00:00:00"),
        (1_704_067_200_000 + 20_000 * DAYS, None, 50_000, "1,704,067,200,000"),
        (1 + DAYS, None, 2, "1"),
        (1 + DAYS, "d", "2d", "1"),
        (DAYS / 100, None, 0.02, "0.0"),
        (3 * (DAYS > 9), None, 3, "0"),
        (0 * DAYS, None, 0, "0"),
    ],
)
def test_delta_and_the_timeline_follow_the_clock(times, unit, delta, first):
    """All three nodes are active at every step of the clock, several times."""
    events = mg.Events.from_edges(np.arange(60) % 3, np.arange(1, 61) % 3, times, time_unit=unit)
    assert usual_delta(log_of(events)) == delta
    found = study_log(events, None, 0, {})
    assert (found.timeline.first, sum(found.timeline.counts)) == (first, 60)
    assert len(found.remarks) <= 2
    assert not any("longer than" in remark for remark in found.remarks)


def test_a_large_network_is_sketched_by_a_connected_part(monkeypatch):
    monkeypatch.setattr(sketch, "_MOST_NODES", 30)
    network = nx.random_regular_graph(3, 500, seed=1)
    drawn = sketch.of_network(mg.as_graph(network), None)
    part = network.subgraph(int(dot.name) for dot in drawn.dots)
    assert (len(part), nx.is_connected(part)) == (30, True)
    assert drawn.lines[0].path.count("M") == part.number_of_edges()
    assert "Only 30 " in drawn.key


def test_the_largest_graphs_are_told_how_to_get_their_roles(monkeypatch):
    monkeypatch.setattr(study, "ROLES_UP_TO", 10)
    findings = findings_of(studied(nx.karate_club_graph(), null_samples=0))
    assert "motifgraph roles" in findings.topics["positions"].text
    assert "positions" not in findings.opening
