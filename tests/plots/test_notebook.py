"""What a notebook shows: IPython's own formatter on every result, and the example in a kernel."""

import inspect
import pickle
import shutil
import sys
from collections.abc import Generator, Mapping
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import nbformat
import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from IPython.core.formatters import DisplayFormatter
from jupyter_client import KernelManager
from matplotlib.axes import Axes
from nbclient import NotebookClient

import motifgraph as mg
from motifgraph.runtime.display import InstanceStream
from tests.conftest import ROOT
from tests.runtime.test_forks import FUNCTIONS, arguments

EXAMPLES = ROOT / "examples"
TEAMS = EXAMPLES / "teams.csv"
MESSAGES = EXAMPLES / "messages.csv"
#: These return the user's own names and labels, in a plain dict or list.
PLAIN_DATA = ("read_labels", "read_communities")
#: What has a usual look of its own.
FAMILIAR = int | float | np.ndarray | scipy.sparse.sparray | Axes


class Page(HTMLParser):
    """The table that a notebook shows for something."""

    def __init__(self, thing):
        super().__init__()
        self.tags = set()
        self.rows = []
        self.text = ""
        self.in_cell = False
        self.feed(shown(thing)["text/html"])

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self.in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self.in_cell = False

    def handle_data(self, data):
        self.text += data
        if self.in_cell:
            self.rows[-1][-1] += data

    def column(self, title):
        titles, *rows = self.rows
        return [row[titles.index(title)] for row in rows]


def shown(thing):
    return DisplayFormatter().format(thing)[0]


def is_ours(thing):
    return getattr(mg, type(thing).__name__, None) is type(thing)


def check_all_within(thing, where):
    """Hold that it shows, and so does each result or collection of results in its attributes."""
    formats = shown(thing)
    assert "<td>" in formats.get("text/html", "") or "image/svg+xml" in formats, where
    if isinstance(thing, Generator):
        check_all_within(next(thing), f"a batch of {where}")
    elif not is_ours(thing):
        check_all_within(items_of(thing)[0], f"an item of {where}")
    else:
        for name, value in vars(thing).items():
            if not name.startswith("_") and any(map(is_ours, [value, *items_of(value)])):
                check_all_within(value, f"{where}.{name}")


def items_of(thing):
    if isinstance(thing, Mapping):
        return list(thing.values())
    return list(thing) if isinstance(thing, list | tuple) else []


@pytest.fixture(scope="module")
def values():
    return arguments() | {"count_temporal.motif": "M1,1", "temporal_instances.motif": "a->b, b->c"}


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - set(PLAIN_DATA)))
def test_what_any_function_returns_shows(name, values):
    """Arguments are found by the names of the parameters, so a new function is tested unasked."""
    function = getattr(mg, name)
    signature = inspect.signature(function)
    if signature.return_annotation in (None, int, float, Axes):
        assert name.startswith(("write_", "plot_", "count_")) or name in ("conductance", "ncut")
        return
    given = {
        title: values[f"{name}.{title}" if f"{name}.{title}" in values else title]
        for title, parameter in signature.parameters.items()
        if parameter.default is parameter.empty or title == "null_samples"
    }
    result = function(**given)
    if not isinstance(result, FAMILIAR):
        check_all_within(result, name)


def test_every_class_has_a_look():
    classes = [getattr(mg, name) for name in mg.__all__ if name not in FUNCTIONS]
    plain = [
        cls.__name__
        for cls in classes
        if not issubclass(cls, Exception) and not {"_repr_html_", "_repr_svg_"} & set(dir(cls))
    ]
    assert plain == ["Mappr"]  # A tool, with no result of its own.


def test_results_that_come_of_methods_and_options_show():
    genes = mg.read_graph(EXAMPLES / "regulation.csv", nodes=EXAMPLES / "genes.csv")
    check_all_within(mg.Mappr(TEAMS, "M6").clusters(["designer-01", "designer-02"]), "clusters")
    check_all_within(mg.census([TEAMS, genes]), "census")
    check_all_within(mg.find_communities(genes).traits, "traits")


def test_users_text_stays_text():
    names = {i: f"<img src=x onerror=alert({i})>" for i in range(8)}
    graph = mg.as_graph(nx.relabel_nodes(nx.barbell_graph(4, 0), names))
    seed = names[0]
    log = mg.Events.from_edges([seed, names[1]], [names[1], seed], [0, 1])
    local = mg.Mappr(graph, "edge")
    results = [
        mg.spectral_clusters(graph, "edge", 2),
        mg.bisect(graph, "edge"),
        mg.embed(graph, "edge"),
        mg.node_census(graph),
        local.cluster(seed),
        mg.mleo_cover(graph, "edge"),
        mg.clustering_coefficients(graph),
        next(mg.instances(graph, "triangle")),
        graph,
        log,
    ]
    others = [
        local.clusters([seed]),
        mg.instances(graph, "triangle"),
        mg.temporal_instances(log, "a->b, b->a", 1),
    ]
    for result in (*pickle.loads(pickle.dumps(results)), *others):
        page = Page(result)
        assert page.tags == {"div", "pre", "table", "tr", "th", "td"}
        assert any(seed in row for row in page.rows)
    pattern = f'a:"{seed}"->b'
    for motif in (mg.Motif.parse(pattern), mg.TemporalMotif(pattern, 1)):
        assert "<img" not in shown(motif)["image/svg+xml"]


def test_a_long_table_is_cut_short_and_says_so():
    planted = mg.planted_partition(2, 500, 0.01, 0)
    series = mg.tectonic_series(TEAMS, np.linspace(0, 1, 50))
    for thing, words in [(planted, "1,000 rows"), (planted.graph, "first"), (series, "of 50")]:
        page = Page(thing)
        assert len(page.rows) == 13
        assert words in page.text


def test_a_graph_and_a_log_show_the_start_of_their_tables(values):
    for data in (values["graph"], values["events"]):
        start = data.to_frame().head(12)
        page = Page(data)
        assert page.rows[0] == start.columns
        assert page.column("source") == start["source"].to_list()
        assert page.column("target") == start["target"].to_list()
    assert Page(mg.as_graph(nx.empty_graph(2))).rows[1:] == []


def test_motifs_are_drawn_without_a_figure_being_left_open():
    plt.close("all")
    for motif in (mg.Motif.parse("M6"), mg.TemporalMotif("cycle", "1h")):
        assert "<svg" in shown(motif)["image/svg+xml"]
    assert plt.get_fignums() == []
    assert list(shown(mg.Motif.parse("clique61"))) == ["text/plain"]


def test_a_series_has_columns_for_each_delta():
    series = mg.temporal_series(MESSAGES, ["1d", "1h"], null_samples=3)
    page = Page(series)
    assert page.rows[0] == [
        "motif",
        "pattern",
        "within 1h",
        "ratio",
        "z",
        "within 1d",
        "ratio",
        "z",
    ]
    for census in series:
        assert page.column(f"within {census.delta}") == list(map(str, census.counts))
    series.append(mg.temporal_census(MESSAGES, "1h", directed=False))
    assert Page(series).column("total") == [str(census.total) for census in series]
    series.append("a note")
    assert list(shown(series)) == ["text/plain"]


def test_collections_of_results_are_still_plain_ones():
    ranking = mg.scan(TEAMS, ["edge", "M6"], null_samples=0)
    series = mg.coefficient_series(TEAMS, [2, 3])
    for results, kind in [(series, list), (ranking.rows, tuple), (ranking.cuts, dict)]:
        assert isinstance(results, kind)
        assert results == kind(results)
        assert repr(results) == repr(kind(results))
        assert type(pickle.loads(pickle.dumps(results))) is kind
    assert Page(series).column("overall") == [f"{one.overall:.6g}" for one in series]
    assert Page(ranking.cuts).column("motif") == list(ranking.cuts)


@pytest.mark.parametrize(
    "listing",
    [
        lambda: mg.instances(TEAMS, "M6", batch_size=5),
        lambda: mg.instances(TEAMS, "M6", batch_size=5, sample=17),
        lambda: mg.instances(MESSAGES, mg.TemporalMotif("a->b, b->c", "1h"), batch_size=5),
        lambda: mg.temporal_instances(MESSAGES, "a->b, b->c", "1h", batch_size=5),
    ],
    ids=["all", "sample", "in time", "temporal_instances"],
)
def test_showing_instances_takes_none_away(listing):
    expected = [batch.nodes.tolist() for batch in listing()]
    batches = listing()
    assert [row[:3] for row in Page(batches).rows[1:]] == expected[0]
    assert next(batches).nodes.tolist() == expected[0]
    assert "1 taken" in Page(batches).text
    assert [batch.nodes.tolist() for batch in batches] == expected[1:]
    assert "no more will come" in Page(batches).text

    closed = listing()
    assert iter(closed) is closed
    next(closed)
    closed.close()
    assert list(closed) == []


def test_no_instances_are_said_to_be_none():
    assert "There are none" in Page(mg.instances(nx.path_graph(4), "triangle")).text


def test_an_interrupted_showing_loses_no_instance():
    interruptions = [KeyboardInterrupt()]

    def search():
        if interruptions:
            raise interruptions.pop()
        yield "the batch"

    batches = InstanceStream("M6", search)
    with pytest.raises(KeyboardInterrupt):
        batches._repr_html_()
    assert list(batches) == ["the batch"]


#: What the notebook's text claims, as a last cell.
CLAIMS = """
assert found.over[0] == ranking.best == "M5"
assert sum(map(len, loops)) == found["M5"].count
members = [set(roles.members(role)) for role in range(roles.k)]
assert len(members) == 9
for pathway in ("repair", "stress", "sugar"):
    assert {f"{pathway}0{number}" for number in range(4)} in members
assert mg.agreement(groups, mg.read_labels("genes.csv")).ari > 0.9
assert {gene[:-2] for gene in around.members} == {"stress"}
"""


def test_the_example_runs_in_a_kernel_and_finds_what_it_says(tmp_path, monkeypatch):
    notebook = nbformat.read(EXAMPLES / "genes.ipynb", as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all((cell.outputs, cell.execution_count) == ([], None) for cell in cells)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.delenv("MPLBACKEND", raising=False)  # The kernel then draws into its cells.
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable  # The user may have a kernel of the same name.
    client = NotebookClient(notebook, manager, timeout=None)
    client.execute(cwd=folder, cleanup_kc=True)

    for cell in cells[:-1]:  # The last writes the report.
        formats = [set(output.get("data", ())) for output in cell.outputs]
        assert formats, cell.source
        assert all(own & {"text/html", "image/svg+xml", "image/png"} for own in formats), (
            cell.source
        )
        assert sum("image/png" in own for own in formats) == cell.source.count(".plot(")
    assert (folder / "genes.html").is_file()
