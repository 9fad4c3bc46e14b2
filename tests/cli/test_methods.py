from pathlib import Path

import polars as pl
import pytest

import motifgraph as mg
from examples import ring
from tests.cli.test_commands import TEAMS
from tests.temporal.test_counts import is_the_ring


@pytest.fixture
def planted(run):
    model = ["--blocks", 3, "--size", 30, "--p-in", 0.6, "--p-out", 0.01]
    return run("generate", "planted", *model, "-o", "g.csv", "--labels", "truth.csv", "--json").json


@pytest.mark.parametrize(
    "options",
    [
        "-m triangle -k 3",
        "-m triangle -k auto --fill",
        "-m edge -k 3 --method random-walk --eigenvectors 3 --regularization 0.1",
        "-m clique4 -k 3 --method recursive",
        "--method tectonic --threshold 3 --normalize none",
        "-m triangle --method leiden",
        "--method louvain",
        "--method infomap",
    ],
)
def test_generate_cluster_score(run, planted, options):
    assert (
        run("info", "g.csv", "--json").json.items()
        >= {"edges": planted["edges"], "directed": False}.items()
    )
    assert run("cluster", "g.csv", *options.split(), "--json").json["sizes"] == [30, 30, 30]
    assert "30  0, 1, 2, 3, ..." in run("cluster", "g.csv", *options.split(), "-o", "c.csv").out
    assert run("score", "c.csv", "--truth", "truth.csv", "--json").json["ari"] == 1


def test_score_against_communities_and_the_graph(run):
    cut = run("cluster", TEAMS, "-m", "M6", "--refine", "-o", "c.csv", "--json").json
    Path("teams.txt").write_text("\t".join(cut["members"][:6]) + "\n")
    arguments = ("score", "c.csv", "--communities", "teams.txt", "--graph", TEAMS, "-m", "M6")
    scores = run(*arguments, "--json").json
    assert (scores["precision"], scores["recall"]) == (0.5, 1)
    assert scores["ncut"] == pytest.approx(cut["ncut"])
    assert scores["largest_clusters"][0]["conductance"] == pytest.approx(cut["conductance"])
    assert "cut imbalance" in run(*arguments).out


def test_several_thresholds(run, planted):
    arguments = ("cluster", "g.csv", "--method", "tectonic", "--threshold", 0.01, "--threshold", 9)
    assert run(*arguments, "--json", "-o", "t.csv").json["series"][1]["k"] == 90
    assert pl.read_csv("t.csv").columns == ["node", "cluster at 0.01", "cluster at 9.0"]
    assert len(run(*arguments).out.splitlines()) == 3


def test_bipartite(run):
    sizes = ("--source-sizes", "30,20", "--target-sizes", "25,15")
    run("generate", "bipartite", *sizes, "--probabilities", "0.8,0.05;0.05,0.8", "-o", "g.csv")
    result = run("cluster", "g.csv", "--method", "bipartite", "-k", 2, "--json").json
    assert (result["sources"]["sizes"], result["targets"]["sizes"]) == ([30, 20], [25, 15])


def test_the_other_models(run):
    model = ("--sizes", "2,3", "--probabilities", "0,1;0,0", "--mean-weights", "0,99;0,0")
    assert run("generate", "blocks", *model, "-o", "b.parquet", "--json").json["mixing"] == 1
    assert mg.read_graph("b.parquet").to_frame()["weight"].min() > 50
    lfr = run("generate", "lfr", "--n-nodes", 300, "--mixing", 0.2, "-o", "l.csv", "--json").json
    assert lfr["mixing"] == mg.lfr(300, 0.2).mixing
    assert run("generate", "rewire", "l.csv", "-o", "r.csv", "--json").json["edges"] == lfr["edges"]
    assert mg.count_motifs("r.csv", "triangle") < mg.count_motifs("l.csv", "triangle")


def test_embed_and_scan(run):
    result = run("embed", TEAMS, "-m", "M6", "--dimensions", 3, "--json", "-o", "e.csv").json
    assert result["coordinates"] == mg.embed(TEAMS, "M6", 3).coordinates.tolist()
    assert pl.read_csv("e.csv").columns == ["node", "x1", "x2", "x3"]
    assert "M6 provably beats edge" in run("scan", TEAMS, "-m", "edge", "-m", "M6").out
    result = run("scan", TEAMS, "--json", "-o", "s.csv").json
    assert pl.read_csv("s.csv")["motif"][0] == result["best"] == result["motifs"][0]["motif"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cluster g.csv -m M1 --fill", "--fill does not apply to the method bisect"),
        ("cluster g.csv -m edge -k two", "k must be a whole number"),
        ("cluster g.csv -m M1 --method louvian", "Did you mean 'louvain'"),
        ("score truth.csv", "--truth"),
        ("generate blocks --sizes 2,x --probabilities 1 -o b.csv", "whole numbers"),
        ("generate rewire g.csv", "-o"),
    ],
)
def test_bad_usage(run, planted, arguments, message):
    outcome = run(*arguments.split())
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    "method", ["mappr", "mappr --no-precompute --epsilon 0.001", "mleo --alpha 1.1"]
)
def test_local(run, planted, method):
    arguments = ("local", "g.csv", "-m", "triangle", "--method", *method.split(), "--seed", 31)
    assert sorted(run(*arguments, "--json", "-o", "l.csv").json["members"]) == list(range(30, 60))
    assert "31" in run(*arguments).out.split()
    both = run(*arguments, "--seed", 2, "--each", "--json", "-o", "l.csv").json["clusters"]
    assert [(found["seeds"], found["size"]) for found in both] == [([31], 30), ([2], 30)]
    assert pl.read_csv("l.csv").shape == (60, 2)
    assert "Did you mean" in run(*arguments, "--seed", 311).err


def test_the_other_local_methods(run, planted):
    def local(*options):
        arguments = ("local", "g.csv", "-m", "triangle", "--method", *options)
        assert run(*arguments, "-o", "l.csv").code == 0
        return run(*arguments, "--json").json

    assert [found["size"] for found in local("cover")["clusters"]] == [30, 30, 30]
    Path("both.csv").write_text("node,cluster\n1,0\n2,0\n2,1\n3,1\n")
    Path("c.txt").write_text("1 2\n2 3\n")
    assert run("score", "both.csv", "--communities", "c.txt", "--json").json["f1_max"] == 1
    (level,) = local("hierarchy", "--seed", 0, "--alpha", 1, "--alpha", 1.1)["clusters"]
    assert (level["size"], level["alpha_from"], level["alpha_to"]) == (30, 1, 1.1)
    assert len(local("neighborhoods")["conductance"]) == 90
    assert local("profile")["conductance"][29] < 0.02


def test_coefficients(run, planted):
    result = run(
        "coefficients",
        "g.csv",
        "--order",
        3,
        "--order",
        30,
        "--null-model",
        "configuration",
        "--json",
        "-o",
        "c.csv",
    ).json
    assert [row["overall"] for row in result["orders"]] == [
        mg.clustering_coefficients("g.csv", 3).overall,
        None,
    ]
    assert result["null"][0]["z_score"] > 5
    assert pl.read_csv("c.csv").columns == ["node", "C3", "C30"]
    assert len(run("coefficients", "g.csv").out.splitlines()) == 4


def test_every_z_score_is_also_under_z(run, planted):
    few = ("--null-samples", 3, "--json")
    scanned = run("scan", "g.csv", "-m", "triangle", *few).json["motifs"]
    compared = run("coefficients", "g.csv", "--null-model", "configuration", *few).json["null"]
    for rows in (scanned, compared):
        assert any(row["z"] for row in rows)
        assert [row["z"] for row in rows] == [row["z_score"] for row in rows]
    ring.payments()[0].to_frame().write_csv("log.csv")
    series = run("temporal", "log.csv", "--delta", "1h", "--delta", "2h", *few).json["series"]
    assert all(any(census["z"]) for census in series)
    assert [census["z"] for census in series] == [census["z_scores"] for census in series]
    assert "z" not in run("temporal", "log.csv", "--delta", "1h", "--json").json


def test_temporal(run):
    log, members = ring.payments()
    log.to_frame().write_csv("log.csv")
    census = mg.temporal_census(log, 3600)
    result = run(
        "temporal", "log.csv", "--delta", "1h", "--null-samples", 3, "--json", "-o", "t.csv"
    ).json
    assert (result["grid"], result["tied"]) == (census.grid.tolist(), census.tied)
    assert pl.read_csv("t.csv")["z_score"].to_list() == result["z_scores"]
    shown = run("temporal", "log.csv", "--delta", "1h", "--delta", "10m").out
    assert all(text in shown for text in ("2 b->c", "4 c->a", "longer than 10m, within 1h"))
    assert (
        "a--b, a--c, b--c"
        in run("temporal", "log.csv", "--delta", 60, "--undirected", "--per-node").out
    )
    listed = run(
        "temporal", "log.csv", "--delta", "1h", "-m", "cycle", "-o", "i.csv", "--json"
    ).json
    assert listed["instances"] == pl.read_csv("i.csv").height == census["M2,4"]
    for command in (["cluster"], ["local", "--seed", min(members)]):
        assert is_the_ring(
            run(*command, "log.csv", "-m", "M2,4", "--delta", "1h", "--json").json["members"],
            members,
        )
    assert "need --delta" in run("cluster", "log.csv", "-m", "M1", "--time", 3).err


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_clusters_for_gephi(run, suffix):
    labels = run("cluster", TEAMS, "-m", "M6", "-k", 2, "-o", f"g.{suffix}", "--json").json[
        "labels"
    ]
    assert mg.read_graph(f"g.{suffix}").node_table()["cluster"].to_list() == labels
    assert run("info", f"g.{suffix}", "--json").json["format"] == suffix
