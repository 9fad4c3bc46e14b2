"""Files that are read, but may not mean what they seem to: each gives a notice."""

import datetime
import random
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

import motifgraph as mg
from motifgraph.graph.names import name_array
from motifgraph.io.formats.delimited import fast_names
from tests.graph.test_graph import arcs

EDGES = "source,target\n1,2\n2,3\n3,4\n4,1\n"


@pytest.fixture
def file(tmp_path):
    def file(content, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding)
        return tmp_path / name

    return file


@pytest.mark.parametrize("name", ["x^2", "x\x01", "x\u0680", "BZh9", "PAR1", "PK"])
def test_names_that_start_like_a_compressed_file(file, name):
    assert set(arcs(mg.read_graph(file(f"{name},b\nb,{name}\n")))) == {(name, "b"), ("b", name)}


@pytest.mark.parametrize("smallest", [0, 10**9])
@pytest.mark.parametrize("odd", ["5.0", "5E+00", "\uff15", "about 5", "-", "NaN", "Total"])
def test_a_stray_among_the_names(file, monkeypatch, smallest, odd):
    monkeypatch.setattr(fast_names, "SMALLEST_FILE", smallest)
    (notice,) = mg.read_graph(file(f"{EDGES}4,{odd}\n")).notices
    assert repr(odd) in notice


def test_integers_that_all_have_a_point(file):
    rows = "".join(f"{i}.0,{i + 1}.0,{i}\n" for i in range(900))
    (notice,) = mg.read_events(file("source,target,time\n" + rows)).notices
    assert "read as text because of '0.0'" in notice


@pytest.mark.parametrize("row", ["{:03},{:03}", "u{},{}", "0704.{:04},0704.{:04}", "{}a,{}a"])
def test_codes_are_no_strays(file, row):
    rows = "\n".join(row.format(i, i + 1) for i in range(500))
    assert not mg.read_graph(file("source,target\n" + rows)).notices


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("a,1\nb,0\nc,0\nTotal,1\n", "sums up"),
        ("-,-\na,1\nb,0\nc,0\n", "marks a missing"),
        ("(text),kg\na,1\nb,0\nc,0\n", "line 2: read as a node"),
        ("name,part\na,x\nb,y\nc,x\n", "titles or units"),
    ],
)
def test_totals_and_units_among_nodes_and_labels(file, rows, notice):
    edges, nodes = file("source,target\na,b\nb,c\n"), file("node,size\n" + rows, "nodes.csv")
    with pytest.warns(mg.MotifGraphWarning, match=notice):
        mg.read_graph(edges, nodes=nodes)
    with pytest.warns(mg.MotifGraphWarning, match=notice):
        mg.read_labels(nodes)


def test_a_missing_label_spelled_out(file):
    with pytest.warns(mg.MotifGraphWarning, match="'NA' as a label"):
        mg.read_labels(file("node,label\na,1\nb,NA\nc,2\n"))


@pytest.mark.parametrize("row", ["{},{}", '"{}","{}"', "{},{},", "{},{}\n,"])
def test_a_node_table_of_integers_however_it_is_quoted(file, row):
    rows = [row.format(*cells) for cells in [("node", "size"), *((i, i - 1) for i in range(1, 5))]]
    graph = mg.read_graph(file(EDGES), nodes=file("\n".join(rows), "nodes.csv"))
    assert graph.node_table()["size"].to_list() == [0, 1, 2, 3]


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(("size", "most"), [(9, 1000), (40, 5), (3000, 50), (3000, 10**5)])
def test_an_amount_between_the_ends(file, size, most, ordered):
    rng = random.Random(size)
    ends = [rng.sample(range(size), 2) for _ in range(4 * size)]
    rows = [f"{s} {rng.randint(1, most)} {t}\n" for s, t in (sorted(ends) if ordered else ends)]
    assert "Took column 1 as the source and 2" in mg.read_graph(file("".join(rows))).notices[0]


@pytest.mark.parametrize(
    "rows",
    [
        [(7, 5), (0, 7), (1, 5)],
        [(1, 2), (2, 3), (3, 1)],
        [(0, 1), (1, 2), (2, 0)],
        [(0, 2, 8), (1, 2, 9), (3, 0, 9), (3, 1, 7)],
    ],
)
def test_the_titles_of_pandas_above_integers(file, rows):
    path = file(pd.DataFrame(rows).to_csv(index=False))
    assert "(--header)" in " ".join(mg.read_graph(path).notices)
    assert set(arcs(mg.read_graph(path, header=True))) == {row[:2] for row in rows}


def test_a_list_may_start_with_0_1(file):
    assert not mg.read_graph(file("0,1\n0,2\n1,2\n2,3\n")).notices


def test_edges_and_nodes_share_their_code_page(file, tmp_path):
    edges = file("source,target\nPřemysl,b\nb,c\n", "edges.csv", "cp1250")
    nodes = file("node,town\nPřemysl,Kroměříž\nb,Žďár\nc,Plzeň\n", "nodes.csv", "cp1250")
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.write(edges, edges.name)
        archive.write(nodes, nodes.name)
    assert mg.read_graph(edges, nodes=nodes).n_nodes == 3
    assert mg.read_graph(tmp_path / "both.zip").n_nodes == 3
    nodes = file("node,town\nPřemysl,Šťáhlavy\n", "nodes.csv", "cp1250")
    with pytest.raises(mg.InputError, match="not cp1252 either"):
        mg.read_graph(edges, nodes=nodes)
    assert "Přemysl" in mg.read_graph(edges, nodes=nodes, encoding="cp1250").nodes


def test_durations_and_wide_integers_as_the_ends_of_events():
    assert name_array(np.array([1, 2], "m8[s]")).dtype == object
    spans = [datetime.timedelta(seconds=s) for s in (1, 2, 3)]
    for library in (pl, pd):
        frame = library.DataFrame({"source": spans[:2], "target": spans[1:], "time": [1, 2]})
        assert len(mg.read_events(frame).nodes) == 3
    ends = (pl.Series(names, dtype=pl.Int128) for names in ([1, 2], [2, 2**100]))
    assert mg.Events.from_edges(*ends, [1, 2]).nodes.tolist() == ["1", str(2**100), "2"]


def test_uneven_rows_may_be_an_adjacency_list(file):
    path = file("p;q\nq; r ;s\nt\n")
    with pytest.raises(mg.InputError, match="--format adjlist"):
        mg.read_graph(path)
    graph = mg.read_graph(path, format="adjlist")
    assert (set(arcs(graph)), graph.n_nodes) == ({("p", "q"), ("q", "r"), ("q", "s")}, 5)


def test_graphml_keys_inside_the_graph(file):
    text = (
        '<graphml><graph edgedefault="directed">'
        '<key id="k" for="edge" attr.name="weight" attr.type="double"/><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"><data key="k">3</data></edge></graph></graphml>'
    )
    assert arcs(mg.read_graph(file(text, "g.graphml"))) == {("a", "b"): 3}


@pytest.mark.parametrize(
    ("rows", "options", "doubted"),
    [
        ([(a, b) for a in range(12) for b in range(a)], {}, True),
        ([(b, a) for a in range(12) for b in range(a)], {}, True),
        ([(b, a) for a in range(12) for b in range(a)], {"directed": True}, False),
        ([(b, a) for a in range(12) for b in range(a)] + [(11, 0)], {}, False),
        ([(a, b) for a in range(12) for b in range(12) if a != b], {}, False),
        ([(user, item) for user in range(8) for item in range(100, 108)], {}, False),
    ],
)
def test_names_always_in_one_order_suggest_undirected_edges(file, rows, options, doubted):
    graph = mg.read_graph(file("u,v\n" + "".join(f"{u},{v}\n" for u, v in rows)), **options)
    assert graph.directed
    assert any("--undirected" in notice for notice in graph.notices) == doubted


def test_the_graph_keeps_every_notice_also_of_its_node_table(file):
    edges = file("source,target,time,x\na,b,1,5\na,b,2,6\nc,c,3,7\n")
    nodes = file("id,v\nid,units\na,1\nb,2\nc,3\n", "nodes.csv")
    for read in (mg.read_graph, mg.read_events):
        with pytest.warns(mg.MotifGraphWarning) as caught:
            notices = read(edges, nodes=nodes).notices
        assert notices == tuple(str(warning.message) for warning in caught)
        assert "titles or units" in notices[0]
