"""The same commands on a Dask cluster of two small workers. Needs Linux, for its counters."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.graphs import graph_file
from benchmarks.measure import THREADS, Row, Run, at_most, run, same

LIMIT_MB = 1500


@dataclass(frozen=True)
class ClusterRun:
    """`seconds` includes starting the cluster. The others are in MB."""

    client: Run
    seconds: float
    worker: float
    scheduler: float
    moved: float


@contextmanager
def _dask(*arguments: str) -> Iterator[int]:
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.terminate()


def _peak(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def _on_cluster(*arguments: Any) -> ClusterRun:
    from distributed import Client

    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        file = ("--scheduler-file", f"{folder}/scheduler.json")
        size = ("--nworkers", str(THREADS), "--nthreads", "1", "--memory-limit", f"{LIMIT_MB}MB")
        with (
            _dask("scheduler", "--port", "0", *file) as scheduler,
            _dask("worker", *file, *size, "--local-directory", folder),
            Client(scheduler_file=file[1]) as client,
        ):
            client.wait_for_workers(THREADS)
            pids, sent = client.run(os.getpid), _loopback()
            done = run(*arguments, "--scheduler", client.scheduler.address, repeats=1)
            seconds, moved = time.perf_counter() - began, _loopback() - sent
            same(client.run(os.getpid) == pids, True, "the workers' processes, before and after")
            return ClusterRun(
                done, seconds, max(map(_peak, pids.values())), _peak(scheduler), moved
            )


def _loopback() -> float:
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent / 1e6


def _rows(work: str, alone: Run, spread: ClusterRun, targets: bool) -> Iterator[Row]:
    ratio = spread.seconds / alone.seconds
    yield Row(
        f"{work} on two workers",
        f"{spread.seconds:.3g} s, {spread.moved:,.0f} MB moved",
        f"one process, {alone.seconds:.3g} s",
        f"{ratio:.2f}x the time",
        *(("≤ 8x", ratio <= 8) if targets else ("", None)),
    )
    peaks = {"worker": spread.worker, "client": spread.client.megabytes}
    for name, peak in peaks.items() if targets else ():
        yield at_most(f"the same, memory of the {name}", peak, LIMIT_MB, "MB")
    shown = {"scheduler": spread.scheduler} | ({} if targets else peaks)
    memory = ", ".join(f"{name} {peak:,.0f} MB" for name, peak in shown.items())
    yield Row("the same, memory", memory, "", "", "", None)


def dask_cluster() -> Iterator[Row]:
    for name in ("social-1m", "social-10m", "social-70m"):
        arguments = "cluster", graph_file(name), "-m", "M6", "--json"
        alone = run(*arguments, "--threads", THREADS, repeats=2)
        if name == "social-1m":
            _on_cluster(*arguments)  # Compiles what only workers run.
        spread = _on_cluster(*arguments)
        ours, theirs = json.loads(spread.client.out), json.loads(alone.out)
        for key in ("members", "component_sizes", "conductance"):
            same(ours[key] == theirs[key], True, key)
        same(math.isclose(ours["eigenvalue"], theirs["eigenvalue"], rel_tol=1e-7), True, "lambda")
        yield from _rows(f"{name}, `cluster -m M6`", alone, spread, name == "social-70m")


def dask_temporal() -> Iterator[Row]:
    arguments = "temporal", graph_file("events-10m"), "--delta", 3600, "--json"
    alone, spread = run(*arguments, "--threads", THREADS, repeats=2), _on_cluster(*arguments)
    same(spread.client.out, alone.out, "the census")
    yield from _rows("events-10m, `temporal --delta 3600`", alone, spread, False)


ALL = (dask_cluster, dask_temporal)
