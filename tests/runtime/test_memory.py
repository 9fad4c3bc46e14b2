"""Under a real limit on address space, work ends with its result or with one clear message."""

import gzip
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import motifgraph as mg

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")

TEAMS = Path(__file__).parents[2] / "examples" / "teams.csv"


def capped(megabytes, *arguments, option="-v", **environment):
    script = f'ulimit -c 0; ulimit {option} {megabytes * 10**6 // 1024}; exec "$@"'
    command = ["sh", "-c", script, "", sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=240, env=os.environ | environment
    )


def refusal(done):
    lines = [line for line in done.stderr.splitlines() if not line.startswith("note:")]
    assert (done.returncode, len(lines)) == (2, 1), done.stderr
    assert lines[0].startswith("error: ")
    return lines[0]


def test_a_quoted_csv_of_27_mb_is_clustered_in_2_gb(tmp_path):
    rng, half, rows = np.random.default_rng(0), 1000, 1_050_000
    ends = 10_000 + rng.integers(half, size=(2, rows)) + half * rng.integers(2, size=rows)
    ends[:, 0] = 10_000, 10_000 + half
    frame = pl.DataFrame({"source": ends[0], "target": ends[1]})
    path = tmp_path / "quoted.csv"
    frame.select(("user " + pl.all().cast(pl.String)).name.keep()).write_csv(
        path, quote_style="always"
    )
    assert path.stat().st_size > 27e6
    done = capped(2000, "-m", "motifgraph", "cluster", path, "-m", "edge", "--undirected")
    assert done.returncode == 0, done.stderr
    found = {int(line[5:]) for line in done.stdout.splitlines() if line.startswith("user ")}
    assert found
    assert len({number // half for number in found}) == 1
    assert "1,000 of the 2,000 nodes" in done.stdout


@pytest.mark.parametrize(("option", "megabytes"), [("-v", 100), ("-v", 300), ("-d", 100)])
def test_a_limit_too_low_to_start_is_named(option, megabytes):
    done = capped(megabytes, "-m", "motifgraph", "cluster", TEAMS, "-m", "M6", option=option)
    assert f"the limit of {megabytes} MB (ulimit {option})" in refusal(done)


def test_the_demo_runs_in_1_gb_with_the_pools_of_a_large_machine():
    pools = dict.fromkeys(["OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"], "64")
    arguments = "cluster", TEAMS, "-m", "M6", "--threads", 64, "--json"
    done = capped(1000, "-m", "motifgraph", *arguments, MALLOC_ARENA_MAX="512", **pools)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["conductance"] == mg.bisect(TEAMS, "M6").conductance


def test_the_library_refuses_small_files_that_swell_and_then_works_on(tmp_path):
    names, matrix = tmp_path / "names.csv.gz", tmp_path / "wide.mtx"
    names.write_bytes(gzip.compress(b"a,b\nb,c\nc,a\n" * 9_000_000))
    matrix.write_text("%%MatrixMarket matrix coordinate pattern general\n2 8000000 1\n1 1\n")
    program = """
import sys, motifgraph as mg
for path in sys.argv[1:]:
    try:
        print(mg.read_graph(path).n_nodes)
    except mg.TooLargeError as error:
        print(error)
"""
    done = capped(2000, "-c", program, names, matrix, TEAMS)
    assert done.returncode == 0, done.stderr
    *outcomes, demo = done.stdout.splitlines()
    for outcome, nodes in zip(outcomes, ["3", "8000002"], strict=True):
        assert outcome == nodes or "the limit of 2.0 GB (ulimit -v)" in outcome
    assert demo == "24"


def test_only_our_own_imports_are_guarded():
    program = """
import motifgraph as mg
try:
    mg.Graph
except mg.TooLargeError as error:
    print(error)
import numpy
"""
    done = capped(150, "-c", program)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Loading numpy would need")


def command_that(does, *arguments, megabytes=1000):
    """The command line, with a stand-in for its work."""
    program = f"""
import os, pathlib, signal, sys, time
from motifgraph import cli
from motifgraph.cli import app
from motifgraph.runtime import watching
watching._STUCK_SECONDS = 0.1
def work(*_, **__):
    {does}
app.app = work
cli.main()
"""
    return capped(megabytes, "-c", program, *arguments)


@pytest.mark.parametrize("end", ["os.abort()", "time.sleep(1000)"])
def test_native_code_that_is_refused_memory_gives_one_message_and_leaves_no_draft(tmp_path, end):
    done = command_that(
        "from motifgraph.io.write_table import replacing; "
        "file = replacing(pathlib.Path(sys.argv[1])); "
        f"file.__enter__(); os.write(2, b'memory allocation of 8 bytes failed'); {end}",
        tmp_path / "out.csv",
    )
    assert "the limit of 1.0 GB (ulimit -v)" in refusal(done)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("end", "code", "words"),
    [
        ("os.abort()", 134, "crashed (SIGABRT)"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", 139, "crashed (SIGSEGV)"),
        ("os.kill(os.getpid(), signal.SIGBUS)", 135, "crashed (SIGBUS)"),
        ("os.write(2, b'pthread_create failed'); os._exit(1)", 1, "pthread_create failed"),
        ("raise ImportError('x.so: failed to map segment')", 1, "x.so: failed to map segment"),
    ],
)
def test_a_crash_under_a_roomy_limit_shows_its_own_message(end, code, words):
    done = command_that(f"os.write(2, b'assertion x failed\\n'); {end}", megabytes=64_000)
    assert done.returncode == code
    assert "assertion x failed" in done.stderr
    assert words in done.stderr
    assert "memory" not in done.stderr


def test_a_crash_near_the_limit_keeps_its_message_beside_the_guess():
    done = command_that("os.write(2, b'last words\\n'); time.sleep(2); os.abort()", megabytes=300)
    assert done.returncode == 2
    assert done.stderr.startswith("last words\nerror: This command crashed (SIGABRT). Most likely")


@pytest.mark.parametrize(
    "end", ["raise OSError('out of memory in x')", "os.write(2, b'out of memory in x'); os.abort()"]
)
def test_a_lack_of_memory_is_reported_with_its_evidence(end):
    assert 'It stopped with "out of memory in x"' in refusal(command_that(end))


def test_the_watcher_passes_on_signals_and_other_output():
    done = command_that(
        f"os.write(2, b'native\\n'); os.kill(os.getppid(), {signal.SIGINT:d}); time.sleep(100)"
    )
    assert (done.returncode, done.stderr) == (130, "Interrupted.\nnative\n")
