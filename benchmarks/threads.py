"""What each step gains from a second thread, and the share of each command that is serial."""

import json
import os
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import motifgraph as mg
from benchmarks.graphs import graph_file, named_file
from benchmarks.measure import Row, fresh, run, same, speedup, timed

TARGET = 1.6
#: One thread and two take turns, since the machine's speed drifts.
ROUNDS = 2
COMMANDS = (
    ("social-10m", "cluster -m M6"),
    ("social-10m", "cluster -m triangle"),
    ("social-10m", "communities"),
    ("events-10m", "temporal --delta 3600"),
)


class Step(NamedTuple):
    """work(prepare(), threads) is timed. `answer` gives numbers that must not depend on threads."""

    prepare: Callable[[], Any]
    work: Callable[[Any, int], Any]
    answer: Callable[[Any], Any]
    repeats: int = 2


def _reading(path: Callable[[], Any]) -> Step:
    return Step(
        path,
        lambda file, threads: mg.read_graph(file, threads=threads),
        lambda graph: graph.to_scipy().indices,
        repeats=3,
    )


def _weights(motif: str) -> Step:
    return Step(
        fresh("social-10m"),
        lambda graph, threads: mg.motif_adjacency(graph, motif, threads=threads),
        lambda matrix: matrix.data,
    )


def _bisect(motif: str) -> Step:
    return Step(
        fresh("social-10m"),
        lambda graph, threads: mg.bisect(graph, motif, threads=threads),
        lambda cut: cut.profile,
    )


STEPS = {
    "social-10m, reading integers": _reading(lambda: graph_file("social-10m")),
    "social-10m, reading names": _reading(lambda: named_file("social-10m")),
    "social-10m, W for M6": _weights("M6"),
    "social-10m, `bisect` by M6": _bisect("M6"),
    "social-10m, `bisect` by triangle": _bisect("triangle"),
    "social-10m, `find_communities`": Step(
        fresh("social-10m"),
        lambda graph, threads: mg.find_communities(graph, threads=threads),
        lambda found: found.labels,
        repeats=1,
    ),
    "events-10m, `read_events`": Step(
        lambda: graph_file("events-10m"),
        lambda file, threads: mg.read_events(file, threads=threads),
        lambda log: log.to_frame()["target"].to_numpy(),
        repeats=3,
    ),
    "events-10m, `temporal_census`, δ = 3600": Step(
        lambda: mg.read_events(graph_file("events-10m")),
        lambda log, threads: mg.temporal_census(log, 3600, threads=threads),
        lambda census: census.grid,
    ),
}


def second_thread() -> Iterator[Row]:
    """polars sizes its pool once, so each number of threads needs a process of its own."""
    program = sys.executable, "-m", __name__
    results: dict[int, list[dict[str, list]]] = {1: [], 2: []}
    for _ in range(ROUNDS):
        for threads, rounds in results.items():
            env = os.environ | {"POLARS_MAX_THREADS": str(threads)}
            rounds.append(json.loads(run(threads, repeats=1, env=env, program=program).out))
    for name in STEPS:
        same(results[1][0][name][1], results[2][0][name][1], name)
        one, two = (min(found[name][0] for found in rounds) for rounds in results.values())
        yield speedup(name, two, "one thread", one, TARGET)


def serial_shares() -> Iterator[Row]:
    """By Amdahl's law, two threads take (1 + share) / 2 of the time of one."""
    for graph, command in COMMANDS:
        name, *options = command.split()
        arguments = name, graph_file(graph), *options, "--json", "--threads"
        rounds = [[run(*arguments, n, repeats=1) for n in (1, 2)] for _ in range(1 + ROUNDS)]
        same(rounds[0][0].out, rounds[0][1].out, command)
        one, two = (min(each.seconds for each in side) for side in zip(*rounds, strict=True))
        figure = f"{one / two:.2f}x; {2 * two / one - 1:.0%} serial"
        yield Row(f"{graph}, `{command}`", f"{two:.3g} s", f"one thread, {one:.3g} s", figure)


def _measure(step: Step, threads: int) -> tuple[float, int]:
    """Return the step's time, and a checksum of its answer."""
    seconds, result = timed(lambda given: step.work(given, threads), step.prepare, step.repeats)
    return seconds, zlib.crc32(np.ascontiguousarray(step.answer(result)))


ALL = (second_thread, serial_shares)

if __name__ == "__main__":
    warnings.simplefilter("ignore", mg.MotifGraphWarning)
    print(json.dumps({name: _measure(step, int(sys.argv[1])) for name, step in STEPS.items()}))
