"""Which columns are the ends and the time, and which line is the header."""

import random
import warnings
from pathlib import Path

import pandas as pd
import pytest

import motifgraph as mg
from motifgraph.io.formats.delimited import fast_names
from tests.graph.test_graph import arcs
from tests.io.hints import suggested

FIELD = Path(__file__).parent / "field"
CYCLE = {("a", "b"), ("b", "c"), ("c", "a")}


@pytest.fixture
def file(tmp_path):
    def file(content, name="table.txt"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return file


def pasted(message):
    return suggested(message)[0]


@pytest.mark.parametrize(
    ("name", "size", "arc", "notice"),
    [
        ("bank_log_id_first.csv", (4, 4), (3, 4), "Took column 'ACCOUNT_ID' as the source"),
        ("bank_log_sender_receiver_after_date.csv", (3, 3), (11, 12), ""),
        ("bank_log_timestamp_first.csv", (3, 3), ("AA1", "BB2"), ""),
        ("biogrid_tab_interaction_id_first.txt", (4, 6), (10, 20), ""),
        ("post_before_pre.csv", (3, 2), ("a", "b"), ""),
        ("header_tf_target_read_as_edge.tsv", (4, 4), ("GA", "TF"), ""),
        ("count_line_first.txt", (4, 6), (0, 1), "Skipped line 1 (4 6)"),
        ("pandas_default_titles_0_1.csv", (5, 4), (10, 11), "If it is a header"),
        ("pandas_adjacency_no_index.csv", (4, 12), (3, 0), "adjacency matrix"),
        ("r_matrix_V_titles.csv", (3, 6), (3, 1), "adjacency matrix"),
        ("edge_index_two_rows.txt", (5, 6), (4, 0), "first row as the sources"),
        ("near_duplicate_names.csv", (5, 3), ("MILL", "Dock"), "'MILL' and 'Mill'"),
        ("r_write_csv_row_numbers.csv", (3, 3), ("a", "b"), "Took column 'V1'"),
    ],
)
def test_exports_from_the_field(name, size, arc, notice):
    graph = mg.read_graph(FIELD / name)
    assert (graph.n_nodes, graph.n_edges) == size
    assert arc in arcs(graph)
    assert notice in " ".join(graph.notices)
    assert notice or "Took" not in " ".join(graph.notices)


def test_a_log_with_the_time_first():
    events = mg.read_events(FIELD / "contacts_time_first.dat")
    assert events.to_frame().rows() == [(1, 2, 1000), (2, 3, 1020), (3, 1, 1040), (1, 2, 1060)]
    with pytest.raises(mg.InputError, match="may hold the time") as refusal:
        mg.read_graph(FIELD / "contacts_time_first.dat")
    assert pasted(refusal.value) == {"source": "2", "target": "3"}


@pytest.mark.parametrize("header", [None, True])
def test_headers_in_comments(header):
    nodes = FIELD / "hash_header_nodes.csv"
    graph = mg.read_graph(FIELD / "hash_header_edges.csv", header=header, nodes=nodes)
    assert arcs(graph) == {(0, 1): 5, (1, 2): 6, (2, 0): 7}
    assert graph.node_table()["kind"].to_list() == [1, 0, 0]
    assert mg.read_labels(nodes, header=header) == {0: 1, 1: 0, 2: 0}


def test_edges_refer_to_the_index_of_a_commented_node_table(file):
    nodes = file("# index, name, kind\n0,x,p\n1,y,q\n2,z,p\n")
    assert mg.read_graph(FIELD / "hash_header_edges.csv", nodes=nodes).nodes.tolist() == [0, 1, 2]


def test_row_numbers_in_a_table_of_labels(file):
    assert mg.read_labels(file('"","gene","part"\n"1","a","x"\n"2","b","y"\n')) == {
        "a": "x",
        "b": "y",
    }


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("step,type,amount,nameOrig,oldbalanceOrg,nameDest,isFraud", "1,PAY,{n}.5,{s},0.5,{t},0"),
        ("tran_id,orig_acct,bene_acct,tx_type,base_amt", "{n},{s},{t},WIRE,1.5"),
        ("Timestamp,From Bank,Account,To Bank,Account", "2022/09/01 00:2{n},1,{s},1,{t}"),
        ("#node1\tnode2\tnode1_string_id\tnode2_string_id\tscore", "{s}\t{t}\t9.{s}\t9.{t}\t0.5"),
        ("protein1 protein2 combined_score", "{s} {t} 15{n}"),
        (
            "#ID(s) interactor A\tID(s) interactor B\tAlt. ID(s) interactor A\t"
            "Alt. ID(s) interactor B",
            "{s}\t{t}\tx|y\t-",
        ),
        ("1)regulatorId\t2)regulatedId\t3)function", "{s}\t{t}\t+"),
        ("tf,confidence,target,mor", "{s},A,{t},1"),
        ("bodyId_post,bodyId_pre,roi", "{t},{s},EB"),
        ("FL_DATE,ORIGIN_CITY_NAME,ORIGIN,DEST_CITY_NAME,DEST", "2020-01-01,X,{s},X,{t}"),
        ("ride_id,started_at,start_station_name,end_station_name", "R{n},2020-01-01,{s},{t}"),
        ("# Directed graph: the web\n# Nodes: 3 Edges: 3\n# ToNodeId\tFromNodeId", "{t} {s}"),
        ("# source to target", "{s} {t} x"),
        ("# a small graph", "{s} {t} 1"),
        ("gene1,gene2,source", "{s},{t},KEGG"),
        ("employee,manager,from,to", "{s},{t},2020-01-01,2021-01-01"),
        ("u,v,source_type,target_type", "{s},{t},x{n},y"),
        ("Unnamed: 0,p,q", "{n},{s},{t}"),
        (",0,1", "{n},{s},{t}"),
        ("0,1", "{s},{t}"),
        ("regulator,gene,effect", "{s},{t},+"),
        ("V1,V2", "{s},{t}"),
        ('"from" "to"', '"{n}" "{s}" "{t}"'),
        ('"p" "q" "n"', '"{n}" "{s}" "{t}" 7'),
        ("from\tto", "{n}\t{s}\t{t}"),
        ("3 3", "{s} {t} 0.5"),
        ("3", "{s} {t}"),
        ("", "2020-01-0{n},{s},{t}"),
    ],
)
def test_the_shapes_of_exports(file, header, row):
    rows = [row.format(n=n, s=s, t=t) for n, (s, t) in enumerate(sorted(CYCLE), 1)]
    assert set(arcs(mg.read_graph(file("\n".join([header, *rows]))))) == CYCLE


@pytest.mark.parametrize(
    "content",
    [
        "a,likes,b\nb,likes,c\nc,hates,a\n",
        "tf,target,source\na,b,db\nb,c,db\nc,a,db\n",
        "from_user,to_user,from_item,to_item\na,b,x,y\nb,c,x,y\nc,a,x,y\n",
        "7,a,b\n8,b,c\n9,c,a\n",
    ],
)
def test_a_refusal_offers_the_likeliest_ends_first(file, content):
    with pytest.raises(mg.InputError) as refusal:
        mg.read_graph(file(content))
    assert set(arcs(mg.read_graph(file(content), **pasted(refusal.value)))) >= CYCLE


@pytest.mark.parametrize("seed", range(60))
def test_plain_lists_stay_quiet(file, seed):
    rng = random.Random(seed)
    left, right = rng.choice([("", ""), ("u", "i"), ("n", "n"), ("", "9000"), ("u", "")])
    size, most = rng.choice([30, 300, 10**6]), rng.choice([1, 5, 50])
    pairs = {tuple(rng.sample(range(2, size), 2)) for _ in range(rng.choice([20, 300]))}
    rows = [(f"{left}{s}", f"{right}{t}", rng.randint(1, most)) for s, t in sorted(pairs)]
    rows = rows if seed % 2 else rng.sample(rows, len(rows))
    graph = mg.read_graph(file("".join(f"{s} {t} {w}\n" for s, t, w in rows)))
    assert {(str(s), str(t)) for s, t in arcs(graph)} == {row[:2] for row in rows}
    assert not [notice for notice in graph.notices if notice.startswith(("Took", "Skipped"))]


@pytest.mark.parametrize(
    "content",
    [
        "a,b,c\n0,1,0\n0,0,1\n1,0,0\n",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 1 0 0\n',
        '"","V1","V2","V3"\n"a",0,1,0\n"b",0,0,1\n"c",1,0,0\n',
    ],
)
def test_matrices_as_r_and_pandas_write_them(file, content):
    assert set(arcs(mg.read_graph(file(content), format="matrix"))) == CYCLE


def test_a_small_square_of_numbers_may_be_a_matrix(file):
    assert mg.read_graph(FIELD / "r_matrix_V_titles.csv", format="matrix").n_edges == 6
    with pytest.raises(mg.InputError, match="looks like a matrix"):
        mg.read_graph(file("a,b,c\n0,1,0\n0,0,1\n1,0,0\n"))


def test_a_line_of_counts_above_many_rows(file):
    rows = "".join(f"{i} {i + 1}\n" for i in range(1, 500))
    assert mg.read_graph(file("500 499\n" + rows)).n_edges == 499
    assert mg.read_graph(file("500 498\n" + rows)).n_edges == 500
    assert mg.read_graph(file("500 499\n" + rows), header=False).n_edges == 500


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Timestamp,From Bank,Account,To Bank,Account.1\n", "a header and no rows"),
        ("# source, target, weight\n,1,5\n1,2,6\n", "line 2: the source is empty"),
    ],
)
def test_a_header_is_known_above_missing_cells(file, content, message):
    with pytest.raises(mg.InputError, match=message):
        mg.read_graph(file(content))


@pytest.mark.parametrize("content", ["1 2 " * 50, "0 1 2 3\n1 2 3 0\n", "0 1 2\n1 2 0\n"])
def test_edges_that_run_along_the_lines_are_refused(file, content):
    with pytest.raises(mg.InputError, match=r"a line of its own|all sources, then all targets"):
        mg.read_graph(file(content))


def test_a_line_of_two_million_cells(file):
    with pytest.raises(mg.InputError, match="about 2,000,000 cells"):
        mg.read_graph(file("1 2 " * 10**6))


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1,200", "1,000,000"], [1200, 10**6]),
        (["1.200,5", "2,5"], [1200.5, 2.5]),
        (["1.200.000", "1.250"], [1_200_000, 1250]),
        (["1 200", "1'000.5"], [1200, 1000.5]),
    ],
)
@pytest.mark.parametrize("separator", ";\t")
def test_thousands_marks(file, cells, weights, separator):
    text = "from;to;weight\na;b;{}\nb;c;{}\n".format(*cells).replace(";", separator)
    assert list(arcs(mg.read_graph(file(text))).values()) == weights


def test_a_comma_marks_thousands_only_beyond_doubt(file):
    assert arcs(mg.read_graph(FIELD / "thousands_commas.csv"))["a", "b"] == 1200.5
    for cells in (("1,200", "3"), ("1,200.5", "1,5")):
        with pytest.raises(mg.InputError, match="is not a number"):
            mg.read_graph(file("from\tto\tweight\na\tb\t{}\nb\tc\t{}\n".format(*cells)))


def test_signs_may_be_words(file):
    assert mg.count_motifs(mg.read_graph(FIELD / "sign_words.tsv", sign=3), "coherent-ffl") == 1
    columns = {"source": list("abc"), "target": list("bca")}
    words = ["Activation", "negative", "Unknown"]
    expected = mg.Graph.from_edges(*columns.values(), signs=[1, -1, 0]).to_frame()
    frame = pd.DataFrame(columns | {"sign": words})
    assert mg.Graph.from_edges(*columns.values(), signs=words).to_frame().equals(expected)
    for given in (frame, file(frame.to_csv(index=False))):
        assert mg.as_graph(given).to_frame().equals(expected)


@pytest.mark.parametrize("smallest", [0, 10**9])
@pytest.mark.parametrize("twin", ["AB", "a b", "a\xa0b", "\uff41b"])
def test_names_that_are_nearly_the_same(file, monkeypatch, smallest, twin):
    monkeypatch.setattr(fast_names, "SMALLEST_FILE", smallest)
    graph = mg.read_graph(file(f"source,target\nab,c\nc,{twin}\n"))
    (notice,) = graph.notices
    assert graph.n_nodes == 3
    assert repr(twin) in notice


@pytest.mark.parametrize(
    ("name", "column"),
    [("weight_hint_last_column.csv", "value"), ("weight_hint_unquoted.csv", "Amount Paid")],
)
def test_the_hint_for_weights(name, column):
    assert pasted(mg.read_graph(FIELD / name).notices[0]) == {"weight": column}


def test_times_and_ids_are_not_offered_as_weights(file):
    graph = mg.read_graph(file("from,to,edge_id,year,x\na,b,1,2020,1400000000\n"))
    assert not graph.notices


def test_a_date_and_a_clock_make_the_time():
    events = mg.read_events(FIELD / "bank_log_sender_receiver_after_date.csv")
    assert str(events.to_frame()["time"][1]).startswith("2024-05-01 09:10")


TITLES = [
    *(("source", "target"), ("nameOrig", "nameDest"), ("pre_root_id", "post_root_id")),
    *(("Sender account", "Receiver account"), ("Interactor A", "Interactor B"), ("TF", "Target")),
    *(("fromaddress", "toaddress"), ("p", "q"), ("who", "whom")),
]


def disguised_log(rng):
    """Return the text of a log among other columns, and its events."""
    count, size, prefix = rng.choice([15, 60, 300]), rng.choice([8, 25]), rng.choice(["", "n"])
    ends = [[f"{prefix}{end}" for end in rng.sample(range(size), 2)] for _ in range(count)]
    times = sorted(rng.sample(range(1_500_000_000, 1_600_000_000), count))
    first, titles = rng.choice([0, 1, 5000]), rng.choice(TITLES)
    extras = {
        rng.choice(["id", "TXN_ID", "ref"]): range(first, first + count),
        rng.choice(["hash", "note"]): [f"x{rng.getrandbits(40):x}" for _ in ends],
        rng.choice(["Amount", "fee"]): [f"{rng.uniform(1, 900):.2f}" for _ in ends],
        rng.choice(["value", "cents"]): [rng.randrange(100, 10**5) for _ in ends],
        rng.choice(["currency", "batch"]): [rng.choice(["EUR", 77])] * count,
    }
    columns = dict(rng.sample(sorted(extras.items()), rng.randint(0, 4)))
    columns |= dict(zip(titles, zip(*ends, strict=True), strict=True))
    dated = rng.random() < 0.5
    stamps = [str(pd.Timestamp(time, unit="s")) for time in times] if dated else times
    columns[rng.choice(["time", "created", "tran_timestamp"])] = stamps
    order, header = rng.sample(list(columns), len(columns)), rng.choice(["", "", "#", "# ", None])
    if header is None or titles in TITLES[-2:]:  # Then only the order can give the direction.
        at = sorted(map(order.index, titles))
        order[at[0]], order[at[1]] = titles
    separator = rng.choice(",;\t")
    rows = zip(*(columns[title] for title in order), strict=True)
    lines = [separator.join(map(str, row)) for row in rows]
    lines = lines if header is None else [header + separator.join(order), *lines]
    return "\n".join(lines), [(*e, str(stamp)) for e, stamp in zip(ends, stamps, strict=True)]


@pytest.mark.parametrize("timed", [False, True])
def test_a_disguised_log_is_the_same_or_refused(file, timed):
    read = 0
    for seed in (*range(300), 886):  # There, the row ids cover the names of one end.
        text, events = disguised_log(random.Random(seed))
        try:
            with warnings.catch_warnings(action="ignore"):
                got = (mg.read_events if timed else mg.read_graph)(file(text))
        except mg.InputError:
            continue
        width, read = 2 + timed, read + 1
        rows = {tuple(str(cell)[:19] for cell in row[:width]) for row in got.to_frame().rows()}
        assert rows == {event[:width] for event in events}, (seed, text[:300])
    assert read > 200
