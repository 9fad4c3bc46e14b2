"""Our files as other programs see them: names in CSV, and an arc's labels in Gephi."""

import csv
import itertools
import random
import warnings
from pathlib import Path
from xml.etree import ElementTree

import igraph
import networkx as nx
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.io.write_table import write_table
from tests.cli.test_repeats import COMMANDS, options

NAMES = ["@ann", "bob", "cy", "dee", "eve"]
ARCS = list(itertools.permutations(NAMES, 2))


def cells(path):
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.reader(file, delimiter="\t" if str(path).endswith(".tsv") else ",")
        return {cell for row in rows for cell in row}


def notices(call, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments, **options)
    return [str(one.message) for one in caught if one.category is mg.MotifGraphWarning]


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
@pytest.mark.parametrize("write", [mg.write_graph, mg.write_adjacency])
def test_an_apostrophe_gets_a_notice_and_can_be_left_out(tmp_path, write, suffix):
    path = tmp_path / f"out.{suffix}"
    graph = mg.Graph.from_edges(*zip(*ARCS, strict=True))
    arguments = (graph, path) if write is mg.write_graph else (graph, "edge", path)
    (notice,) = notices(write, *arguments)
    assert "'@ann'" in notice
    assert "escape_formulas=False" in notice
    assert cells(path) & {"@ann", "'@ann"} == {"'@ann"}
    assert not notices(write, *arguments, escape_formulas=False)
    assert cells(path) & {"@ann", "'@ann"} == {"@ann"}
    assert set(mg.read_graph(path).nodes) == set(NAMES)
    with pytest.raises(mg.InputError, match="True or False"):
        write(*arguments, escape_formulas="no")


def test_one_notice_a_file_and_only_if_text_changed(tmp_path):
    tame = pl.DataFrame({"name": ["ann", "-5", None], "number": [-1, 0, 1]})
    risky = pl.DataFrame({"name": ["=1"], "number": [1]})
    assert not notices(write_table, tmp_path / "t.csv", [tame])
    assert not notices(write_table, tmp_path / "t.json", [risky])
    assert len(notices(write_table, tmp_path / "t.csv", [tame, risky, risky, tame])) == 1
    assert "'+x'" in notices(write_table, tmp_path / "t.csv", [tame.rename({"name": "+x"})])[0]


@pytest.mark.parametrize(
    "words",
    [
        "count --per-node -o",
        "orbits -o",
        "matrix -m edge -o",
        "instances -m edge -o",
        "communities -o",
        "communities --groups",
        "cluster -m edge -o",
        "embed -m edge -o",
        "local -m edge --seed @ann -o",
        "coefficients -o",
        "temporal --delta 9 -m cycle -o",
        "temporal --delta 9 --per-node -o",
        "generate rewire -o",
    ],
)
def test_commands_say_so_and_write_plain(run, words):
    rows = (f"{source},{target},{time}\n" for time, (source, target) in enumerate(ARCS))
    Path("in.csv").write_text("source,target,time\n" + "".join(rows), "utf-8")
    start = *words.split(), "out.csv", "in.csv"
    assert run(*start).err.count("--no-escape-formulas") == 1
    assert any(cell.startswith("'@ann") for cell in cells("out.csv"))
    assert "apostrophe" not in run(*start, "--no-escape-formulas").err
    assert {cell[:4] for cell in cells("out.csv") if "@ann" in cell[:5]} == {"@ann"}


def test_every_command_that_writes_a_table_has_the_option():
    flags = {name: {o.opts[-1] for o in options(command)} for name, command in COMMANDS.items()}
    writers = {name for name in flags if "--output" in flags[name]} - {"report"}
    assert {name for name in flags if "--escape-formulas" in flags[name]} == writers


def as_gephi_imports(path):
    """Its importer removes edges of weight 0, and merges parallel ones of the same kind."""
    gexf = path.suffix == ".gexf"
    kept = {}
    for edge in ElementTree.parse(path).iterfind(".//{*}edge"):
        values = edge.attrib if gexf else {data.get("key"): data.text for data in edge}
        if float(values["weight"]):
            kind = edge.get("kind" if gexf else "label")
            kept.setdefault((edge.get("source"), edge.get("target"), kind), values.get("label"))
    return [(source, target, label) for (source, target, _), label in kept.items()]


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
@pytest.mark.parametrize("seed", range(12))
def test_every_label_and_sign_of_an_arc_survives(tmp_path, suffix, seed):
    rng = random.Random(seed)
    sources, targets = zip(*rng.choices(ARCS, k=60), strict=True)
    columns = {
        "labels": rng.choices(["x", "y", 'a "b", <c>', "z", "w", None], k=60),
        "signs": rng.choices([1, -1, 0], k=60),
        "weights": [rng.lognormvariate(0, 5) for _ in sources],
    }
    for title in [(), ("labels",), ("signs", "weights")][seed % 3]:
        del columns[title]
    graph = mg.Graph.from_edges(sources, targets, directed=seed % 2 == 0, **columns)
    table = graph.to_frame()
    assert table.height > graph.n_edges
    path = tmp_path / f"g.{suffix}"
    assert not notices(mg.write_graph, graph, path)

    labels = table["label"] if "label" in table.columns else [None] * table.height
    expected = zip(table["source"], table["target"], labels, strict=True)
    assert sorted(as_gephi_imports(path), key=str) == sorted(expected, key=str)
    again = mg.read_graph(path)
    assert again.to_frame().equals(table)
    assert not [notice for notice in again.notices if "kind" in notice]
    theirs = getattr(nx, f"read_{suffix}")(path)
    assert theirs.size("weight") == pytest.approx(table["weight"].sum())
    if suffix == "graphml":
        assert igraph.Graph.Read_GraphML(str(path)).ecount() == table.height


def test_a_second_label_on_an_edge_of_weight_0_still_reads(tmp_path):
    """As release 0.1.0 wrote it."""
    path = tmp_path / "old.gexf"
    path.write_text(
        '<gexf><graph defaultedgetype="directed"><nodes><node id="a"/><node id="b"/></nodes><edges>'
        '<edge id="0" source="a" target="b" label="x" weight="2.0"></edge>'
        '<edge id="1" source="a" target="b" label="y" weight="0.0"></edge></edges></graph></gexf>',
        "utf-8",
    )
    assert mg.read_graph(path).to_frame().rows() == [("a", "b", 2, "x"), ("a", "b", 0, "y")]


def test_an_arc_that_does_weigh_0_gets_a_notice(tmp_path):
    graph = mg.Graph.from_edges([0, 1], [1, 2], weights=[0, 1])
    (notice,) = notices(mg.write_graph, graph, tmp_path / "g.gexf")
    assert "Gephi leaves such edges out" in notice
