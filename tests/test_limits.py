"""The promises of docs/limits.md that no other test holds."""

import gzip
import io
import itertools
import math
import os
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.runtime import memory, runner


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n{0} {0} 1\n1 2\n"),
        ("g.net", "*Vertices {0}\n*Arcs\n1 2\n"),
    ],
)
@pytest.mark.parametrize(("nodes", "free"), [(2**30 + 1, 10**15), (10**6, 99 * 10**6)])
def test_a_header_cannot_claim_too_many_nodes(tmp_path, monkeypatch, name, text, nodes, free):
    monkeypatch.setattr(memory, "available_memory", lambda: free)
    (tmp_path / name).write_text(text.format(nodes))
    with pytest.raises(mg.TooLargeError, match=f"{nodes:,}"):
        mg.read_graph(tmp_path / name)


def test_dates_may_span_146_years():
    def log(last):
        times = np.array(["1900-01-01T00:00:00.000000001", last], "datetime64[ns]")
        return mg.Events.from_edges([0, 1], [1, 2], times)

    assert mg.count_temporal(log("2045-12-31"), "a->b, b->c", "53400d") == 1
    with pytest.raises(mg.MotifGraphError, match="146 years"):
        log("2047-01-01")


def test_a_count_is_exact_up_to_its_limit_and_refused_beyond():
    def cliques(nodes):
        return mg.count_motifs(np.triu(np.ones((nodes, nodes)), 1), "clique33")

    assert math.comb(66, 33) < 2**63 < math.comb(67, 33)
    assert cliques(66) == math.comb(66, 33)
    with pytest.raises(mg.TooLargeError):
        cliques(67)


def test_a_pattern_has_up_to_8_nodes_and_a_clique_2000():
    def path(letters):
        return ", ".join(f"{a}--{b}" for a, b in itertools.pairwise(letters))

    line = mg.Graph.from_edges(range(9), range(1, 10))
    assert mg.count_motifs(line, path("abcdefgh")) == 3
    with pytest.raises(mg.PatternError, match="8"):
        mg.count_motifs(line, path("abcdefghi"))
    with pytest.raises(mg.PatternError, match=r"2,?000"):
        mg.count_motifs(line, "clique2001")


def test_a_file_may_not_swell_beyond_its_limit(tmp_path):
    megabyte = gzip.compress(b"1,2\n" * 2**18)
    (tmp_path / "g.csv.gz").write_bytes(megabyte * 257)
    with pytest.raises(mg.MotifGraphError, match="200"):
        mg.read_graph(tmp_path / "g.csv.gz")


def zipped(*files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files:
            archive.writestr(name, data)
    return content.getvalue()


def test_an_archive_inside_another_is_refused(tmp_path):
    path = tmp_path / "outer.zip"
    inner = zipped(("g.csv", "a,b\nb,c\n"))
    path.write_bytes(zipped(("inner.zip", inner)))  # A .zip of one file is only compression.
    assert mg.read_graph(path).n_edges == 2
    several = zipped(("g.csv", "a,b\nb,c\n"), ("README", "Edges."))
    path.write_bytes(zipped(("inner.zip", several), ("README", "An archive.")))
    with pytest.raises(mg.InputError, match="archive"):
        mg.read_graph(path)


def test_zips_of_one_file_cannot_be_nested_without_end(tmp_path):
    content = zipped(("g.csv", "a,b\nb,c\n"))
    for _ in range(5):
        content = zipped(("inner.zip", content))
    (tmp_path / "outer.zip").write_bytes(content)
    with pytest.raises(mg.InputError, match="archive"):
        mg.read_graph(tmp_path / "outer.zip")


@pytest.mark.parametrize(
    ("name", "frame", "opening", "closing"),
    [
        ("g.gml", "graph [ {} node [ id 1 ] edge [ source 1 target 1 ] ]", "a [ ", "] "),
        ("g.graphml", "<graphml><graph>{}</graph></graphml>", "<a>", "</a>"),
    ],
)
def test_deep_nesting_is_refused(tmp_path, name, frame, opening, closing):
    (tmp_path / name).write_text(frame.format(opening * 101 + closing * 101))
    with pytest.raises(mg.InputError, match="nest"):
        mg.read_graph(tmp_path / name)


def test_threads_take_at_most_half_of_the_address_space_left(monkeypatch):
    room = memory.RESERVE + 4 * runner._WORKING_THREAD
    monkeypatch.setattr(runner, "address_room", lambda: (room, ""))
    pair = threading.Barrier(2, timeout=60)

    def meet(*_):
        pair.wait()
        return threading.get_ident()

    assert len(set(runner.Runner(16).map(meet, runner.even_chunks(64, 1)))) == 2


def test_generic_code_serves_another_processor(tmp_path):
    program = """
import sys, llvmlite.binding as llvm
llvm.get_host_cpu_name = lambda: sys.argv[1]
if sys.argv[1] == "other":
    llvm.get_host_cpu_features = llvm.targets.FeatureMap
from motifgraph.runtime.jit import jit
kernel = jit(lambda x: 2 * x)
print(kernel(21), len(kernel.stats.cache_hits))
"""
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    printed = [
        subprocess.check_output([sys.executable, "-c", program, name], env=settings, text=True)
        for name in ("one", "other")
    ]
    assert printed == ["42 0\n", "42 1\n"]
