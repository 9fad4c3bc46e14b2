import functools
import os
import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import motifgraph as mg
from motifgraph.counting.engines.wedges import factored
from tests.kernels import no_needless_compilation  # noqa: F401  A fixture.
from tests.running import run  # noqa: F401  A fixture.

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("MOTIFGRAPH_DATA", ROOT.parent / "shared" / "data"))

matplotlib.use("agg")
# A shell starts a background job with Ctrl-C ignored, which its children would inherit too.
signal.signal(signal.SIGINT, signal.default_int_handler)

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **common)
settings.register_profile("thorough", max_examples=1500, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

#: These run first, in this order. One worker fills the cache of kernels for both, while the other
#: takes tests that need few. Long files follow, so that none is left to run alone at the end.
FIRST = (
    "tests/cli/test_compile.py",
    "tests/runtime/test_other_numbas.py",
    "tests/runtime/test_cache.py",
    "tests/io/",
    "tests/runtime/",
    "tests/test_manual.py",
    "tests/temporal/",
    "tests/report/",
    "tests/released/",
)
#: These get the mark `slow`, and so run in `make test-slow` and not in `make test`: whole pages and
#: whole processes, and rates and scores over many graphs. Tests against an oracle are not here.
SLOW = (
    "tests/clustering/test_bisect.py::test_reference_values_on_the_benchmark_graphs",
    "tests/clustering/test_group_conclusions.py",
    "tests/clustering/test_groups.py",
    "tests/clustering/test_multiway.py::test_us_migration_in_seven",
    "tests/counting/test_sampling.py::test_every_instance_is_drawn_equally_often",
    "tests/counting/test_sampling.py::test_the_interval_holds_the_count",
    "tests/distributed/",
    "tests/io/test_columns.py::test_a_disguised_log_is_the_same_or_refused",
    "tests/io/test_markup.py::test_truncated_and_mangled_files",
    "tests/local/test_mappr.py::test_email_departments",
    "tests/plots/test_notebook.py::test_the_example_runs_in_a_kernel",
    "tests/report/test_agreement.py",
    "tests/report/test_report.py",
    "tests/runtime/test_cache.py",
    "tests/runtime/test_crew.py",
    "tests/runtime/test_forks.py",
    "tests/runtime/test_other_numbas.py",
    "tests/significance/test_null_models.py::test_groups_or_distance_alone_give_no_finding",
    "tests/temporal/test_counts.py::test_a_ring_that_only_time_shows",
    "tests/test_manual.py::test_the_examples_run",
)


def pytest_configure(config):
    # xdist would otherwise start with the files that have the most tests.
    config.option.loadscopereorder = False


@pytest.hookimpl(tryfirst=True)  # The marks must be there before -m selects by them.
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)

    def turn(item):
        return next((i for i, path in enumerate(FIRST) if item.nodeid.startswith(path)), len(FIRST))

    items.sort(key=turn)


@pytest.fixture(scope="session")
def data():
    """The folder of public networks."""
    if not DATA.is_dir():
        reason = f"no public networks in {DATA}; set MOTIFGRAPH_DATA to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA


@pytest.fixture(scope="session")
def network(data):
    """Reads a public network, once."""
    return functools.cache(lambda name, **options: mg.read_graph(data / name, **options))


@pytest.fixture
def small_chunks(monkeypatch):
    """Cuts even a tiny graph's work into many chunks, so that threads really share it."""
    import sys

    for name in mg.__all__:  # Loads every engine.
        getattr(mg, name)
    for name, module in list(sys.modules.items()):
        if name.startswith("motifgraph."):
            for constant in [c for c in vars(module) if c.endswith("_PER_CHUNK")]:
                monkeypatch.setattr(module, constant, 50)


@pytest.fixture
def always_factor(monkeypatch):
    monkeypatch.setattr(factored, "SMALL_PRODUCT", -1)
    monkeypatch.setattr(factored, "SMALL_GROWTH", -1)
