"""Every public function and method gives in a forked child what it gives in the parent.

Arguments are found by the names of the parameters, so a new function is tested unasked. If it
needs a parameter of a new name, add that to `arguments`.
"""

import inspect
import multiprocessing
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from tests.released.comparing import differences
from tests.released.describing import describe

EXAMPLES = Path(__file__).parents[2] / "examples"
FUNCTIONS = [name for name in mg.__all__ if inspect.isfunction(getattr(mg, name))]
#: Seconds until a call counts as hung. The parent has compiled its kernels by then.
PATIENCE = 90

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def arguments():
    """Values by parameter, or by "function.parameter". Frames are used wherever they are taken."""
    edges = pl.read_csv(EXAMPLES / "teams.csv")
    people = pl.read_csv(EXAMPLES / "people.csv")
    sources, targets = edges.get_columns()[:2]
    rows = np.arange(edges.height)
    tags = {"weights": 1.0 + rows % 3, "labels": pl.Series(np.where(rows % 2, "x", "y"))}
    graph = mg.Graph.from_edges(sources, targets, **tags, nodes=people, node_label="team")
    teams = mg.read_labels(EXAMPLES / "people.csv", column="team")
    members = people["name"][:12]
    return {
        "graph": graph,
        "events": mg.read_events(EXAMPLES / "messages.csv"),
        "motif": "M6",
        "delta": "1d",
        "deltas": ["1h", "1d"],
        "seed": members[0],
        "seeds": members[:2],
        "nodes": members,
        "labels": teams,
        "truth": people["team"],
        "agreement.labels": people["floor"],
        "clusters": [members[:6]],
        "communities": [members],
        "label": 0,
        "thresholds": [0.1, 0.2],
        "null_samples": 3,
        "cuts": [mg.bisect(graph, "M6")],
        "results": {"teams": mg.motif_significance(graph, ["M6"], null_samples=3)},
        "count_temporal.motif": "cycle",
        "temporal_instances.motif": "cycle",
        "per_node": True,
        "as_graph.graph": edges,
        "as_graph.nodes": people,
        "read_graph.path": EXAMPLES / "teams.csv",
        "read_graph.nodes": people,
        "read_events.path": EXAMPLES / "messages.csv",
        "read_events.nodes": people,
        "read_labels.path": EXAMPLES / "people.csv",
        "read_labels.column": "team",
        "read_communities.path": EXAMPLES / "people.csv",
        "write_report.path": "page.html",
        "path": "written.csv",
        "sources": sources,
        "targets": targets,
        "from_edges.labels": tags["labels"],
        "from_edges.nodes": people,
        "times": pl.Series(rows),
        "X": graph.to_scipy(),
        "text": "M6",
        "matrix": [[0, 1], [0, 0]],
        "from_networkx.graph": mg.Graph.from_edges([0, 1], [1, 2]).to_networkx(),
        **{"sizes": [4, 4], "source_sizes": [4, 4], "target_sizes": [4, 4]},
        "probabilities": [[0.9, 0.2], [0.2, 0.9]],
        **{"blocks": 2, "planted_partition.size": 5, "p_in": 0.9, "p_out": 0.1},
        **{"n_nodes": 500, "mixing": 0.2},
    }


def call(function, values):
    given = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if (own := f"{function.__name__}.{name}") in values:
            given[name] = values[own]
        elif parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        elif parameter.default is parameter.empty or name in ("null_samples", "per_node"):
            given[name] = values[name]
    result = function(**given)
    return list(result) if isinstance(result, Iterator) else result


def methods(thing):
    for name, method in inspect.getmembers(type(thing), inspect.isfunction):
        is_ours = str(getattr(method, "__module__", "")).startswith("motifgraph")
        if is_ours and (not name.startswith("_") or name in ("_repr_html_", "__repr__")):
            yield name


def use(name, values):
    """Return what a function or constructor gives, and what each method of that gives."""
    makers = {
        "Graph": lambda: values["graph"],
        "Events": lambda: values["events"],
        "Motif": lambda: mg.Motif.parse("M6"),
        "Mappr": lambda: mg.Mappr(values["graph"], "M6"),
        "MotifSpectralClustering": lambda: mg.MotifSpectralClustering(2),
        "with_nodes": lambda: values["graph"].with_nodes(mg.tectonic(values["graph"])),
    }
    result = makers[name]() if name in makers else call(getattr(mg, name), values)
    first = result[0] if isinstance(result, list | tuple) else result
    answers = {"result": None if name == "Mappr" else result}  # A Mappr cannot be pickled.
    for method in methods(first):
        answers[method] = call(getattr(first, method), values)
    plt.close("all")
    unlike = ("matplotlib", "igraph")  # Their objects do not compare.
    return {k: v for k, v in answers.items() if not type(v).__module__.startswith(unlike)}


def refuse_queries():
    """Whether a query hangs depends on the size of the data, so let every one fail."""

    def refuse(*arguments, **options):
        raise AssertionError("A query of polars in a forked child: its function needs @fork_safe.")

    pl.DataFrame.lazy = pl.LazyFrame.collect = refuse  # Most queries start or end with these.
    pl.DataFrame.write_csv = pl.concat = pl.read_csv = refuse


@pytest.fixture(scope="module")
def values():
    return arguments()


@pytest.fixture(scope="module")
def child(values):
    with multiprocessing.get_context("fork").Pool(1, refuse_queries) as pool:
        yield pool


def use_in(folder, name, values):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return use(name, values), {file.name: file.read_bytes() for file in Path().iterdir()}


@pytest.mark.parametrize(
    "name",
    [*FUNCTIONS, "Graph", "Events", "Motif", "Mappr", "MotifSpectralClustering", "with_nodes"],
)
def test_after_a_fork(name, values, child, tmp_path_factory):
    expected, files = use_in(tmp_path_factory.mktemp("parent"), name, values)
    work = child.apply_async(use_in, (tmp_path_factory.mktemp("child"), name, values))
    answers, childs_files = work.get(PATIENCE)
    assert not list(differences(describe(expected), describe(answers)))
    assert childs_files == files


def notices_of_reading():
    with pytest.warns(mg.MotifGraphWarning) as notices:
        mg.read_events(EXAMPLES / "messages.csv")
    return [str(notice.message) for notice in notices]


def test_errors_and_notices_reach_the_child(child):
    with pytest.raises(mg.InputError, match="No such file"):
        child.apply_async(mg.read_graph, ["absent.csv"]).get(PATIENCE)
    assert child.apply_async(notices_of_reading).get(PATIENCE) == notices_of_reading()
