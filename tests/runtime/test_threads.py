import os
import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import motifgraph as mg
from motifgraph.runtime import blas, limits, memory
from motifgraph.runtime.runner import Runner

MB = 10**6


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Puts the process in control groups, on a machine with 64 cores."""

    def enter(groups, files):
        for name, text in {"own": groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
        monkeypatch.setattr(limits, "_CGROUP", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
        limits.container_cores.cache_clear()

    yield enter
    limits.container_cores.cache_clear()


@pytest.mark.parametrize(
    ("groups", "files", "threads"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/job/step", {"job/cpu.max": "400000 100000", "job/step/cpu.max": "max 100000"}, 4),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "200", "cpu/cpu.cfs_period_us": "100"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_the_default_follows_the_cpu_quota(container, groups, files, threads):
    container(groups, files)
    assert Runner().threads == threads


def test_a_refusal_names_the_containers_limit(container):
    container("0::/job", {"memory.max": "200000000", "job/memory.max": "max"})
    with pytest.raises(mg.TooLargeError, match="container's or job's 200 MB"):
        mg.planted_partition(2, 10**5, 1e-3, 0)


def version_2(folder, limit, use, cached=0):
    stat = f"anon 1\nfile {use}\nactive_file {cached // 2}\ninactive_file {cached // 2}"
    files = {"memory.max": limit, "memory.current": use, "memory.stat": stat}
    return {f"{folder}/{name}": str(text) for name, text in files.items()}


def version_1(folder, limit, use, cached=0):
    stat = f"inactive_file 7\ntotal_active_file {cached // 2}\ntotal_inactive_file {cached // 2}"
    files = {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": use, "memory.stat": stat}
    return {f"memory/{folder}/{name}": str(text) for name, text in files.items()}


@pytest.mark.parametrize(("own", "group"), [("0::", version_2), ("4:memory:", version_1)])
@pytest.mark.parametrize(
    ("job", "step", "left"),
    [
        ((2**63 - 4096, 7900 * MB), (8000 * MB, 7900 * MB), 100 * MB),
        ((8000 * MB, 7900 * MB), (1000 * MB, 50 * MB), 100 * MB),
        ((8000 * MB, 7900 * MB, 60 * MB), (9000 * MB, 50 * MB), 160 * MB),
        ((8000 * MB, 8001 * MB), (9000 * MB, 50 * MB), 0),
    ],
    ids=["own group", "fuller parent", "cached files", "overdrawn"],
)
def test_free_memory_is_what_other_processes_leave(container, own, group, job, step, left):
    container(f"{own}/job/step", group("job", *job) | group("job/step", *step))
    assert memory.available_memory() == left
    with pytest.raises(mg.TooLargeError, match=r"container's or job's 8\.0 GB"):
        memory.require_memory(200 * MB, "This")


def blas_threads():
    return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_blas_is_bounded_during_a_call_and_restored_after_it(monkeypatch):
    if not any(pool["user_api"] == "blas" for pool in threadpool_info()):
        pytest.skip("this BLAS has no setting for its threads")
    seen, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda a: (seen.append(blas_threads()), eigh(a))[1])
    with threadpool_limits(2, "blas"):
        mg.bisect(np.ones((6, 6)), "edge", threads=1)
        assert (seen, blas_threads()) == ([1], 2)


def test_long_products_are_right_and_the_same_on_any_threads(monkeypatch):
    monkeypatch.setattr(blas, "_COLUMNS_PER_CHUNK", 64)
    rng = np.random.default_rng(0)
    for count in (1, 4):
        weights, rows = rng.random((3, count)), rng.random((count, 1000))
        mixed = blas.linear_combinations(weights, rows, Runner(3))
        np.testing.assert_allclose(mixed, weights @ rows)
        for some in (mixed, mixed[:1]):

            def part(start, stop, some=some, rows=rows):
                return blas.inner_products(some[:, start:stop], rows[:, start:stop])

            chunks = blas.column_chunks(1000, 1)
            products = blas.summed(part, chunks, Runner(3))
            np.testing.assert_allclose(products, some @ rows.T)
            assert np.array_equal(products, blas.summed(part, chunks, Runner(1)))


def test_the_command_bounds_the_pools_of_polars_and_blas():
    program = """
import contextlib, motifgraph.cli
with contextlib.suppress(SystemExit):
    motifgraph.cli.main()
import numpy, polars, threadpoolctl
print({polars.thread_pool_size(), *(p["num_threads"] for p in threadpoolctl.threadpool_info())})
"""
    command = [sys.executable, "-c", program, "cluster", "--threads=1", "--help"]
    environment = os.environ | {"POLARS_MAX_THREADS": "4", "OPENBLAS_NUM_THREADS": "4"}
    assert subprocess.check_output(command, text=True, env=environment).endswith("{1}\n")
