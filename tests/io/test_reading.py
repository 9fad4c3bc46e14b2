import bz2
import gzip
import lzma
import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.io import source
from motifgraph.io.formats.delimited import fast_integers as integers
from motifgraph.io.formats.delimited import fast_names as words
from motifgraph.io.formats.delimited import reader as delimited
from motifgraph.io.formats.delimited.blocks import PADDING
from motifgraph.io.formats.delimited.words import Dictionary
from tests.graph.test_graph import arcs


@pytest.fixture
def read(tmp_path):
    def read(content, name="edges.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mg.read_graph(path, **options)

    return read


NUMBERS = "1 2\n2 30\n-4 1\n"


@pytest.mark.parametrize(
    "content",
    [
        NUMBERS,
        NUMBERS.replace(" ", ","),
        NUMBERS.replace(" ", "\t"),
        NUMBERS.replace(" ", " ; "),
        NUMBERS.replace("\n", "\r\n"),
        NUMBERS.replace("\n", "\r"),
        NUMBERS.rstrip(),
        "  1 \t 2 \n\n2  30\n-4\t1\n",
        "# a comment, with\ttabs\n% another\n1 2\n# more\n2 30\n#more still here\n-4 1\n",
        "Source Target\n" + NUMBERS,
        "u v\n" + NUMBERS,
        "Flows from here to there\n\nFromNodeId,ToNodeId\n1,2\n2,30\n,\n-4,1\n",
        "sep=;\nto;from\n2;1\n30;2\n1;-4\n",
        '"src","dst"\n"1","2"\n"2", "30" \n-4,1\n',
        NUMBERS.encode("utf-8-sig"),
        NUMBERS.encode("utf-16"),
        NUMBERS.encode("utf-16-le"),
        *(module.compress(NUMBERS.encode()) for module in (bz2, lzma)),
        gzip.compress(NUMBERS.encode(), mtime=0),
    ],
)
def test_one_graph_saved_in_many_ways(read, content):
    assert arcs(read(content)) == {(1, 2): 1, (2, 30): 1, (-4, 1): 1}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("7 8\n007 7\n", {("7", "8"), ("007", "7")}),
        ("1 0\n-0 +1\n", {("1", "0"), ("-0", "+1")}),
        ("NA,null\nnull,nan\n", {("NA", "null"), ("null", "nan")}),
        ("Ann Lee,Bo Ma\nBo Ma,C#\n", {("Ann Lee", "Bo Ma"), ("Bo Ma", "C#")}),
        ('"a, b",c\nc,"say ""x"""\n', {("a, b", "c"), ("c", 'say "x"')}),
        ('source,target\n"two\nlines",c\n', {("two\nlines", "c")}),
        ('source,target\n5" disk,c\nc,3" disk\n', {('5" disk', "c"), ("c", '3" disk')}),
        ('"New York" Rome\nRome Oslo\n', {("New York", "Rome"), ("Rome", "Oslo")}),
        ("node1 node2\nnode2 node3\n", {("node1", "node2"), ("node2", "node3")}),
        ("node1 node2\na b\n", {("a", "b")}),
        ("a b\nfrom to\n", {("a", "b"), ("from", "to")}),
        (f"1 {2**63 - 1}\n1 {-(2**63)}\n", {(1, 2**63 - 1), (1, -(2**63))}),
        (f"1 {2**64 - 1}\n", {(1, 2**64 - 1)}),
        (f"1 {2**40}\n", {(1, 2**40)}),
    ],
)
def test_names_stay_as_written(read, content, expected):
    assert set(arcs(read(content))) == expected


def test_weights_are_used_only_when_named(read):
    assert arcs(read("a,b,Weight\nx,y,2.5\n")) == {("x", "y"): 2.5}
    assert arcs(read("from;to;weight\nx;y;2,5\n")) == {("x", "y"): 2.5}
    assert arcs(read("1 2 7\n", weight=3)) == {(1, 2): 7}
    assert arcs(read("n,p,q\n7,x,y\n", source="p", target="Q", weight="n")) == {("x", "y"): 7}
    with pytest.warns(mg.MotifGraphWarning, match="Did not use column 3.*--weight 3"):
        assert arcs(read("1 2 7\n")) == {(1, 2): 1}


def test_a_weight_column_can_be_declined_or_serve_as_the_sign(read):
    assert arcs(read("from,to,weight\na,b,NA\n", weight=False)) == {("a", "b"): 1}
    assert arcs(read("from,to,weight\na,b,-5\n", sign="weight")) == {("a", "b"): 5}


def test_gephi_states_the_direction(read):
    assert not read("Source,Target,Type\na,b,Undirected\n").directed
    assert read("Source,Target,Type\na,b,Undirected\n", directed=True).directed


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("a,b\n#tag,b\nb,c\n", "1 comment line shaped like data"),
        ("from,to\n#tag,b\nb,c\n", "1 comment line shaped like data"),
        ("#tag,1\n1,2\n", "1 comment line shaped like data"),
        ("Zo\xeb,a\na,Zoe\u0308\n", "are different nodes"),
        ("1,2.0\n2,3.0\n", "'2.0' and '2' are different nodes"),
        ('a,"b\nb,c\nc,d"\n', "line 1: a name runs over several lines"),
        ("predator,prey\nfox,hare\nhare,grass\n", "If it is a header"),
        ("n1,q\nn1,2\n", "Took line 1 .* as the header"),
    ],
)
def test_doubtful_readings_are_reported(read, content, notice):
    with pytest.warns(mg.MotifGraphWarning, match=notice):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("# only this\n\n", {}, "is empty"),
        ("source,target\n", {}, "a header and no rows"),
        ("from,to\na,b\nfrom,to\n", {}, "line 3: the header again"),
        ("id,source,gene\n1,a,b\n", {}, "the target could be any of 'id', 'gene'"),
        ("0 1 0 1 0\n" * 5, {}, "looks like a matrix"),
        ("a,b\n", {"directed": "no"}, "True or False"),
        ("a\nb\n", {}, "one column"),
        ("1 2\n# c\n3\n", {}, "line 3: found 1 cell"),
        ("a,b\nc,d,e\n", {}, "line 2: found 3 cells"),
        ("a,b,1\nc,d\ne,f,1\n", {}, "line 2: found 2 cells"),
        ("a,b\n\nc,\n", {}, "line 3: the target is empty"),
        ('a,b\nc,"d\ne,f\n', {}, "line 2: a quoted cell"),
        ("from,to,weight\na,b,1\n\nb,c,NaN\n", {}, "line 4: the weight is NaN"),
        ("from,to,weight\na,b,\n", {}, "line 2: the weight is NaN"),
        ("1 2 1\n2 3 -4\n", {"weight": 3}, "line 2: the weight is negative"),
        ("from,to,weight\na,b,3kg\n", {}, "line 2: the weight '3kg' is not a number"),
        ("1 2 3\n", {"weight": 2, "target": 2}, "both the target and the weight"),
        ("1 2\n", {"source": 0}, "numbers run from 1 to 2"),
        ("from,to\na,b\n", {"weight": "w"}, "no column 'w'. Its columns are 'from', 'to'"),
        (",a,b\n0,1,2\n", {}, "row numbers"),
        ("a b 1,5\nb c 2,5\n", {}, "commas or spaces"),
        ("é,b\n".encode("cp1252"), {"encoding": "utf-8"}, "--encoding"),
        ("a,b\n", {"encoding": "klingon"}, "no text encoding"),
        ("a,b\n", {"separator": "::"}, "one ASCII character"),
        (b"\1\0\0\0\2", {}, "not a text file"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], {}, "damaged or cut short"),
        ('{"nodes": [1, 2]}', {}, "not in a format that we read"),
        ("from;to;weight\na;b;1.250\nb;c;30\n", {}, "may mark thousands"),
        ("a,b\n", {"name": "x.parquet"}, "as parquet"),
    ],
)
def test_bad_files_name_the_cause(read, content, options, message):
    with pytest.raises(mg.InputError, match=message):
        read(content, **options)


def test_a_missing_file(tmp_path):
    with pytest.raises(mg.InputError, match=r"Cannot read .*nothing\.csv: No such file"):
        mg.read_graph(tmp_path / "nothing.csv")


def test_a_named_encoding(read):
    assert read("é,b\n".encode("cp1252"), encoding="cp1252").nodes.tolist() == ["b", "é"]


@pytest.mark.parametrize("names", [range(300), [f"é{i}" for i in range(300)]])
def test_lines_and_letters_split_between_blocks(read, monkeypatch, names):
    monkeypatch.setattr(source, "PIECE_BYTES", 13)
    expected = {(names[i], names[i + 1]): 1 for i in range(299)}
    assert arcs(read("".join(f"{a},{b}\r\n" for a, b in expected))) == expected


@pytest.mark.parametrize("separator", [" ", ","])
def test_many_names_are_numbered_as_they_are_read(read, monkeypatch, separator):
    monkeypatch.setattr(source, "PIECE_BYTES", 50_000)
    monkeypatch.delattr(delimited, "_read_regular")
    expected = {
        (f"é{i * i % 7919}", f"{'#' * (i % 2)}{i % 9001}{'x' * (i % 13)}!"): i % 5 / 2
        for i in range(60_000)
    }
    rows = [("from", "to", "weight"), *((*arc, str(weight)) for arc, weight in expected.items())]
    graph = read("".join(separator.join(row) + "\n" for row in rows))
    assert arcs(graph) == expected
    assert graph.nodes.tolist() == sorted(graph.nodes)


@pytest.mark.parametrize("length", [1, 7, 8, 9, 16, 17, 24, 25])
def test_names_with_one_hash_stay_apart(length):
    names = ["a" * length, "a" * (length + 1)]
    names += ["a" * i + "b" + "a" * (length - i - 1) for i in range(length)]
    lines = "".join(f"{name}\n" for name in names * 2) + "\n" * PADDING
    keys, units = np.empty((2, len(lines)), np.int64)
    count, used = words._split(
        np.frombuffer(bytearray(lines, "ascii"), np.uint8), 44, 1, keys, units
    )
    keys = keys[:count] & 0xFFFFFFFF
    dictionary = Dictionary()
    added = dictionary.places(keys, units[:used]).tolist()
    assert len(set(added)) == len(names)
    assert added == added[: len(names)] * 2 == dictionary.places(keys, units[:used]).tolist()


def test_a_pipe_loses_no_rows(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[NUMBERS]).start()
    assert mg.read_graph(tmp_path / "pipe").n_edges == 3


cells = st.sampled_from(
    ["1", "2", "-3", "40"] * 6
    + ["07", "a", "", " 5", '"b"', '"', "#", "1-2", 'x"', "'=a", "é\xa0", "a b"]
)
lines = st.lists(cells, min_size=2, max_size=2) | st.lists(cells, max_size=3)


@settings(max_examples=400)
@given(st.lists(lines, max_size=5), st.sampled_from(", \t"))
def test_the_fast_readers_agree_with_the_plain_one(read, lines, separator):
    content = "".join(separator.join(line) + "\n" for line in [["1", "2"], *lines])

    def outcome():
        try:
            return arcs(read(content, separator=separator, header=False))
        except mg.InputError as error:
            return str(error)

    fast = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integers, "read_integers", lambda *_: None)
        assert outcome() == fast
        patch.setattr(words, "SMALLEST_FILE", 0)
        assert outcome() == fast
        patch.setattr(words, "SMALLEST_FILE", 10**9)
        patch.setattr(delimited, "_read_regular", lambda *_: None)
        assert outcome() == fast


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("florida-bay.csv", 128, 2106),
        ("airports.csv.gz", 456, 71_959),
        ("yeast.csv", 690, 1082),
        ("email-Eu-core.txt", 1005, 25_571 - 642),
        ("us-migration.csv.gz", 3075, 721_432),
        ("web-NotreDame.txt.gz", 325_729, 1_469_679),
        ("formats/asoiaf-book1-edges.csv", 187, 684),
    ],
)
def test_public_networks(network, name, nodes, edges):
    assert (network(name).n_nodes, network(name).n_edges) == (nodes, edges)


def test_categorical_names():
    import polars as pl

    frame = pl.DataFrame({"source": list("cab"), "target": list("abc")})
    graph = mg.as_graph(frame.cast(pl.Categorical))
    assert graph.to_frame().sort("source").equals(frame.sort("source"))


def test_parts_without_rows_are_skipped_but_keep_their_header(tmp_path):
    for name, text in (
        ("1", ""),
        ("2", "target;source;weight\n"),
        ("3", "1;2;0,5\n"),
        ("4", "#\n"),
    ):
        (tmp_path / f"{name}.csv").write_text(text)
    assert mg.read_graph(tmp_path).to_frame().rows() == [(2, 1, 0.5)]
    (tmp_path / "3.csv").unlink()
    with pytest.raises(mg.InputError, match="is empty"):
        mg.read_graph(tmp_path)
