import bz2
import gzip
import io
import lzma
import sys
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.io.write_table import write_matrix
from tests.counting.test_larger_motifs import more_examples
from tests.graph.test_graph import arcs
from tests.strategies import nets, seeds

zstd = pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

NAMED = {("a", "b"): 2, ("b", "c"): 3, ("c", "b"): 1}
NUMBERED = {(1, 2): 2, (2, 3): 3, (3, 2): 1}
MATRIX = np.array([[0, 2, 0], [0, 0, 3], [0, 1, 0]])
VERTICES = '*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c"\n'


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(stream, sheets=None):
    rows = [["Our survey"], [], ["From", "To", "Weight"], *([*arc, w] for arc, w in NAMED.items())]
    with xlsxwriter.Workbook(stream, {"strings_to_formulas": False}) as book:
        for name, cells in (sheets or {"edges": rows}).items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(cells):
                sheet.write_row(index, 0, row)


def zipped(*members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members:
                archive.writestr(name, content)

    return written(write)


NETWORK = nx.DiGraph([(*arc, {"weight": weight}) for arc, weight in NAMED.items()])
SAMPLES = {
    "g.csv": (b"source,target,weight\na,b,2\nb,c,3\nc,b,1\n", NAMED),
    "matrix.csv": (b";c;a;b \na;;0;2\nb;3;0;0\nc;0;0;1\n", NAMED),
    "g.parquet": (written(mg.as_graph(NETWORK).to_frame().write_parquet), NAMED),
    "g.xlsx": (written(workbook), NAMED),
    "g.gml": (written(lambda f: nx.write_gml(NETWORK, f)), NAMED),
    "g.graphml": (written(lambda f: nx.write_graphml(NETWORK, f)), NAMED),
    "g.gexf": (written(lambda f: nx.write_gexf(NETWORK, f)), NAMED),
    "g.net": (f"{VERTICES}*Arcs\n1 2 2\n2 3 2 c Blue\n*Edges\n2 3\n".encode(), NAMED),
    "list.net": (f"{VERTICES}*Arcslist\n1 2 2\n2 3 3\n*Edgeslist\n2 3\n".encode(), NAMED),
    "g.paj": (f"% c\n*Network x\n{VERTICES}*Matrix\n0 2 0\n0 0 3\n0 1 0\n".encode(), NAMED),
    "g.sif": (b"a pp b\na pd b\nb pd c\nb pp c\nb x c\nc pp b\n", NAMED),
    "out.g": (b"% asym posweighted\n% 3 3 3\n1 2 2\n2 3 3\n3 2 1\n", NUMBERED),
    "g.mtx": (written(lambda f: scipy.io.mmwrite(f, scipy.sparse.coo_array(MATRIX))), NUMBERED),
    "dense.mtx": (written(lambda f: scipy.io.mmwrite(f, MATRIX)), NUMBERED),
    "g.mat": (
        written(
            lambda f: scipy.io.savemat(
                f, {"P": {"A": scipy.sparse.csc_array(MATRIX * 1.0), "n": 3}}
            )
        ),
        NUMBERED,
    ),
    "g.npz": (written(lambda f: np.savez(f, a=MATRIX, nodes=list("abc"))), NAMED),
}
PACKERS = {
    "": bytes,
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": zstd.compress,
}


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return mg.read_graph(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_in_every_wrapping(read, name):
    content, expected = SAMPLES[name]
    for suffix, pack in PACKERS.items():
        assert arcs(read(name + suffix, pack(content))) == expected
    assert arcs(read("download.zip", zipped((name, content), ("__MACOSX/x", b"")))) == expected


@pytest.mark.parametrize(
    "name", ["g.csv", "g.parquet", "g.gml", "g.graphml", "g.gexf", "g.paj", "out.g", "g.mtx"]
)
def test_standard_input_is_recognised_by_its_content(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAMPLES[name][0])))
    assert arcs(mg.read_graph("-")) == SAMPLES[name][1]


def test_a_folder_or_glob_of_parts(tmp_path):
    for name, content in {
        "p-2.csv": "from,to\n1,2\n",
        "p-10.csv": "2,x\nx,1\n",
        "_SUCCESS": "",
    }.items():
        (tmp_path / name).write_text(content)
    for path in (tmp_path, tmp_path / "p-*.csv"):
        assert set(arcs(mg.read_graph(path))) == {("1", "2"), ("2", "x"), ("x", "1")}
    (tmp_path / "p-11.csv").write_text("from,to\n3,4\n5,\n")
    with pytest.raises(mg.InputError, match=r"p-11\.csv, line 3: the target is empty"):
        mg.read_graph(tmp_path)
    (tmp_path / "p-11.csv").write_text("to,from\n3,4\n")
    with pytest.raises(mg.InputError, match="same columns"):
        mg.read_graph(tmp_path)


def test_an_undirected_loop_among_pajek_s_arcs_is_one_loop(read):
    with pytest.warns(mg.MotifGraphWarning, match="Dropped 1 self-loop"):
        graph = read("g.net", "*Vertices 3\n*Arcs\n1 2 3\n*Edges\n1 1 5\n2 3 4\n")
    assert arcs(graph) == {(1, 2): 3, (2, 3): 4, (3, 2): 4}


def test_what_files_state_is_used(read, tmp_path):
    signed = read("out.x", "% sym signed\n1 2 -3\n")
    assert (signed.directed, signed.signed, arcs(signed)[2, 1]) == (False, True, 3)
    assert read("g.sif", "a b\tbinds\tc\nalone\n").nodes.tolist() == ["a b", "alone", "c"]
    project = (
        f'*Partition kind\n*Vertices 3\n7\n7\n8\n*Network n\n{VERTICES}*Arcs :1 "eats"\n1 2\n2 3\n'
    )
    assert mg.count_motifs(read("g.paj", project), "x:7-[eats]->y:8") == 1
    assert set(arcs(read("two.net", "*Vertices 3 1\n*Matrix\n0 1\n"))) == {(1, 3)}
    assert arcs(read("m.txt", "0 1 0\n2 0 0\n", format="matrix")) == {
        ("row-1", "column-2"): 1,
        ("row-2", "column-1"): 2,
    }
    named = igraph.Graph([(0, 1)], directed=True, vertex_attrs={"name": ["p", "q"]})
    named.write_graphml(str(tmp_path / "i.graphml"))
    more = mg.read_graph(tmp_path / "i.graphml", nodes={"q": "gene", "r": "gene"})
    assert (more.nodes.tolist(), mg.count_motifs(more, "a->b:gene")) == (["p", "q", "r"], 1)
    assert (
        arcs(mg.as_graph(named))
        == arcs(mg.as_graph(mg.as_graph(named).to_igraph()))
        == {("p", "q"): 1}
    )
    assert arcs(mg.as_graph(pd.DataFrame(MATRIX, list("abc"), list("abc")))) == NAMED


def test_the_sheets_of_a_workbook(read):
    book = written(
        lambda f: workbook(f, {"one": [[1, 2], [2, 3]], "two": [["007", "=1+1"], ["#x", 7]]})
    )
    with pytest.warns(mg.MotifGraphWarning, match="Read the sheet 'one'"):
        assert read("g.xlsx", book).nodes.tolist() == [1, 2, 3]
    assert set(arcs(read("g.xlsx", book, part="two"))) == {("007", "=1+1"), ("#x", "7")}


BOMB = '<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.graphml", BOMB, "entities"),
        ("g.gexf", "<a>" * 200, "nested more than 100"),
        ("g.gml", "graph [" + " a [" * 200, "nested more than 100"),
        ("g.net", "*Vertices 2000000000\n", "the limit is"),
        ("g.net", "*Vertices 1000000000\n", "of memory"),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n999999999 999999999 1\n1 2\n",
            "of memory",
        ),
        ("g.mtx", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "size line says"),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n",
            "1 entries, but .* says 2",
        ),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 4\n", "outside"),
        ("g.net", "*Vertices 2\n*Arcs\n1 3\n", "line 3: vertex 3"),
        ("g.paj", "*Network a\n*Vertices 1\n*Network b\n*Vertices 1\n", "--part"),
        ("g.zip", zipped(("a", "1 2"), ("b", "3 4")), "not the parts of one table"),
        ("m.csv", ",a,b,c,d\na,0,1,0,0\nx,1,0,0,0\n", "share 'a', but not 'b'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_limits_and_contradictions(read, monkeypatch, name, content, message):
    monkeypatch.setattr("motifgraph.runtime.memory.available_memory", lambda: 10**9)
    with pytest.raises(mg.MotifGraphError, match=message):
        read(name, content)


def test_a_file_that_expands_too_far_and_a_line_too_long(read):
    with pytest.raises(mg.TooLargeError, match="expands to over 200 times"):
        read("g.txt.zst", zstd.compress(b"1 2\n" * 500 + (b"# " + b"x" * 99_997 + b"\n") * 3000))
    with pytest.raises(mg.InputError, match="a line of over 64 MiB"):
        read("g.txt.zst", zstd.compress(b"x" * 70_000_000))


TEXTS = [name for name in SAMPLES if name.split(".")[1] not in ("parquet", "xlsx", "mat", "npz")]


@more_examples
@given(st.sampled_from(TEXTS), seeds)
def test_damaged_text_gives_a_graph_or_our_error(read, name, seed):
    rng, content = np.random.default_rng(seed), bytearray(SAMPLES[name][0])
    for at in rng.integers(len(content), size=rng.integers(1, 4)):
        content[at : at + rng.choice([0, 1, 1, 4, 400])] = (
            rng.choice(list(b'\n\n ,;"-.019e*%#[<a\xff'), rng.integers(3))
            .astype(np.uint8)
            .tobytes()
        )
    try:
        graph = read(name, bytes(content))
    except (mg.InputError, mg.TooLargeError):
        return
    assert mg.count_motifs(graph, "edge") <= graph.n_edges


awkward = st.text("ab7 ,;\"'=+-@#<&é\\", min_size=1, max_size=4).map(str.strip).filter(bool)


@given(
    nets(5, 5, tagged=True, density=1.0),
    st.lists(awkward, min_size=4, max_size=4, unique=True),
    st.booleans(),
    st.sampled_from(["csv", "tsv", "parquet", "graphml", "gexf", "mtx", "npz"]),
)
def test_write_then_read_is_the_identity(tmp_path, net, names, directed, suffix):
    ends, path = (
        np.array([*names, "z"], object)[np.array(list(net.arcs))].T,
        tmp_path / f"g.{suffix}",
    )
    if suffix in ("mtx", "npz"):
        graph = mg.Graph.from_edges(
            *ends, weights=[w + 1 for w in net.arcs.values()], directed=False
        )
        write_matrix(path, graph.to_scipy(), graph.nodes)
        assert arcs(mg.read_graph(path)) == arcs(graph)
        return
    tags = {"signs": list(net.signs.values()), "labels": list(net.labels.values())}
    graph = mg.Graph.from_edges(*ends, weights=list(net.arcs.values()), directed=directed, **tags)
    graph = graph.with_nodes(size=range(5))
    mg.write_graph(graph, path)
    again = mg.read_graph(path)
    assert again.directed == directed
    assert sorted(again.to_frame().rows(), key=str) == sorted(graph.to_frame().rows(), key=str)
    assert suffix not in ("graphml", "gexf") or again.node_table().equals(graph.node_table())


def test_xml_refuses_control_characters_and_keeps_the_old_file(tmp_path):
    (tmp_path / "g.gexf").write_text("old")
    with pytest.raises(mg.InputError, match="XML cannot hold"):
        mg.write_graph(mg.Graph.from_edges(["a\x1b"], ["b"]), tmp_path / "g.gexf")
    assert (tmp_path / "g.gexf").read_text() == "old"


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("Florida.paj", (128, 2075, 8437)),
        ("USAir97.net", (332, 2126, 12_181)),
        ("inf-USAir97.mtx", (332, 2126, 12_181)),
        ("soc-dolphins.mtx", (62, 159, 95)),
        ("LesMiserables.gexf", (77, 254, 467)),
        ("airlines.graphml", (235, 1297, 3688)),
        ("galFiltered.sif", (330, 358, 25)),
        ("asoiaf-book1-edges.csv", (187, 684, 1480)),
        ("out.unicodelang", (254 + 614, 1256, 0)),
        ("US state migration.csv", (51,)),
        ("Dataset2-Media-User-Example-EDGES.csv", (30, 31, 0)),
    ],
)
def test_files_as_their_authors_saved_them(network, name, counts):
    graph = network(f"formats/{name}")
    assert (graph.n_nodes, *mg.census(graph, ["edge", "triangle"]).counts.values())[
        : len(counts)
    ] == counts


def test_the_other_public_files(network, data):
    blogs = network("polblogs.gml")
    assert (blogs.n_nodes, blogs._cleaning.rows, blogs.n_edges + blogs._cleaning.self_loops) == (
        1490,
        19_090,
        19_025,
    )
    hospital = data / "formats" / "detailed_list_of_contacts_Hospital.dat_.gz"
    with pytest.raises(mg.InputError, match="may hold the time"):
        mg.read_graph(hospital)
    contacts = mg.read_events(hospital, time=1)
    assert (contacts.n_nodes, contacts.n_events) == (75, 32_424)
    assert mg.census(contacts, ["edge", "triangle"]).counts == {"edge": 1139, "triangle": 8215}
    ratings = network("soc-sign-bitcoinalpha.csv.gz", sign=3)
    trades = mg.read_events(data / "soc-sign-bitcoinalpha.csv.gz", time=4)
    assert (ratings.signed, ratings.n_nodes, ratings.n_edges, trades.n_events) == (
        True,
        3783,
        24_186,
        24_186,
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 -3\n2 1 2\n"),
        ("g.net", "*Vertices 2\n*Arcs\n1 2 -3\n2 1 2\n"),
        ("g.csv", ",a,b\na,0,-3\nb,2,0\n"),
        ("g.gr", "p sp 2 2\na 1 2 -3\na 2 1 2\n"),
        ("g.dl", "dl n=2 format=fullmatrix\ndata:\n0 -3\n2 0\n"),
        ("g.edgelist", "1 2 {'weight': -3}\n2 1 {'weight': 2}\n"),
        ("g.gdf", "nodedef>name\n1\n2\nedgedef>node1,node2,weight DOUBLE\n1,2,-3\n2,1,2\n"),
        ("g.json", '{"nodes": [1, 2], "links": [[1, 2, -3], [2, 1, 2]]}'),
    ],
)
def test_negative_weights_can_be_signs_in_any_format(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    frame = mg.read_graph(path, sign="weight").to_frame()
    assert frame.select("weight", "sign").rows() == [(3, -1), (2, 1)]
