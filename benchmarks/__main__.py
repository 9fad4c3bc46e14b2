"""Runs the benchmarks (all, or those named) and prints a Markdown table."""

import compileall
import platform
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import motifgraph as mg
from benchmarks import (
    any_motif,
    billion,
    chance,
    cluster,
    communities,
    features,
    local,
    main_job,
    methods,
    orbits,
    patterns,
    questions,
    reading,
    release,
    roles,
    significance,
    temporal,
    threads,
)
from benchmarks.graphs import MissingDataError
from benchmarks.measure import HEADING, THREADS

BENCHMARKS = {
    function.__name__: function
    for function in (
        *main_job.ALL,
        *any_motif.ALL,
        *patterns.ALL,
        *significance.ALL,
        *roles.ALL,
        *orbits.ALL,
        *communities.ALL,
        *chance.ALL,
        *methods.ALL,
        *questions.ALL,
        *local.ALL,
        *temporal.ALL,
        *features.ALL,
        *reading.ALL,
        *threads.ALL,
        *release.ALL,
        *cluster.ALL,
    )
}
#: Too long for a run of all.
BY_NAME = {"billion_arcs": billion.billion_arcs}
PACKAGES = (
    "numba",
    "numpy",
    "scipy",
    "motifcluster",
    "networkit",
    "pivoterpy",
    "igraph",
    "orbit-count",
    "raphtory",
    "snapml",
    "polars",
    "distributed",
)


def main(names: list[str]) -> None:
    known = BENCHMARKS | BY_NAME
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    warnings.simplefilter("ignore", mg.MotifGraphWarning)
    compileall.compile_dir(Path(mg.__file__).parent, quiet=1)  # As pip does for a real install.
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    print(f"Python {platform.python_version()}, {versions}; {THREADS} threads.\n")
    print(HEADING)
    for name in names or BENCHMARKS:
        try:
            for row in known[name]():
                print(row, flush=True)
        except MissingDataError as error:
            print(f"Skipped {name}: {error}.", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
