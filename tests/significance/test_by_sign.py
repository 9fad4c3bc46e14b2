"""Significance by sign, and of signed motifs of three nodes."""

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.counting.all_patterns import signed
from tests.counting.test_census_by_sign import random_signed

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")
TWO_ENEMIES = "a-[+]-b, b-[-]-c, c-[-]-a"


def factions(seed, directed, loyalty):
    """A random graph. With this chance an edge's sign says whether its ends are in one faction."""
    rng = np.random.default_rng(seed)
    sources, targets = np.transpose(nx.gnm_random_graph(50, 350, seed, directed).edges)
    planted = np.where(sources % 2 == targets % 2, 1, -1)
    signs = np.where(rng.random(350) < loyalty, planted, rng.choice([1, -1], 350))
    return mg.Graph.from_edges(sources, targets, signs=signs, directed=directed)


def test_planted_balance_is_found():
    graph = factions(0, False, 0.8)
    found = mg.motif_significance(graph, by_sign=True, null_model="signs", null_samples=200)
    assert found[TWO_ENEMIES].verdict == "over"
    assert found["a-[-]-b, b-[-]-c, c-[-]-a"].verdict == "under"
    assert found.balance == mg.census(graph, by_sign=True).balance
    assert found.balance > 0.7
    assert found.null_balance == pytest.approx(0.5, abs=0.02)


def test_planted_coherent_loops_are_found():
    found = mg.motif_significance(factions(0, True, 1), by_sign=True, null_model="signs")
    loops = {row.known_as for row in found.rows if row.verdict == "over" and "M5" in row.known_as}
    assert loops == {"balanced M5"}


@pytest.mark.parametrize("directed", [True, False])
def test_random_signs_give_few_small_p(directed):
    results = [
        mg.motif_significance(
            factions(seed, directed, 0), by_sign=True, null_model="signs", null_samples=119
        )
        for seed in range(20)
    ]
    assert sum(bool(found.over or found.under) for found in results) <= 3
    # The rows of one graph depend on each other, so the standard error is taken between graphs.
    shares = [np.mean([row.p <= 0.05 for row in found.rows]) for found in results]
    assert np.mean(shares) <= 0.05 + 3 * np.std(shares) / len(shares) ** 0.5


@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("model", ["signs", "configuration", "triads", "groups"])
def test_rows_split_those_without_signs(model, directed, induced):
    graph, _ = random_signed(1, directed)
    options = {"groups": {node: node % 2 for node in range(11)}} if model == "groups" else {}
    found = mg.motif_significance(
        graph, by_sign=True, null_model=model, null_samples=10, induced=induced, **options
    )
    census = mg.census(graph, by_sign=True, induced=induced)
    assert {row.motif: row.count for row in found.rows if row.count} == {
        name: count for name, count in census.counts.items() if count
    }
    if model in ("signs", "triads"):  # No instance of a random graph is left without a row.
        total = sum(census.counts.values())
        assert sum(row.null_mean for row in found.rows) == pytest.approx(total)


def test_own_graphs_may_have_other_signs():
    graph, _ = random_signed(0, kinds=("+", "-"))
    others = [random_signed(seed)[0] for seed in range(3)]
    found = mg.motif_significance(graph, by_sign=True, null_model=others)
    means = {row.motif: 3 * row.null_mean for row in found.rows if row.null_mean}
    totals = mg.census(others, by_sign=True).counts
    assert means == pytest.approx({name: count for name, count in totals.items() if count})


@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("model", ["signs", "configuration"])
def test_listed_motifs_equal_the_matcher(model, induced, monkeypatch):
    graph, _ = random_signed(2)
    motifs = [
        "coherent-ffl",
        "a-[+]->b, b->c, c->d",
        "incoherent-ffl",
        "M9",
        "a-[+]->b, b->c, a!->c",
    ]
    options = {"null_model": model, "null_samples": 10, "induced": induced}
    found = mg.motif_significance(graph, motifs, **options)
    monkeypatch.setattr(signed, "asks_only_signs", lambda motif: False)
    assert found.rows == mg.motif_significance(graph, motifs, **options).rows


@pytest.mark.parametrize("options", [{"size": 4}, {"motifs": ["M5"]}])
def test_by_sign_is_for_the_patterns_of_three_nodes(options):
    with pytest.raises(mg.InputError, match="by_sign"):
        mg.motif_significance(random_signed(0)[0], by_sign=True, **options)


def test_by_sign_needs_signs():
    with pytest.raises(mg.InputError, match="needs signs"):
        mg.motif_significance(nx.path_graph(4), by_sign=True)


def test_the_command(run, tmp_path):
    random_signed(0)[0].to_frame().write_csv(tmp_path / "g.csv")
    command = ("significance", tmp_path / "g.csv", "--by-sign", "--null-model", "signs")
    command += ("--null-samples", 20)
    balance = mg.census(tmp_path / "g.csv", by_sign=True).balance
    assert run(*command, "--json").json["balance"] == balance
    assert f"{balance:.1%}" in run(*command, "--plot", tmp_path / "g.png").out
