"""Timing, peak memory and the table of results."""

import gc
import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import motifgraph as mg
from benchmarks.graphs import graph_file

THREADS = 2
COMMAND = str(Path(sys.executable).with_name("motifgraph"))
HEADING = "| Work | motifgraph | Peer | Ratio | Target | Met |\n" + "| --- " * 6 + "|"

# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
seconds = time.perf_counter() - began
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit
if done.returncode:
    sys.exit(done.stderr)
print(json.dumps([seconds, peak / 1e6, done.stdout, done.stderr]))
"""


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str
    figure: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        cells = (self.work, self.ours, self.peer, self.figure, self.target, verdict)
        return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    out: str
    err: str


def speedup(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    wanted = f"≥ {target:.3g}x"
    ratio = theirs / ours
    return Row(
        work, f"{ours:.3g} s", f"{peer}, {theirs:.3g} s", f"{ratio:.3g}x", wanted, ratio >= target
    )


def slowdown(work: str, ours: float, peer: str, theirs: float, limit: float) -> Row:
    times = f"{ours:.3g} s", f"{peer}, {theirs:.3g} s"
    ratio = ours / theirs
    return Row(work, *times, f"{ratio:.2f}x the time", f"≤ {limit:g}x", ratio <= limit)


def at_most(work: str, value: float, limit: float, unit: str) -> Row:
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return Row(work, f"{shown} {unit}", "", "", f"≤ {limit:,g} {unit}", value <= limit)


def timed(
    work: Callable[[Any], Any], prepare: Callable[[], Any] = lambda: None, repeats: int = 3
) -> tuple[float, Any]:
    """Return the best time of work(prepare()), and its result. `prepare` is not timed."""
    best, result = float("inf"), None
    for _ in range(repeats):
        subject, result = prepare(), None
        gc.collect()
        began = time.perf_counter()
        result = work(subject)
        best = min(best, time.perf_counter() - began)
    return best, result


def fresh(name: str, **options: Any) -> Callable[[], mg.Graph]:
    """Return a function that loads a graph anew, so that nothing derived from it is cached."""
    return lambda: mg.read_graph(graph_file(name), **options)


def timed_adjacency(name: str, motif: str) -> tuple[float, Any]:
    return timed(lambda graph: mg.motif_adjacency(graph, motif, threads=THREADS), fresh(name))


def run(
    *arguments: object,
    repeats: int = 3,
    env: dict[str, str] | None = None,
    program: tuple[str, ...] = (COMMAND,),
) -> Run:
    """Return the quickest of some runs of the command `motifgraph`."""
    command = [sys.executable, "-c", _LAUNCHER, *program, *map(str, arguments)]
    runs = [Run(*json.loads(subprocess.check_output(command, env=env))) for _ in range(repeats)]
    return min(runs, key=lambda one: one.seconds)


def same(ours: Any, theirs: Any, what: str) -> None:
    """Stop unless both sides gave the same answer."""
    if np.shape(ours) != np.shape(theirs) or np.sum(ours != theirs):
        raise SystemExit(f"{what}: the answers differ")
