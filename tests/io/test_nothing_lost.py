"""Between a file and its graph, nothing is rounded, dropped or skipped without a word."""

import json
import re
import shlex

import numpy as np
import pytest
import xlsxwriter

import motifgraph as mg
from motifgraph.io.formats import gdf
from tests.graph.test_graph import arcs
from tests.io.test_formats import NAMED, SAMPLES, read, workbook, written, zipped  # noqa: F401
from tests.io.test_other_formats import FIELD, said

# ruff: noqa: F811

WIRING = {
    ("n1", "n2"): 2,
    ("n1", "n3"): 1,
    ("n2", "n3"): 3,
    ("n3", "n1"): 1,
    ("n3", "n4"): 4,
    ("n4", "n2"): 5,
}


def field(name, **options):
    return mg.read_graph(FIELD / name, **options)


def columns(graph):
    return graph.node_table().to_dict(as_series=False)


def book(**sheets):
    return written(lambda stream: workbook(stream, sheets))


def hinted(name):
    """Return the options that a refusal suggests last."""
    with pytest.raises(mg.InputError) as refusal:
        field(name)
    words = shlex.split(re.findall(r"\((--.*?)\)", str(refusal.value))[-1])
    return {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}


def test_a_fault_of_ours_is_not_blamed_on_the_file(monkeypatch):
    monkeypatch.setattr(gdf, "_cells", lambda line: [][0])
    with pytest.raises(mg.MotifGraphError, match=r"IndexError.*bug in motifgraph") as failure:
        field("pair_twice.gdf")
    assert not isinstance(failure.value, mg.InputError)
    assert isinstance(failure.value.__cause__, IndexError)


@pytest.mark.parametrize("name", ["g.parquet", "g.xlsx", "g.mat", "g.npz"])
def test_a_file_that_is_cut_short_is_blamed(read, name):
    with pytest.raises(mg.InputError, match="damaged or cut short"):
        read(name, SAMPLES[name][0][:-30])


@pytest.mark.parametrize(
    ("layout", "body", "cause"),
    [
        ("coordinate real general", "2 2 1\n1 x 3\n", "'x'"),
        ("coordinate real general", "2 2 2\n1 2 3\n2 1\n", "number of columns"),
        ("coordinate real general", "2 2 1\n1\n", "a row and a column"),
        ("array real general", "2\n1\n", "the matrix's size"),
        ("array real symmetric", "2 1\n1\n1\n1\n", "is 2 x 1"),
    ],
)
def test_matrix_market_names_its_faults(read, layout, body, cause):
    with pytest.raises(mg.InputError, match=cause):
        read("g.mtx", f"%%MatrixMarket matrix {layout}\n{body}")


def test_a_workbook_s_numbers_are_not_rounded(read):
    assert arcs(field("tiny_weights.xlsx"))["a", "b"] == 3.2e-12
    rows = [["from", "to", "weight"], ["007", "1.10", 1 / 3], [1e-10, 2e-10, 1e22]]
    assert arcs(read("g.xlsx", book(e=rows))) == {("007", "1.10"): 1 / 3, ("1e-10", "2e-10"): 1e22}


def test_a_matrix_after_a_cover_sheet_or_under_bands():
    covered = field("matrix_after_cover_sheet.xlsx")
    banded = field("matrix_group_bands.xlsx")
    assert arcs(covered) == arcs(banded) == WIRING
    assert "Read the sheet 'wiring'" in said(covered)
    assert "skipped 6 cells around it" in said(banded)
    with pytest.raises(mg.InputError, match="sheet 'About'"):
        field("matrix_after_cover_sheet.xlsx", part="About")


def test_a_workbook_s_errors_get_a_notice(read):
    def write(stream):
        with xlsxwriter.Workbook(stream) as made:
            made.add_worksheet("cover")
            sheet = made.add_worksheet("matrix")
            for index, row in enumerate([[None, *"ab"], ["a", 0, 1], ["b", 0, 0]]):
                sheet.write_row(index, 0, row)
            sheet.write_formula("B3", "=NA()", None, "#N/A")

    graph = read("g.xlsx", written(write))
    assert arcs(graph) == {("a", "b"): 1}
    assert "1 cell with an error such as #N/A as empty: 'B3'" in said(graph)


def test_rows_of_a_sheet_are_skipped_as_it_numbers_them(read):
    rows = [[], ["two\nlines", "of", "title"], [], *([*arc, w] for arc, w in NAMED.items())]
    assert arcs(read("g.xlsx", book(e=rows), skip_rows=2, weight=3)) == NAMED
    with pytest.raises(mg.InputError, match="line 7: the target is empty"):
        read("g.xlsx", book(e=[*rows, ["d", None, 1]]), skip_rows=2, source=1, target=2)
    with pytest.raises(mg.InputError, match="6 rows, so skip_rows leaves none"):
        read("g.xlsx", book(e=rows), skip_rows=6)


@pytest.mark.parametrize("name", ["g.parquet", "g.gml", "g.net", "out.g", "g.mtx"])
def test_other_formats_refuse_to_skip_rows(read, name):
    with pytest.raises(mg.InputError, match="skip_rows"):
        read(name, SAMPLES[name][0], skip_rows=1)


def test_lines_in_one_column_of_a_sheet(read):
    content = book(e=[[line] for line in SAMPLES["g.csv"][0].decode().split()])
    assert arcs(read("g.xlsx", content, separator=",")) == NAMED


ROWS = [{"n": n, "x": b, "y": a, "kg": w} for n, ((a, b), w) in enumerate(NAMED.items())]
CELLS = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("rows.json", json.dumps(ROWS)),
        ("links.json", json.dumps({"nodes": list("abc"), "links": ROWS})),
        ("g.gdf", "edgedef>" + "\n".join(",".join(map(str, row)) for row in CELLS)),
        ("g.xlsx", book(other=[[1, 2]], edges=[["Survey"], *CELLS])),
    ],
    ids=["rows", "links", "gdf", "xlsx"],
)
def test_naming_the_columns(read, name, content):
    graph = read(name, content, source="y", target="x", weight="kg")
    assert (graph.nodes.tolist(), arcs(graph)) == (["a", "b", "c"], NAMED)


def test_the_ends_by_their_own_titles(read):
    assert hinted("links_n1_n2.json") == {"source": "n1", "target": "n2"}
    assert set(arcs(field("links_n1_n2.json", source="n1", target="n2"))) == {(1, 2), (2, 3)}
    for options in ({"source": "node2", "target": "node1"}, {"source": "node2"}, {"source": 2}):
        assert set(arcs(field("node_declared_twice.gdf", **options))) == {("x", "a"), ("x", "b")}
    nested = json.dumps([{"by": {"id": "a"}, "to": ["b", "c"]}, {"by": {"id": "b"}, "to": ["c"]}])
    graph = read("g.json", nested, source="by.id", target="to", split=";")
    assert set(arcs(graph)) == {("a", "b"), ("a", "c"), ("b", "c")}


def test_neo4j_s_records():
    graph = field("neo4j_apoc_lines.json")
    assert set(arcs(graph)) == {(0, 1), (1, 2), (2, 0)}
    assert columns(graph)["name"] == list("pqrs")
    assert mg.count_motifs(graph, "a:Town-[ROAD]->b:Town") == 3


def test_an_attribute_called_id_is_data(read):
    assert columns(field("attribute_called_id.graphml"))["id"] == ["alice", "bob", "carol"]
    graph = field("graphology_id_attribute.json")
    assert (columns(graph), graph.n_edges) == ({"node": list("abc"), "id": [7, 8, 9]}, 2)
    nodes = [{"id": 7, "name": "a", "party": "red"}, {"id": 8, "name": "b", "party": "blue"}]
    links = [{"source": "a", "target": "b", "key": "owes"}]
    graph = read("g.json", json.dumps({"nodes": nodes, "links": links}), label="key")
    assert (graph.n_nodes, mg.count_motifs(graph, "x:red-[owes]->y:blue")) == (2, 1)


def test_whole_floats_are_integer_names(read):
    assert field("igraph_integer_names.graphml").nodes.tolist() == [10, 20, 30]
    text = (FIELD / "igraph_integer_names.graphml").read_text().replace(">30<", f">{2**60 + 1}<")
    assert read("g.graphml", text).nodes.tolist() == [10, 20, 2**60 + 1]


def test_ids_or_positions(read):
    graph = field("undeclared_end.json")
    assert (set(arcs(graph)), "only edges name: '0'" in said(graph)) == ({(1, 2), (0, 1)}, True)
    old = {"nodes": [{"id": 2}, {"id": 50}, {"id": 70}], "links": [[0, 1], [1, 2]]}
    graph = read("g.json", json.dumps(old))
    assert (set(arcs(graph)), "as positions" in said(graph)) == ({(2, 50), (50, 70)}, True)


def test_attributes_are_kept_or_named(read):
    assert "Left out the nodes' 'tags'" in said(field("list_attribute.json"))
    rows = json.dumps([["a", "b", {"weight": 2}], ["b", "c", {"weight": 3}]])
    assert arcs(read("g.json", rows)) == {("a", "b"): 2, ("b", "c"): 3}
    text = '*Vertices 2\n1 a 0.1 0.2 box ic Red kind "big cat"\n2 b [1-5]\n*Arcs\n1 2 3 sign -\n'
    graph = read("g.net", text)
    assert columns(graph) == {"node": ["a", "b"], "kind": ["big cat", None]}
    assert (graph.to_frame()["sign"][0], "'[1-5]'" in said(graph)) == (-1, True)
    stored = written(lambda stream: np.savez(stream, a=np.ones((2, 2)), ages=[3, 4]))
    assert "did not use 'ages'" in said(read("g.npz", stored))
    assert "'#tag'" in said(read("g.adjlist", "a b #tag\nb c\n"))


def test_text_called_value_is_no_weight():
    graph = field("text_called_value.gexf")
    assert (graph.n_nodes, graph.n_edges, graph.weighted) == (3, 2, False)
    labelled = field("text_called_value.gexf", label="value")
    assert labelled.to_frame()["label"].to_list() == ["friend", "foe"]


def test_a_node_that_is_declared_twice(read):
    graph = field("node_declared_twice.gdf")
    assert (graph.n_nodes, graph.n_edges, "more than once" in said(graph)) == (3, 2, True)
    assert columns(graph)["label"] == ["person", "person", "event"]
    with pytest.raises(mg.InputError, match="'x' more than once, with 'p' and 'q'"):
        read("g.gdf", "nodedef>name,label\nx,p\nx,q\nedgedef>node1,node2\n")


LINKS = [{"source": "b", "target": "a", "weight": 4}, {"source": "a", "target": "b", "weight": 2}]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.gdf", (FIELD / "pair_twice.gdf").read_text()),
        ("g.gexf", (FIELD / "pair_twice.gexf").read_text()),
        ("g.net", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2 2\n2 1 4\n"),
        ("g.json", json.dumps({"directed": False, "links": LINKS})),
    ],
    ids=["gdf", "gexf", "pajek", "json"],
)
def test_parallel_edges_add_up(read, tmp_path, name, content):
    assert arcs(read(name, content)) == {("a", "b"): 6, ("b", "a"): 6}
    if name != "g.gexf":  # Events keep their direction.
        events = mg.read_events(tmp_path / name, time="weight")
        assert events.to_frame().rows() == [("a", "b", 2), ("b", "a", 4)]


def test_no_file_of_data_is_passed_over_in_silence(read, tmp_path):
    graph = field("citation_and_papers.zip", **hinted("citation_and_papers.zip"))
    assert (graph.n_nodes, graph.n_edges) == (3, 3)
    for other in ("citation.txt", "meta.csv"):
        content = zipped(("edges.csv", "1,2\n"), (other, "3,4\n"), ("README.txt", "About"))
        assert f"Did not read {other!r}." in said(read("g.zip", content))
    (tmp_path / "parts" / "more").mkdir(parents=True)
    (tmp_path / "parts" / "1.csv").write_text("1,2\n")
    assert "Did not read 'more'" in said(mg.read_graph(tmp_path / "parts"))


def test_spaces_after_the_degrees_of_a_multiline_list(read):
    assert arcs(read("g.adjlist", "a 1 \n\nb {'weight': 2} \nb 0 \n")) == {("a", "b"): 2}


def test_dates_that_have_lost_their_format(tmp_path):
    rows = [["from", "to", "date"], ["a", "b", 43904.5], ["b", "c", 43905]]
    (path := tmp_path / "log.xlsx").write_bytes(book(e=rows))
    assert "time_unit='d'" in said(mg.read_events(path))
