"""The ways that only a large edge list takes, forced at a small size, and the limits of 32 bits."""

import gzip
import weakref
from collections import Counter

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.counting.engines import triangle_scan
from motifgraph.graph import build, columns, names
from motifgraph.graph.pairs import BOTH, IN, MAX_NODES, OUT
from motifgraph.io import source
from motifgraph.io.formats.parts import joined
from motifgraph.io.table import Table

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")


@pytest.fixture
def in_small_steps(monkeypatch):
    for module, name, value in (
        (source, "PIECE_BYTES", 200),
        (columns, "_CELLS_PER_CHUNK", 100),
        (build, "_ROWS_PER_CHUNK", 70),
        (build, "_SORTED_ROWS_PER_CHUNK", 90),
        (build, "_ROWS_PER_BAND", 50),
        (build, "_LEAST_KEYS_PER_ROUND", 1),
    ):
        monkeypatch.setattr(module, name, value)


def as_text(rows):
    return "".join(f"{a} {b}\n" for a, b in rows).encode()


def weights(graph):
    return {(a, b): weight for a, b, weight in graph.to_frame().rows()}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("layout", ["file", "gzip", "parts", "wider"])
def test_pieces_bands_and_rounds_lose_nothing(tmp_path, in_small_steps, layout, threads):
    rows = (3 * np.random.default_rng(0).integers(200, size=(3000, 2))).tolist()
    rows.sort(reverse=True)  # Later rows are shorter, so the columns must grow.
    rows += [[2**31, 2**40]] * (layout == "wider")
    if layout == "parts":
        for part in range(3):
            (tmp_path / f"{part}.txt").write_bytes(as_text(rows[part::3]))
    else:
        pack = gzip.compress if layout == "gzip" else bytes
        (tmp_path / "all.txt").write_bytes(pack(as_text(rows)))
    graph = mg.read_graph(tmp_path, threads=threads)
    assert weights(graph) == Counter((a, b) for a, b in rows if a != b)
    assert graph.nodes.tolist() == np.unique(rows).tolist()
    assert f"Dropped {sum(a == b for a, b in rows)} self-loops" in graph.notices[0]


@pytest.mark.parametrize("separator", [" ", ","])
def test_integers_of_every_length_at_any_place_in_a_file(tmp_path, separator):
    numbers = [int("987654321098765432"[:digits]) for digits in range(1, 19)]
    for last in numbers:
        rows = [*((n, -n) for n in numbers), *((n, 0) for n in numbers), (0, last)]
        (tmp_path / "g.txt").write_bytes(as_text(rows).replace(b" ", separator.encode()))
        assert set(mg.read_graph(tmp_path / "g.txt").to_frame().rows()) == set(rows)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", ["sorted", "one step back", "shuffled", "all tied"])
@pytest.mark.parametrize("loops", [False, True])
def test_a_long_log_is_sorted_with_ties_in_order(tmp_path, in_small_steps, order, loops, threads):
    rng = np.random.default_rng(0)
    sources = 2 * rng.integers(30, size=1050)
    targets = sources + 2 * rng.integers(0 if loops else 1, 9, size=1050)
    times = rng.integers(5, 6 if order == "all tied" else 400, size=1050)
    if order != "shuffled":
        times.sort()
    if order == "one step back":
        times[300:] -= 50  # Between two chunks.
    rows = list(zip(sources, targets, times, range(1050), rng.integers(3, size=1050), strict=True))
    lines = "".join("{},{},{},{},{}\n".format(*row) for row in rows)
    (tmp_path / "log.csv").write_text("source,target,time,weight,label\n" + lines)
    log = mg.read_events(tmp_path / "log.csv", weight="weight", threads=threads)
    kept = sorted((row for row in rows if row[0] != row[1]), key=lambda row: row[2])
    assert log.to_frame().rows() == [(*row[:4], str(row[4])) for row in kept]


def test_the_callers_columns_are_not_renumbered():
    sources, targets = np.array([2, 4], np.int32), np.array([4, 6], np.int32)
    mg.Graph.from_edges(sources, targets)
    mg.Events.from_edges(sources, targets, [0, 1])
    assert (sources.tolist(), targets.tolist()) == ([2, 4], [4, 6])


def test_a_joined_table_does_not_hold_its_parts():
    facts = {"format": "text"}
    tables = [Table(n, None, [np.arange(3)], f"{n} {{}}".format, facts=facts) for n in "ab"]
    held = [weakref.ref(table.columns[0]) for table in tables]
    whole = joined("both", tables)
    assert [column() for column in held] == [None, None]
    assert (whole.columns[0].tolist(), whole.place(4)) == ([0, 1, 2] * 2, "b 1")


def test_keys_and_links_hold_the_largest_id():
    top = MAX_NODES - 1
    sources, targets = np.array([[1, top, top, top], [top, 1, 2, top - 1]], np.int32)
    keys, lengths, links = np.zeros(4, np.int64), np.zeros(4, np.int64), np.zeros(2, np.uint32)
    build._distribute(sources, targets, 30, np.zeros(2, np.int64), np.ones(2, np.int64), keys)
    assert keys[[0, 3]].tolist() == [1 << 32 | top << 2 | OUT, top - 1 << 32 | top << 2 | IN]
    assert build._merge_keys(keys[:3], lengths, links) == (2, 3)
    assert links.tolist() == [top << 2 | BOTH, top << 2 | IN]


@pytest.mark.parametrize("pages", [40_000, 70_000])
def test_entries_of_w_beyond_31_and_32_bits(pages):
    leaves = np.arange(2, pages + 2)
    book = mg.Graph.from_edges([0, *leaves, *leaves], [1, *leaves * 0, *leaves * 0 + 1])
    matrix = mg.motif_adjacency(book, f"{2**16}*triangle")
    assert (matrix[0, 1], matrix[1, 0], matrix[0, 2]) == (2**16 * pages, 2**16 * pages, 2**16)


def test_a_table_of_several_digits(monkeypatch):
    graph = mg.Graph.from_edges(*np.random.default_rng(0).integers(12, size=(2, 90)))
    expected = 1234 * mg.motif_adjacency(graph, "M5") + 7 * mg.motif_adjacency(graph, "M6")
    monkeypatch.setattr(triangle_scan, "_LARGEST_SIDE_SUM", 50)
    found = mg.motif_adjacency(graph, "1234*M5 + 7*M6")
    assert found.nnz
    assert (found != expected).nnz == 0


def test_a_column_too_long_for_polars_is_refused():
    names.require_polars_index(2**32 - 2, "")
    with pytest.raises(mg.TooLargeError, match="polars holds at most"):
        names.require_polars_index(2**32, "It has many rows")
