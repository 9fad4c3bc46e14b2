"""Tables from the field: there is always a way to read one, and a hint leads to the right graph."""

import csv
import io
import random
from pathlib import Path

import pandas as pd
import pytest

import motifgraph as mg
from tests.graph.test_graph import arcs
from tests.io.conftest import paste_hints
from tests.io.hints import suggested

FIELD = Path(__file__).parent / "field"
SIX = [("ga", "gb"), ("gb", "gc"), ("gc", "ga"), ("ga", "gd"), ("gd", "ge"), ("ge", "gb")]
ROWS = "".join(f"{source},{target}\n" for source, target in SIX)


@pytest.fixture
def file(tmp_path):
    def file(content, name="table.csv"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return file


def hints(path, **options):
    with pytest.raises(mg.InputError) as refusal:
        mg.read_graph(path, **options)
    return suggested(refusal.value)


def retitled(name, **words):
    """The text of a file from the field, with titles that no list of words has."""
    text = (FIELD / name).read_text("utf-8")
    for word, other in words.items():
        text = text.replace(word, other)
    return text


@pytest.mark.parametrize(
    ("name", "size", "arc"),
    [
        ("cytoscape_edge_table.csv", (5, 6), ("ge", "gb")),
        ("trade_reporter_partner.csv", (4, 3), ("Dorne", "UNO")),
        ("trade_reporter_partner_misread.csv", (4, 3), (9, 4)),
        ("foodweb_resource_consumer.csv", (5, 5), ("algae", "snail")),
        ("semicolon_in_quoted_cell.csv", (26, 25), ("land0", "land1")),
        ("nodexl_quoted_text.csv", (5, 6), ("ga", "gd")),
        ("nodexl_two_title_rows.xlsx", (5, 6), ("ga", "gd")),
        ("matches_winner_loser.csv", (30, 115), (116, 118)),
        ("roads.tntp", (3, 4), (3, 1)),
        ("pairs_0_1_recurs.csv", (4, 5), (0, 1)),
    ],
)
def test_exports_are_read_unaided(name, size, arc):
    graph = mg.read_graph(FIELD / name)
    assert (graph.n_nodes, graph.n_edges) == size
    assert arc in arcs(graph)
    assert not [notice for notice in graph.notices if "header=" in notice or "source=" in notice]


@pytest.mark.parametrize(
    ("name", "hint", "size"),
    [
        ("r_matrix_NA.csv", {"format": "matrix"}, (8, 13)),
        ("tweets_trailing_tags.edges", {"source": "1", "target": "2"}, (5, 6)),
        ("signed_weight.csv", {"sign": "weight"}, (5, 6)),
    ],
)
def test_the_only_hint_is_the_right_one(name, hint, size):
    assert hints(FIELD / name) == [hint]
    graph = mg.read_graph(FIELD / name, **hint)
    assert (graph.n_nodes, graph.n_edges) == size


def test_a_hint_that_fails_fails_the_test(file):
    with pytest.raises(pytest.fail.Exception, match="no column 'x'"):
        paste_hints(mg.read_graph, file(ROWS), {}, "Pass weight='x' (--weight x).")


def test_a_column_of_signs_is_offered_and_its_header_needs_no_word():
    (notice,) = mg.read_graph(FIELD / "sign_column_no_hint.csv").notices
    assert suggested(notice) == [{"sign": "Type"}]
    graph = mg.read_graph(FIELD / "sign_column_no_hint.csv", sign="Type")
    assert graph.signed
    assert not graph.notices


def test_an_id_is_not_offered_as_the_weight():
    (notice,) = mg.read_graph(FIELD / "weight_hint_id.csv").notices
    assert suggested(notice) == [{"weight": "tripduration"}]


@pytest.mark.parametrize(
    ("title", "cell"), [("Flight Number", "7"), ("userid", "7"), ("n", "NA"), ("n", '"1,200"')]
)
def test_a_weight_is_offered_only_if_it_works(file, title, cell):
    assert not mg.read_graph(file(f"from,to,{title}\na,b,{cell}\nb,c,3\n")).notices


def test_ends_are_found_under_unknown_titles(file):
    graph = mg.read_graph(file(retitled("matches_winner_loser.csv", winner="won", loser="lost")))
    assert arcs(graph) == arcs(mg.read_graph(FIELD / "matches_winner_loser.csv"))


@pytest.mark.parametrize("name", ["trade_reporter_partner", "trade_reporter_partner_misread"])
def test_two_names_for_one_thing_are_never_the_ends(file, name):
    path = file(retitled(f"{name}.csv", Reporter="Declarant", Partner="Other"))
    found = hints(path)
    assert found[0]["source"].startswith("Declarant")
    assert found[0]["target"].startswith("Other")
    assert all(hint["source"].split()[0] != hint["target"].split()[0] for hint in found)


def test_a_cycle_that_repeats_is_not_two_names_for_one_thing(file):
    rows = "".join(f"n{i % 7},n{(i + 1) % 7},x\n" for i in range(40))
    assert mg.read_graph(file("left_gene,right_gene,type\n" + rows)).n_edges == 7


def test_a_first_row_whose_words_occur_nowhere_else(file):
    graph = mg.read_graph(file("mentor,pupil\n" + ROWS))
    assert set(arcs(graph)) == set(SIX)
    assert suggested(graph.notices[0]) == [{"header": False}]
    assert mg.read_graph(file(("mentor,pupil\n" + ROWS).replace("\n", ",\n"))).n_edges == 6
    # It is an edge if a name recurs, however late; or if other rows stand alone too.
    for rest in (ROWS * 50 + "ga,pupil\n", ROWS + "gx,gy\n"):
        assert ("mentor", "pupil") in arcs(mg.read_graph(file("mentor,pupil\n" + rest)))
    file(ROWS, "first.csv")
    assert ("mentor", "pupil") in arcs(mg.read_graph(file("mentor,pupil\n" + ROWS).parent))


def test_a_doubtful_header_keeps_its_notice(file):
    assert not mg.read_graph(file("p,q\n1,2\n")).notices
    assert "Took line 1" in mg.read_graph(file("a,b,high\nb,c,1\nc,a,2\n")).notices[0]


def test_cytoscape_names_with_brackets():
    names = ["IL (x) 2 (binds) TNF (y)", "TNF (y) (pp) a b"]
    frame = pd.DataFrame({"shared name": names, "interaction": ["binds", "pp"]})
    assert set(arcs(mg.as_graph(frame))) == {("IL (x) 2", "TNF (y)"), ("TNF (y)", "a b")}
    assert mg.as_graph(frame, source=1, target=2).n_nodes == 4


TEXTS = [
    *("a;b;c", "x|y", "went from here to there", 'said "hi", then', '"', "a\tb", "", "1,5"),
    *("two\nlines", "list\n#tag\n\nfrom,to\n", 'open ""\nx;y;z\n" end', "long\n" * 60),
]


@pytest.mark.parametrize("seed", range(40))
def test_valid_csv_is_read_whatever_the_other_cells_hold(file, seed):
    rng = random.Random(seed)
    texts = rng.sample(TEXTS, rng.choice([1, 1, 4]))
    rows = [[*ends, rng.choice(texts), rng.choice(texts)] for ends in SIX]
    header = rng.choice([[], [["who", "whom", "note", "more"]]])
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, lineterminator="\n", quoting=quoting).writerows(header + rows)
    ends = ("who", "whom") if header else (1, 2)
    graph = mg.read_graph(file(text.getvalue()), source=ends[0], target=ends[1])
    assert set(arcs(graph)) == set(SIX)
    assert not [notice for notice in graph.notices if "uneven" in notice]


def test_a_cell_of_any_length(file):
    text = 'from,to,note\na,b,"{}"\nb,c,\n'.format("word, " * 30_000)
    assert mg.read_graph(file(text)).n_edges == 2


@pytest.mark.parametrize(
    "above", ["Report\n", "made,today\n", "a note, with, commas\n" * 30, '"open\n', "from,to\n"]
)
def test_titles_find_the_header_under_anything(file, above):
    path = file(above + "p,q\n" + ROWS)
    assert set(arcs(mg.read_graph(path, source="p", target="q"))) == set(SIX)
    graph = mg.read_graph(path, skip_rows=above.count("\n"), header=True)
    assert set(arcs(graph)) == set(SIX)
    assert not graph.notices


@pytest.mark.parametrize("rest", ["", ",x,y,z", ',"so" she said', ',"never closed'])
def test_named_ends_are_read_whatever_follows_them(file, rest):
    rows = [f"{s},{t}" + (rest if at % 3 == 1 else ",x") for at, (s, t) in enumerate(SIX)]
    path = file("\n".join(["p,q,note", *rows]))
    graph = mg.read_graph(path, source="p", target="q")
    assert set(arcs(graph)) == set(SIX)
    assert "Read 2 uneven rows" in graph.notices[0]
    assert mg.read_graph(path, source="p", target="q", skip_bad_rows=True).n_edges == 4


def test_skip_rows(file):
    path = file("# source target\nMy data\n\n1,2\n2,3\n3,1\n")
    assert hints(path) == [{"skip_rows": 3}]
    assert set(arcs(mg.read_graph(path, skip_rows=3))) == {(1, 2), (2, 3), (3, 1)}
    assert set(arcs(mg.read_graph(path, skip_rows=4))) == {(2, 3), (3, 1)}
    with pytest.raises(mg.InputError, match="no rows after the 6 lines"):
        mg.read_graph(path, skip_rows=6)
    with pytest.raises(mg.InputError, match="line 4: the target is empty"):
        mg.read_events(file("x\ny\na,b,1\nb,,2\n"), skip_rows=2, time=3)


def test_no_hint_skips_edges_or_misses_a_late_row(file):
    assert hints(file("1,2\n2,3\n4\n3,1\n1,4\n4,2\n")) == [{"skip_bad_rows": True}]
    assert hints(file(ROWS * 100 + "ga\n")) == [{"skip_bad_rows": True}]


def test_a_matrix_with_gaps_and_other_names_on_each_side(file):
    path = file("cell,b,c,d,e\na,2,NA,,\nb,NA,3,NA,\nc,NA,NA,4,5\n")
    assert hints(path) == [{"format": "matrix"}]
    graph = mg.read_graph(path, format="matrix")
    assert arcs(graph) == {("a", "b"): 2, ("b", "c"): 3, ("c", "d"): 4, ("c", "e"): 5}
    assert "Took 'NA' as no edge, in 5 cells." in graph.notices
