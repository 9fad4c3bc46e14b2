"""The main commands, beside the last release."""

import compileall
import json
import math
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import motifgraph as mg
from benchmarks.graphs import HERE, MissingDataError, graph_file
from benchmarks.measure import THREADS, Row, Run, run, same, speedup

RELEASE = "4f7adb8"
#: How much higher a peak of memory may be.
MEMORY_ALLOWANCE = 1.1


class Work(NamedTuple):
    graph: str
    command: str
    target: float
    rounds: int = 3


WORKS = (
    Work("social-10m", "cluster -m M6 --json", 1.4),
    Work("social-10m", "cluster -m triangle --json", 2),
    Work("events-10m", "temporal --delta 3600 --json", 1.25),
    Work("web-NotreDame", "cluster -m M10 --json", 1),
    Work("web-NotreDame", "cluster -m triangle --json", 1),
    Work("social-10m", "cluster -m M6 -k 20 --component 0 --json", 1, rounds=1),
)


def against_release() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(mg.__file__).parent.parent, unpacked(Path(folder))
        for work in WORKS:
            name, *options = work.command.split()
            arguments = name, graph_file(work.graph), *options
            # The first round compiles.
            _, *rounds = (_by_both(sources, *arguments) for _ in range(1 + work.rounds))
            new, old = (json.loads(one.out) for one in rounds[0])
            for key in old:
                same(_alike(new.get(key), old[key]), True, f"{key} from {work.command}")
            yield from _rows(f"{work.graph}, `{work.command}`", rounds, work.target)
        # The two reports say different things, so they are not compared.
        page = "-o", Path(folder, "report.html")
        example = HERE.parent / "examples" / "teams.csv"
        first = _by_both(sources, "report", example, *page, NUMBA_CACHE_DIR=f"{folder}/cache")
        yield from _rows("teams.csv, the first `report` ever", [first], 1.5)
        _by_both(sources, "report", graph_file("social-1m"), *page)  # Compiles.
        large = _by_both(sources, "report", graph_file("social-10m"), *page)
        yield from _rows("social-10m, `report`", [large], 2)


def _by_both(sources: tuple[Path, Path], *arguments: object, **settings: str) -> list[Run]:
    """Run a command once from each source."""
    program = sys.executable, "-m", "motifgraph"
    envs = [os.environ | settings | {"PYTHONPATH": str(source)} for source in sources]
    return [run(*arguments, "--threads", THREADS, repeats=1, env=e, program=program) for e in envs]


def _rows(work: str, rounds: list[list[Run]], target: float) -> Iterator[Row]:
    ours, theirs = (min(side, key=lambda one: one.seconds) for side in zip(*rounds, strict=True))
    yield speedup(work, ours.seconds, f"the release, {RELEASE}", theirs.seconds, target)
    ratio = ours.megabytes / theirs.megabytes
    peaks = f"{ours.megabytes:,.0f} MB", f"the release, {theirs.megabytes:,.0f} MB"
    wanted = f"≤ {MEMORY_ALLOWANCE}x"
    yield Row(f"{work}, memory", *peaks, f"{ratio:.2f}x", wanted, ratio <= MEMORY_ALLOWANCE)


def unpacked(folder: Path) -> Path:
    """Return the release's source, with its bytecode."""
    archive = folder / "release.zip"
    command = ["git", "-C", str(HERE.parent), "archive", "-o", str(archive), RELEASE, "src"]
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        raise MissingDataError(f"git cannot give commit {RELEASE}") from None
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    compileall.compile_dir(folder / "src", quiet=1)
    return folder / "src"


def _alike(new: object, old: object) -> bool:
    """Eigenvalues agree only to the solver's tolerance."""
    if isinstance(new, list) and isinstance(old, list):
        return len(new) == len(old) and all(map(_alike, new, old))
    if isinstance(new, float) and isinstance(old, float):
        return math.isclose(new, old, rel_tol=1e-7)
    return new == old


ALL = (against_release,)
