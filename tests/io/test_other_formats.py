import io
import json
import pickle
import sqlite3
import tarfile
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
import scipy.io
import xlwt

import motifgraph as mg
from tests.graph.test_graph import arcs
from tests.io.test_formats import NAMED, NETWORK, SAMPLES, read, written, zipped  # noqa: F401

# ruff: noqa: F811

FIELD = Path(__file__).with_name("field")


def said(graph):
    return " ".join(graph.notices)


def tarred(*members, mode="w:bz2"):
    def write(stream):
        with tarfile.open(fileobj=stream, mode=mode) as archive:
            for name, text in members:
                info = tarfile.TarInfo(name)
                info.size = len(text)
                archive.addfile(info, io.BytesIO(text.encode()))

    return written(write)


ROWS = [["From", "To", "Weight"], *([*arc, weight] for arc, weight in NAMED.items())]


def xls(stream):
    book = xlwt.Workbook()
    sheet = book.add_sheet("edges")
    for (i, j), _ in np.ndenumerate(ROWS):
        sheet.write(i, j, ROWS[i][j])
    book.save(stream)


def ods(repeated=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row{repeated}>{''.join(map(cell.format, row))}</table:table-row>"
        for row in ROWS
    )
    sheet = f'<table:table table:name="e">{rows}</table:table>'
    sheet = f"<office:spreadsheet>{sheet}</office:spreadsheet>"
    return zipped(
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>"),
        (
            "content.xml",
            f"<office:document-content>{sheet}</office:document-content>",
        ),
    )


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "directed"),
    [
        ("two_sections.gdf", 3, 3, True),
        ("nodes_then_edges.tgf", 3, 3, True),
        ("zlib_magic.csv", 3, 3, True),
        ("edges_nodes_gprops.csv.zip", 3, 3, True),
        ("metis.graph", 4, 4, False),
        ("dimacs.col", 3, 3, False),
        ("ucinet.dl", 3, 6, True),
        ("networkx.adjlist", 3, 3, True),
        ("node_link.json", 3, 3, True),
        ("out.konect_dynamic", 3, 1, False),
        ("excel_cp1252.csv", 3, 3, True),
    ],
)
def test_field_files_by_name_and_by_content(read, name, nodes, edges, directed):
    for graph in (mg.read_graph(FIELD / name), read("x.txt", (FIELD / name).read_bytes())):
        assert (graph.n_nodes, graph.n_edges, graph.directed) == (nodes, edges, directed)
        assert not graph.signed


def test_the_values_in_the_field_files():
    def field(name):
        return mg.read_graph(FIELD / name)

    assert arcs(field("out.konect_multi"))[1, 2] == 3
    assert arcs(field("sif_dup.sif")) == {("a", "b"): 1, ("a", "c"): 1}
    weights = {("a", "b"): 3, ("b", "c"): 1, ("c", "a"): 2}
    assert arcs(field("networkx_dict_weights.edgelist")) == weights
    assert field("edges_nodes_gprops.csv.zip").node_table()["name"].to_list() == ["a", "b", "c"]
    legacy = field("excel_cp1252.csv")
    assert legacy.nodes.tolist() == ["Ana", "Müller", "René"]
    assert "cp1252, which gives 'René'" in said(legacy)
    with pytest.raises(mg.InputError, match=r"line 5: \*edgelist is no section"):
        field("paj_unknown_section.net")


def test_a_sif_file_of_a_million_lines_with_spaces(read):
    """Work that grew with the square of the size would not end."""
    graph = read("g.sif", "a pp b\nb pp c\n" * 500_000)
    assert (graph.n_edges, "999,998 repeated" in said(graph)) == (2, True)


def test_arcs_after_an_unknown_section_are_kept(read):
    graph = read("g.net", "*Vertices 2\n*Notes\nby us\n*Arcs\n1 2\n")
    assert (arcs(graph), "*notes" in said(graph)) == ({(1, 2): 1}, True)


NUMBERED = {(1, 2): 2, (2, 3): 3, (3, 2): 1}
PLAIN = dict.fromkeys(NAMED, 1)
PATH = {(1, 2): 2, (2, 1): 2, (2, 3): 3, (3, 2): 3}
D3 = {
    "nodes": [{"name": name} for name in "abc"],
    "links": [{"source": a - 1, "target": b - 1, "weight": w} for (a, b), w in NUMBERED.items()],
}
DIALECTS = {
    "weights.graph": ("% c\n4 2 1\n2 2\n% c\n1 2 3 3\n2 3\n\n", PATH),
    "nodes.graph": ("3 2 111 2\n1 5 6 2 2\n1 5 6 1 2 3 3\n1 5 6 2 3\n", PATH),
    "sp.gr": ("c x\np sp 3 3\na 1 2 2\na 2 3 3\na 3 2 1\n", NUMBERED),
    "g.max": ("p max 3 3\nn 1 s\nn 3 t\na 1 2 2\na 2 3 3\na 3 2 1\n", NUMBERED),
    "twice.col": ("p col 3 2\ne 1 2 2\ne 2 1 2\ne 2 3 3\ne 3 2 3\n", PATH),
    "full.dl": ('dl n=3\nlabels:\na,b,\n"c"\ndata:\n0 2 0 0\n0 3 0 1 0\n', NAMED),
    "embedded.dl": ("DL N = 3 labels embedded\ndata:\nc a b\na 0 0 2\nb 3 0 0\nc 0 0 1\n", NAMED),
    "side.dl": (
        "DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\nROW LABELS EMBEDDED\n"
        "DATA:\na 0 2 0\nb 0 0 3\nc 0 1 0\n",
        NAMED,
    ),
    "edges.dl": ("dl n 3 format = el1\nlabels embedded:\ndata:\na b 2\nb c 3\nc B\n", NAMED),
    "nodes.dl": ("dl n=3, format=nodelist1\nlabels:\na b c\ndata:\n1 2\n2 3\n3 2\n", PLAIN),
    "lower.dl": ("dl n=3 format=lowerhalf diagonal=absent\ndata:\n2\n0 3\n", PATH),
    "upper.dl": ("dl n=3 format=upperhalf\ndata:\n0 2 0\n0 3\n0\n", PATH),
    "two.dl": ("dl nr=2 nc=1 format=edgelist2\ndata:\n2 1 4\n", {("row-2", "column-1"): 4}),
    "g.gdf": (
        "nodedef> name VARCHAR,label VARCHAR\na,'x, y'\nb,\"z\"\nc\n"
        "edgedef> node1,node2,weight DOUBLE default 1,directed BOOLEAN\n"
        "a,b,2,true\nb,c,2,true\nb,c,,false\n",
        NAMED,
    ),
    "g.tgf": ("1 a\n2 b\n3 c\n#\n1 2 knows well\n2 3\n3 2\n", PLAIN),
    "g.adjlist": (written(lambda f: nx.write_adjlist(NETWORK, f)).decode(), PLAIN),
    "multi.adjlist": (written(lambda f: nx.write_multiline_adjlist(NETWORK, f)).decode(), NAMED),
    "g.edgelist": (written(lambda f: nx.write_edgelist(NETWORK, f)).decode(), NAMED),
    "numpy.edgelist": (
        "a,b,{'weight': np.float64(2.0)}\nb,c,{'weight': 3, 'x': None}\nc,b,{}",
        NAMED,
    ),
    "link.json": (json.dumps(nx.node_link_data(NETWORK, edges="edges"), indent=1), NAMED),
    "adjacency.json": (json.dumps(nx.adjacency_data(NETWORK)), NAMED),
    "g.cyjs": (json.dumps(nx.cytoscape_data(NETWORK)), NAMED),
    "d3.json": (json.dumps(D3), NAMED),
    "rows.json": (mg.as_graph(NETWORK).to_frame().write_json(), NAMED),
    "rows.jsonl": (mg.as_graph(NETWORK).to_frame().write_ndjson(), NAMED),
    "g.sif": ("a pp b\nb pd c\nc pp b\n", PLAIN),
}
BINARY = {
    "g.xls": written(xls),
    "g.ods": ods(),
    "g.tar": tarred(("g.csv", SAMPLES["g.csv"][0].decode()), ("README", "x"), mode="w"),
    "g.zip": zipped(("g.gml", SAMPLES["g.gml"][0]), ("g.txt", "About")),
}
EVERY = {name: (text.encode(), arcs) for name, (text, arcs) in DIALECTS.items()}
EVERY |= {name: (content, NAMED) for name, content in BINARY.items()}


@pytest.mark.parametrize("name", EVERY)
def test_dialects_by_name_and_by_content(read, name):
    content, expected = EVERY[name]
    assert arcs(read(name, content)) == arcs(read("x.txt", content)) == expected


@pytest.mark.parametrize("name", EVERY)
def test_cut_and_mangled_input_gives_a_graph_or_our_error(read, name):
    rng, whole = np.random.default_rng(15), EVERY[name][0]
    for _ in range(25):
        content = bytearray(whole)
        at, noise = rng.integers(len(content)), rng.choice(list(b'\n ,"-019e#{[:=\xff'), 2)
        content[at : at + rng.choice([0, 1, 4, 9999])] = bytes(noise[: rng.integers(3)].tolist())
        try:
            read(name, bytes(content))
        except (mg.InputError, mg.TooLargeError) as error:
            assert name in BINARY or "damaged" not in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    "name", ["weights.graph", "nodes.graph", "sp.gr", "full.dl", "lower.dl", "link.json"]
)
def test_a_format_that_states_its_size_is_never_read_short(read, name):
    lines = DIALECTS[name][0].rstrip().splitlines(keepends=True)
    for kept in range(3, len(lines)):
        with pytest.raises(mg.InputError):
            read(name, "".join(lines[:kept]))


@pytest.mark.parametrize(
    "text",
    [
        "3 3\n2 3\n1 3\n1 2\n",
        "1 2\n2 3\n3 1\n#\n1 3\n",
        "p edge\ne p\n",
        "dl n\nn data\n",
        "graph a\na b\n",
    ],
)
@pytest.mark.parametrize("name", ["x.txt", "x.edgelist", "x.xls"])
def test_an_edge_list_is_not_taken_for_another_format(read, name, text):
    assert arcs(read(name, text)) == arcs(read(name, text, format="text"))


def test_long_files_are_recognised_too(read):
    ring = "".join(f"{(i - 1) % 9000 + 1} {(i + 1) % 9000 + 1}\n" for i in range(9000))
    assert (read("x.txt", f"9000 9000\n{ring}").directed, read("x.txt", ring).directed) == (
        False,
        True,
    )
    nodes = "".join(f"{i} node {i}\n" for i in range(1, 9001))
    assert ("node 9000", "node 2") in arcs(read("x.txt", f"{nodes}#\n{ring}"))


def test_several_matrices_of_ucinet(read):
    text = "dl n=2 nm=2\nmatrix labels:\nlikes,owes\ndata:\n0 1\n0 0\n0 0\n1 0\n"
    assert read("g.dl", text).to_frame()["label"].to_list() == ["likes", "owes"]
    assert arcs(read("g.dl", text, part="owes")) == {(2, 1): 1}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.metis", "999999999 0\n"),
        ("g.col", "p edge 999999999 0\n"),
        ("g.dl", "dl n=999999999\ndata:\n0"),
        ("g.ods", ods(' table:number-rows-repeated="99999999"')),
    ],
    ids=["metis", "dimacs", "dl", "ods"],
)
def test_claimed_sizes_are_refused_before_they_are_spent(read, monkeypatch, name, content):
    monkeypatch.setattr("motifgraph.runtime.memory.available_memory", lambda: 10**9)
    with pytest.raises(mg.TooLargeError):
        read(name, content)


@pytest.mark.parametrize(
    ("content", "what"),
    [
        ("// x\ndigraph G {\na -> b\n}", "DOT"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        (pickle.dumps([1]), "pickle"),
        (written(lambda f: np.save(f, np.eye(2))), "npy"),
        (b"RDX3\nX\n\0", "RData"),
        (nx.to_graph6_bytes(nx.path_graph(9), header=False), "graph6"),
        ("LEDA.GRAPH\nstring\n", "LEDA"),
        (written(pl.DataFrame({"a": [1]}).write_ipc), "Arrow"),
        ("%PDF-1.4\n1 0\n", "PDF"),
        ("\n<!DOCTYPE html>\n<html>", "HTML"),
        ("version https://git-lfs.github.com/spec/v1\nsize 3\n", "Git LFS"),
        ('<?xml version="1.0"?>\n<gxl>', "<gxl>"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 8 else "",
)
def test_other_formats_are_named(read, content, what):
    with pytest.raises(mg.InputError, match=what):
        read("x.txt", content)


def test_a_database_is_named(tmp_path):
    sqlite3.connect(tmp_path / "x").execute("create table t (a)").connection.close()
    with pytest.raises(mg.InputError, match="SQLite"):
        mg.read_graph(tmp_path / "x")


def test_archives(read):
    konect = tarred(("g/README.g", "x"), ("g/meta.g", "x"), ("g/out.g", "% asym unweighted\n1 2\n"))
    assert arcs(read("g.tar.bz2", konect)) == {(1, 2): 1}
    assert read("g.zip", zipped(("g.edges", "1 2\n"), ("readme.html", "<html>"))).n_edges == 1
    assert read("g.zip", zipped(("p-1.txt", "1 2\n"), ("p-2.txt", "2 3\n"))).n_edges == 2
    assert (
        read("g.zip", zipped(("a.csv", "from,to\n1,2\n"), ("b.csv", "from,to\n2,3"))).n_edges == 2
    )
    two = zipped(("friends.txt", "1 2\n"), ("ages.txt", "1 30\n"))
    with pytest.raises(mg.InputError, match=r"ages\.txt.*friends\.txt.*--part"):
        read("g.zip", two)
    assert arcs(read("g.zip", two, part="friends")) == {(1, 2): 1}
    with pytest.raises(mg.InputError, match="cut short"):
        read("g.tar", tarred(("p1", "1 2\n"), ("p2", "2 3\n"), mode="w")[:1024])


def test_a_partitioned_parquet_folder(tmp_path):
    frame = mg.as_graph(NETWORK).to_frame()
    frame.to_pandas().to_parquet(tmp_path / "g", partition_cols=["source", "weight"])
    assert arcs(mg.read_graph(tmp_path / "g")) == NAMED


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_an_array_of_pairs_is_an_edge_list(read, turn):
    pairs = turn(list(NUMBERED))
    npz = written(lambda f: np.savez(f, pairs))
    mat = written(lambda f: scipy.io.savemat(f, {"E": pairs * 1.0}))
    assert set(arcs(read("g.npz", npz))) == set(arcs(read("g.mat", mat))) == set(NUMBERED)
    assert read("g.npz", npz, format="matrix").n_nodes == 5


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "O\u2019Brien", "São Paulo"]),
        ("cp1250", ["Wałęsa", "Łódź", "Gdańsk"]),
        ("mac_roman", ["René", "Müller", "Françoise"]),
        ("cp1251", ["Москва", "Петербург", "Новосибирск"]),
        ("cp932", ["東京都", "大阪府", "さいたま市"]),
    ],
)
def test_code_pages(read, encoding, names):
    text = "from,to\n{0},{1}\n{1},{2}\n".format(*names)
    assert read("g.csv", text.encode(encoding)).nodes.tolist() == sorted(names)


def test_code_pages_of_other_tables_and_where_the_graph_depends_on_them(read, tmp_path):
    (path := tmp_path / "n.csv").write_bytes("node,kind\nRené,élève\n".encode("cp1252"))
    with pytest.warns(mg.MotifGraphWarning, match="cp1252"):
        assert read("g.csv", "René,b\n", nodes=path).n_nodes == 2
    with pytest.warns(mg.MotifGraphWarning, match="cp1252"):
        assert mg.read_labels(path) == {"René": "élève"}
    for content in ("René,b\n".encode() + "René,c\n".encode("cp1252"), b"a\xa0,b\na,c\n"):
        with pytest.raises(mg.InputError, match="--encoding"):
            read("g.csv", content)
