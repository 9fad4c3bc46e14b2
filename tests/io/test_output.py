import csv
import json

import numpy as np
import polars as pl
import pytest
import scipy.io
import scipy.sparse

import motifgraph as mg
from motifgraph.io import write_table as output
from tests.graph.test_graph import arcs

NAMES = ["=1+1", "'=x", "@a", "-b", "+c", "#d", 'e,"f"', "007", "-5", "g\nh"]


@pytest.fixture
def graph():
    return mg.Graph.from_edges(NAMES[:-1], NAMES[1:], weights=np.arange(1, 10) / 7, directed=False)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".parquet"])
def test_a_matrix_as_a_table_reads_back(tmp_path, graph, suffix, monkeypatch):
    monkeypatch.setattr(output, "_ENTRIES_PER_BATCH", 4)
    output.write_matrix(tmp_path / f"w{suffix}", graph.to_scipy(), graph.nodes)
    assert arcs(mg.read_graph(tmp_path / f"w{suffix}", directed=False)) == arcs(graph)
    assert [path.name for path in tmp_path.iterdir()] == [f"w{suffix}"]


def test_a_spreadsheet_finds_no_formula(tmp_path, graph):
    output.write_matrix(tmp_path / "w.csv", graph.to_scipy(), graph.nodes)
    with open(tmp_path / "w.csv", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell[0] in "=+-@"} == {"-5"}


def test_scipy_opens_the_matrix_formats(tmp_path, graph):
    matrix = graph.to_scipy()
    for suffix, load in ((".mtx", scipy.io.mmread), (".npz", scipy.sparse.load_npz)):
        output.write_matrix(tmp_path / f"w{suffix}", matrix, graph.nodes)
        np.testing.assert_array_equal(load(tmp_path / f"w{suffix}").toarray(), matrix.toarray())
    assert np.load(tmp_path / "w.npz")["nodes"].tolist() == graph.nodes.tolist()
    comments = [x for x in (tmp_path / "w.mtx").read_text().splitlines() if x.startswith("% node")]
    assert [json.loads(line.split(" ", 3)[3]) for line in comments] == graph.nodes.tolist()


@pytest.mark.parametrize("suffix", output.TABLE_FORMATS)
def test_an_interrupted_write_leaves_the_old_file(tmp_path, suffix):
    def batches():
        yield pl.DataFrame({"a": [1]})
        raise KeyboardInterrupt

    path = tmp_path / f"old{suffix}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        output.write_table(path, batches())
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_json_batches_make_one_list(tmp_path):
    frame = pl.DataFrame({"a": [1]})
    output.write_table(tmp_path / "t.json", [frame.clear(), frame, frame])
    assert json.loads((tmp_path / "t.json").read_text()) == [{"a": 1}, {"a": 1}]
