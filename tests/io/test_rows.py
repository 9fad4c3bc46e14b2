"""What was read is shown, and `skip_bad_rows` and `split` overrule the rows."""

import html
import pickle
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import motifgraph as mg
from tests.conftest import ROOT

FIELD = Path(__file__).parent / "field"
MAIL = FIELD / "mail_several_recipients.csv"
CHAIN = FIELD / "chain_empty_target.csv"
MESSAGES = ROOT / "examples" / "messages.csv"


@pytest.fixture
def file(tmp_path):
    def write(text, name="g.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def arcs(data):
    return sorted(data.to_frame().select("source", "target").rows())


def pasted(message):
    """The last options that a message suggests."""
    return shlex.split(re.findall(r"\((--[^)]*)\)", message)[-1])


ORDINARY = "when,memo,sender,recipient\n30,x,zoe,al\n10,y,al,bo\n20,z,bo,zoe\n"
COLUMNS = "source = 'sender', target = 'recipient'"


@pytest.mark.parametrize("words", ["info", "count -m cycle", "coefficients"])
def test_an_ordinary_file_gives_one_line(run, file, words):
    file(ORDINARY)
    done = run(*words.split(), "g.csv", "--json")
    assert done.json
    assert [line for line in done.err.splitlines() if "ompiling" not in line] == [
        f"note: Read g.csv: 3 nodes, 3 edges, directed; {COLUMNS}; unused: 'when', 'memo'; "
        "first edge: 'zoe' -> 'al'"
    ]


@pytest.mark.parametrize("words", ["temporal", "features", "cluster -m cycle"])
def test_a_log_gives_it_too(run, file, words):
    file(ORDINARY)
    assert run(*words.split(), "g.csv", "--delta", 15).err.startswith(
        f"note: Read g.csv: 3 nodes, 3 events, from 10 to 30, directed; {COLUMNS}, "
        "time = 'when'; unused: 'memo'; first edge: 'zoe' -> 'al'\n"
    )


def test_info_has_the_first_edges_as_the_file_has_them(run, file):
    file("".join(f"{90 - 10 * i} {i}\n" for i in range(7)))
    done = run("info", "g.csv", "--undirected", "--json")
    assert done.json["first_edges"] == [[90, 0], [80, 1], [70, 2], [60, 3], [50, 4]]
    assert "7 edges, undirected; source = 1, target = 2; first edge: 90 -- 0\n" in done.err
    assert re.search(r"first edges +90 -> 0, 80 -> 1, ", run("info", "g.csv").out)


def test_the_line_stays_one_short_line(run, file):
    file(f'source,target\n"a\nb\x1b[2J",{"x" * 500}\n')
    (line,) = (line for line in run("info", "g.csv").err.splitlines() if "Read g.csv" in line)
    assert line.endswith(rf"'a\nb\x1b[2J' -> '{'x' * 60}'...")


@pytest.mark.filterwarnings("error::motifgraph.MotifGraphWarning")
def test_a_notebook_sees_the_guess_without_a_warning(file):
    path = file(ORDINARY)
    for data in (mg.read_graph(path), mg.read_events(path), mg.as_graph(pd.read_csv(path))):
        assert COLUMNS in repr(data)
        assert repr(pickle.loads(pickle.dumps(data))).endswith("first edge: 'zoe' -> 'al'>")


def test_a_rewired_graph_claims_no_first_edge():
    assert "first edge" not in repr(mg.rewire(mg.read_graph(MESSAGES)))


def test_the_notice_of_one_order_is_shown(run):
    path = FIELD / "grid_smaller_first.ncol"
    with pytest.warns(mg.MotifGraphWarning, match="--undirected") as caught:
        graph = mg.read_graph(path)
    assert tuple(str(one.message) for one in caught) == graph.notices
    assert graph.notices[0] in run("count", path, "-m", "edge").err


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("AB C", "A BC", False),
        ("A2 1", "A21", False),
        ("X 21", "X21", True),
        ("X2 1", "x2  1", True),
        ("New York City", "NewYork city", True),
    ],
)
def test_spaces_that_tell_names_apart(one, other, alike):
    assert bool(mg.Graph.from_edges(["hub", "hub"], [one, other]).notices) == alike


def test_a_final_separator_adds_no_node_column(file):
    nodes = file("name,team,\nzoe,x,\nal,y,\nbo,x,\n", "nodes.csv")
    graph = mg.read_graph(file(ORDINARY), nodes=nodes)
    assert (graph.node_table().columns, graph.node_labels) == (["node", "team"], ("x", "y"))


def test_spacing_noise():
    assert mg.read_graph(FIELD / "spacing_noise.csv").notices == ()


def test_the_refusal_of_a_bad_row_leads_on(run):
    refused = run("info", CHAIN)
    assert refused.code == 2
    assert "line 5: the target is empty" in refused.err
    done = run("info", CHAIN, *pasted(refused.err), "--json")
    assert [done.json[key] for key in ("nodes", "edges", "bad_rows_skipped")] == [5, 6, 1]
    assert f"Skipped 1 bad row: {CHAIN}, line 5 (no target)." in done.err


TITLES = "source,target,weight,sign,time\n"
GOOD = ["1,2,1.5,+,2024-03-13\n", "2,3,2,-,2024-03-14\n", "3,1,4,+,2024-03-15\n"]


@pytest.mark.parametrize("at", [0, 1, 3])
@pytest.mark.parametrize(
    ("read", "row", "fault"),
    [
        (mg.read_graph, ",9,1,+,2024-03-16\n", "no source"),
        (mg.read_graph, "9\n", "too few or too many cells"),
        (mg.read_graph, "8,9,heavy,+,2024-03-16\n", "the weight is no number"),
        (mg.read_graph, "8,9,,+,2024-03-16\n", "no finite weight"),
        (mg.read_graph, "8,9,inf,+,2024-03-16\n", "no finite weight"),
        (mg.read_graph, "8,9,1,,2024-03-16\n", "no sign"),
        (mg.read_graph, TITLES, "the header again"),
        (mg.read_events, "8,9,1,+,\n", "no time"),
        (mg.read_events, "8,9,1,+,soon\n", "the time cannot be read"),
        (mg.read_events, "8,9,1,+,0\n", "the time cannot be read"),
        (mg.read_events, "8,9,1,+,2024-02-30\n", "the time cannot be read"),
    ],
)
def test_skipping_a_row_is_as_deleting_it(file, read, row, fault, at):
    path = file(TITLES + "".join([*GOOD[:at], row, *GOOD[at:]]))
    with pytest.raises(mg.InputError, match=rf"line {at + 2}\b.*--skip-bad-rows"):
        read(path)
    found = read(path, skip_bad_rows=True)
    assert found.notices == (f"Skipped 1 bad row: {path}, line {at + 2} ({fault}).",)
    clean = read(file(TITLES + "".join(GOOD), "clean.csv"))
    assert found.to_frame().equals(clean.to_frame())
    assert found.nodes.tolist() == [1, 2, 3]


@pytest.mark.parametrize("times", [["5", "7.25"], ["2024-03-13T09:00Z", "2024-03-13T10:00Z"]])
def test_a_word_above_the_times(file, times):
    path = file("source,target,time\nx,y,never\na,b,{}\nb,c,{}\n".format(*times))
    assert arcs(mg.read_events(path, skip_bad_rows=True)) == [("a", "b"), ("b", "c")]


def test_many_bad_rows_are_counted(file):
    path = file("source,target,weight\na,b,1\n" + "a,,1\n" * 2 + "a,c,x\n" * 5)
    (notice,) = mg.read_graph(path, skip_bad_rows=True).notices
    assert notice.startswith("Skipped 7 bad rows: ")
    assert notice.endswith("line 5 (the weight is no number); and 4 more.")


@pytest.mark.parametrize("weights", [("5 kg", "6 kg"), ("1", "-1")])
def test_skipping_is_not_offered_where_it_would_not_help(file, weights):
    path = file("source,target,weight\na,b,{}\nb,c,{}\n".format(*weights))
    for skip in (False, True):
        with pytest.raises(mg.InputError, match="the weight") as refusal:
            mg.read_graph(path, skip_bad_rows=skip)
        assert "--skip-bad-rows" not in str(refusal.value)


@pytest.mark.parametrize("library", [pd, pl])
def test_the_rows_of_a_frame(library):
    frame = library.DataFrame({"source": ["a", "b", "c"], "target": ["b+c", None, "a"]})
    with pytest.raises(mg.InputError, match="skip_bad_rows=True"):
        mg.as_graph(frame)
    found = mg.as_graph(frame, skip_bad_rows=True, split="+")
    assert arcs(found) == [("a", "b"), ("a", "c"), ("c", "a")]


def test_events_keep_the_rows_and_ids_of_the_input(file):
    path = file("key,source,target,time\nk0,a,,1\nk1,a,b;a;c,5\n,b,c,\nk3,c,a,2\n")
    events = mg.read_events(path, id="key", split=";", skip_bad_rows=True)
    table = mg.event_features(events, 3).to_frame().select("row", "id", "target")
    assert sorted(table.rows()) == [(1, "k1", "a"), (1, "k1", "b"), (1, "k1", "c"), (3, "k3", "a")]


def test_several_recipients(run):
    done = run("info", MAIL, "--json")
    assert (done.json["nodes"], done.json["edges"], done.json["split"]) == (4, 9, ",")
    assert run("info", MAIL, *pasted(done.err), "--json").json["nodes"] == 7
    events = mg.read_events(MAIL, split=",")
    assert events.notices == ()
    minutes = events.to_frame()["time"].dt.minute().to_list()
    assert minutes == [0, 0, 10, 10, 10, 20, 30, 30, 40]


def test_lists_at_both_ends_give_every_pair(file):
    graph = mg.read_graph(file("source,target,weight\n1|2,3 | 4|,7\n4,1,2\n"), split="|")
    assert graph.to_frame().sort("source", "target").rows() == [
        *((source, target, 7) for source in (1, 2) for target in (3, 4)),
        (4, 1, 2),
    ]


def test_a_list_of_no_names_is_a_bad_row(file):
    path = file("source,target\na,b|c\nb,||\n")
    with pytest.raises(mg.InputError, match="line 3: the target is empty"):
        mg.read_graph(path, split="|")


@pytest.mark.parametrize(
    ("rows", "nodes", "notice"),
    [
        ("al\tbo; cy\nbo\tal; cy\ncy\tal", 3, "--split none"),
        ("p1\tx|y\np2\ty|z\np3\tx|z", 6, '--split "|"'),
        ("a\ta,b\nb\ta,b\na,b\ta,b,c", 4, '--split ","'),
        ("Ng, Al\tNg, Bo\nOz, Al\tOz, Bo\nOz, Bo\tNg, Al", 4, None),
        ("1\t1,200\n200\t1,300\n300\tx", 6, None),
    ],
)
def test_only_plain_lists_are_split_unasked(file, rows, nodes, notice):
    graph = mg.read_graph(file(f"source\ttarget\n{rows}\n"))
    assert graph.n_nodes == nodes
    said = re.findall(r"\((--split.*)\)", " ".join(graph.notices))
    assert said == ([notice] if notice else [])


def test_a_split_that_cannot_be_honoured(file):
    with pytest.raises(mg.InputError, match="does not apply"):
        mg.read_graph(FIELD / "graphml_key.graphml", split=",")
    with pytest.raises(mg.InputError, match="must be a separator"):
        mg.read_graph(MAIL, split="")
    assert "No source or target holds ';'" in mg.read_graph(MAIL, split=";").notices[0]


def test_the_report_says_it_once_and_repeats_the_options(run, file):
    file("junk\n" + MESSAGES.read_text("utf-8").replace("\n", "\n,,2026-03-02\n", 1))
    options = ["--skip-rows", "1", "--skip-bad-rows", "--split", ";"]
    done = run("report", "g.csv", *options, "--null-samples", 0)
    assert done.err.count("note: Read g.csv: ") == 1, done.err
    page = html.unescape(Path("report.html").read_text("utf-8"))
    for command in ("info", "temporal"):
        (line,) = re.findall(rf"motifgraph ({command} g\.csv[^\n<]*)", page)
        assert shlex.split(line)[2:7] == options


def test_matches_over_150_years(run):
    path = FIELD / "matches_150_years.csv"
    days = np.array(["1870-05-01", "1950-05-01", "2024-05-01"], "datetime64[D]")
    events = mg.read_events(path)
    assert (events.times == days).all()
    assert events.between("1950-05-01").n_events == 2
    span = int((days[2] - days[0]).astype(int))
    for delta, count in ((span, 1), (span - 1, 0)):
        done = run("temporal", path, "-m", "cycle", "--delta", f"{delta}d", "--json")
        assert done.json["instances"] == count
    starts = mg.temporal_census(events, "1d", every="520w").period_starts
    assert starts[0] <= days[0] < starts[1]
    assert set(pl.Series(starts).dt.weekday()) == {1}


def test_microseconds_are_kept_over_five_centuries():
    times = np.array(["1700-01-01T00:00:00.000001", "2200-01-01T00:00:00.000003"], "datetime64[us]")
    assert (mg.Events.from_edges([0, 1], [1, 2], times).times == times).all()
