"""The fast readers, with blocks and bands so small that threads share even a short file."""

import codecs
import gzip
import random

import pytest

import motifgraph as mg
from motifgraph.graph import columns
from motifgraph.io import source
from motifgraph.io.formats.delimited import fast_names, reader, words

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")


@pytest.fixture(autouse=True)
def in_small_steps(monkeypatch):
    monkeypatch.setattr(source, "PIECE_BYTES", 500)
    monkeypatch.setattr(fast_names, "SMALLEST_FILE", 0)
    monkeypatch.setattr(words, "_WORDS_PER_BAND", 32)
    monkeypatch.setattr(words, "_FIRST_SLOTS", 2)
    monkeypatch.setattr(columns, "_CELLS_PER_CHUNK", 100)


def random_rows(kind, count=1500):
    rng = random.Random(0)
    # Many names start alike, for fewer and for more bytes than a rank or a unit holds.
    stems = ["", "n", "shared-", "a/long/start/that/many/share/"]
    letters = {"text": "ab!", "unicode": "azé\uffee😀"}.get(kind)
    if letters is None:
        names = rng.sample(range(-50, 10**6), 700)
    else:
        ends = ("".join(rng.choices(letters, k=rng.randint(1, 18))) for _ in range(700))
        names = sorted({rng.choice(stems) + end for end in ends})
    return sorted({tuple(rng.sample(names, 2)) for _ in range(count)}, key=str)


SAVED = {
    "plain": str.encode,
    "no last newline": lambda text: text.rstrip().encode(),
    "windows": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("kind", ["integers", "text", "unicode"])
@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("head", ["", "# A comment\nsource,target\n"])
def test_any_threads_read_the_same_graph(tmp_path, monkeypatch, kind, saved, head):
    monkeypatch.delattr(reader, "_read_regular")
    rows = random_rows(kind)
    path = tmp_path / "edges.csv"
    path.write_bytes(SAVED[saved](head + "".join(f"{a},{b}\n" for a, b in rows)))
    for threads in (1, 5):
        graph = mg.read_graph(path, header=bool(head), threads=threads)
        assert graph.nodes.tolist() == sorted({name for row in rows for name in row})
        assert sorted(graph.to_frame().rows()) == sorted(rows)


@pytest.mark.parametrize("odd", ["'=a", "7.0", "e\u0301", "source", "\xa0x", "A", "ab! ", '"q"'])
@pytest.mark.parametrize("rest", ["", ",0.5"])
def test_a_late_odd_name_is_read_as_the_plain_reader_reads_it(tmp_path, monkeypatch, odd, rest):
    rows = [*random_rows("text"), ("7", "é"), ("a", odd)]
    path = tmp_path / "edges.csv"
    head = "source,target" + (",weight" if rest else "")
    path.write_text(head + "".join(f"\n{a},{b}{rest}" for a, b in rows), "utf-8")
    fast = mg.read_graph(path, threads=3)
    monkeypatch.setattr(fast_names, "SMALLEST_FILE", 10**9)
    plain = mg.read_graph(path, threads=3)
    assert fast.nodes.tolist() == plain.nodes.tolist()
    assert fast.to_frame().equals(plain.to_frame())
    assert fast.notices == plain.notices


@pytest.mark.parametrize("kind", ["integers", "text"])
def test_a_late_byte_that_is_no_text_is_noticed(tmp_path, kind):
    start = "".join(f"{a} {b}\n" for a, b in random_rows(kind, 9000)).encode()
    path = tmp_path / "edges.txt"
    path.write_bytes(start + b"# \0\n1 2\n")
    with pytest.raises(mg.InputError, match="NUL bytes"):
        mg.read_graph(path, threads=3)
    path.write_bytes(start + "café thé\n".encode("cp1252"))
    assert "café" in mg.read_graph(path, threads=3).nodes.tolist()


def test_a_line_too_long_to_cut_at_is_read_whole(tmp_path):
    rows = [*random_rows("text"), ("x" * 70_000, "y"), ("y", "z")]
    (tmp_path / "edges.txt").write_text("".join(f"{a} {b}\n" for a, b in rows))
    graph = mg.read_graph(tmp_path / "edges.txt", header=False, threads=3)
    assert sorted(graph.to_frame().rows()) == sorted(rows)


def test_a_file_that_shrinks_while_it_is_read_is_refused(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("1 2\n3 4\n")
    file = source.Source(path)
    path.write_text("1 2\n")
    with pytest.raises(mg.InputError, match="became shorter"):
        file.read_into(bytearray(file.size), 0)
