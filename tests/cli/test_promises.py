"""What docs/commands.md and the tutorial say of the commands, beyond their examples."""

import json
import re
from pathlib import Path

import polars as pl
import pytest

import motifgraph as mg
from motifgraph.cli.cluster import METHODS
from tests.cli.test_repeats import COMMANDS, MESSAGES, TEAMS, options

#: What each command that writes a file needs, besides its file and -o.
NEEDS = {
    **dict.fromkeys(("matrix", "instances", "cluster", "embed"), "-m edge"),
    "local": "-m edge --seed 1",
    **dict.fromkeys(("temporal", "features"), "--delta 1"),
    "score": "--truth absent.csv",
    "generate planted": "--blocks 0 --size 1 --p-in 1 --p-out 0",
    "generate blocks": "--sizes 1 --probabilities 7",
    "generate bipartite": "--source-sizes 1 --target-sizes 1 --probabilities 7",
    "generate lfr": "--n-nodes 1 --mixing 7",
}
FILE_OPTIONS = [
    (name, option.opts[-1])
    for name, command in COMMANDS.items()
    for option in options(command)
    if option.opts[-1] in ("--output", "--plot", "--groups", "--labels")
    and (name, option.opts[-1]) != ("significance", "--groups")  # That one is read, not written.
]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_and_says_which_repeat(run, name):
    shown = " ".join(run(*name.split(), "--help").out.split())
    for option in options(COMMANDS[name]):
        assert {*option.opts, *option.secondary_opts} <= set(re.findall(r"-[\w-]+", shown))
        assert option.multiple == ("repeatable" in (option.help or "").lower()), option.opts


@pytest.mark.parametrize(("name", "flag"), FILE_OPTIONS)
def test_a_path_is_checked_before_the_work(run, name, flag):
    """The work could not even start: the input is absent, or the model impossible."""
    command = COMMANDS[name]
    words = [*name.split(), *NEEDS.get(name, "").split()]
    words += ["absent.csv"] * (len(command.params) - len(options(command)))
    words += ["-o", "edges.csv"] * (flag == "--labels")
    suffix = "png" if flag == "--plot" else "html" if name == "report" else "csv"
    for path in (f"no folder/out.{suffix}", "out.unknown"):
        done = run(*words, flag, path)
        assert (done.code, done.out) == (2, "")
        assert done.err.startswith(f"error: Cannot write {Path(path)}")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
@pytest.mark.parametrize(
    "words",
    [
        "communities",
        "roles -k 2",
        "cluster -m M6",
        "cluster -m cycle --delta 2d",
        "cluster --method tectonic --threshold 0.1 --threshold 0.2",
        "cluster --method bipartite -k 2",
        "embed -m M6",
        "coefficients",
    ],
)
def test_a_graph_file_has_the_table_as_node_attributes(run, words, suffix):
    for path in ("table.parquet", f"graph.{suffix}"):
        done = run(*words.split(), MESSAGES, "-o", path)
        assert done.code == 0, done.err
    table = pl.read_parquet("table.parquet").sort("node")
    graph = mg.read_graph(f"graph.{suffix}")
    assert graph.n_edges == 163
    nodes = graph.node_table().filter(pl.col("node").is_in(table["node"].to_list()))
    for column in table:
        if column.null_count() < len(column):
            assert nodes[column.name].to_list() == column.to_list()


def test_drawing_chosen_motifs_still_prints_json_and_writes_the_table(run):
    done = run("motifs", "-m", "M6", "--plot", "m.png", "--json", "-o", "m.json")
    expected = [{"name": "M6", "pattern": "a->b, a->c, b<->c", "induced": True}]
    assert done.json["motifs"] == json.loads(Path("m.json").read_text("utf-8")) == expected


@pytest.mark.parametrize("suffix", ["parquet", "json"])
def test_parquet_and_json_hold_names_unchanged(run, suffix):
    Path("g.csv").write_text("source,target\n@ann,=bob\n", "utf-8")
    assert not run("matrix", "g.csv", "-m", "edge", "-o", f"w.{suffix}").code
    assert getattr(pl, f"read_{suffix}")(f"w.{suffix}").row(0) == ("=bob", "@ann", 1)


@pytest.mark.parametrize("method", [m for m in METHODS if "motif" in METHODS[m].takes])
def test_a_temporal_motif_serves_every_clustering_method(run, method):
    k = ["-k", 2] * ("k" in METHODS[method].takes.split())
    start = "cluster", MESSAGES, "-m", "cycle", "--delta", "2d", "--json"
    assert run(*start, "--method", method, *k).json["motif"] == "cycle within 2d"


def test_the_tutorial_s_roles(run):
    run("orbits", MESSAGES, "--roles", "--size", 3, "-o", "roles.csv")
    most = pl.read_csv("roles.csv").sort("M6:a", descending=True)
    assert (most["node"][0], most["M6:a"][:2].to_list()) == ("designer-01", [15, 8])


def test_a_node_table_only_describes_the_groups(run):
    start = "communities", MESSAGES, "-m", "M6", "--json"
    described = run(*start, "--nodes", TEAMS.with_name("people.csv")).json
    assert described["traits"]
    assert described["labels"] == run(*start).json["labels"]
