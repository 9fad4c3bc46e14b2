"""Other processes compile for the command, and none outlives it."""

import os
import subprocess
import sys
import time

import psutil
import pytest

from motifgraph.runtime import crew

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no crew")

WORK = """
import os, pathlib, time
from motifgraph.runtime import crew
from motifgraph.runtime.jit import jit

@jit
def first(x):
    return x + 1

@jit
def second(x):
    return x + 2

def wait_for(name):
    while not pathlib.Path(name).exists():
        time.sleep(0.02)

def after_claiming(then):
    claim = crew.claim
    def claiming(*arguments):
        result = claim(*arguments)
        pathlib.Path("claimed").touch()
        then()
        return result
    crew.claim = claiming
    second(0)

def slowly():
    after_claiming(lambda: (wait_for("asking"), time.sleep(0.5)))

def failing():
    after_claiming(lambda: (wait_for("asking"), 1 / 0))

def for_ever():
    after_claiming(lambda: time.sleep(600))
"""
COMMAND = """
import os, pathlib, psutil, work
from motifgraph.runtime import crew
crew.available_cores = lambda: 2
crew.available_memory = lambda: 1e12
with crew.helped([work.{rehearsal}]):
    before = len(psutil.Process().children())
    work.first(0)
    members = [member.pid for member in psutil.Process().children()]
    {then}
print(before, len(members), len(psutil.Process().children()))
"""
ASK = """work.wait_for("claimed"); pathlib.Path("asking").touch(); \
print(work.second(40), len(work.second.stats.cache_hits))"""


def command(folder, rehearsal, then="", **settings):
    (folder / "work.py").write_text(WORK)
    done = subprocess.run(
        [sys.executable, "-c", COMMAND.format(rehearsal=rehearsal, then=then)],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | settings,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.stderr == ""
    return list(map(int, done.stdout.split()))


def test_a_kernel_that_a_member_is_compiling_is_waited_for(tmp_path):
    assert command(tmp_path, "slowly", ASK) == [42, 1, 0, 1, 0]
    # With a full cache, or none, nobody is started.
    assert command(tmp_path, "slowly") == [0, 0, 0]
    assert command(tmp_path, "slowly", MOTIFGRAPH_CACHE="off") == [0, 0, 0]


def test_a_member_that_fails_leaves_its_kernel_to_the_command(tmp_path):
    assert command(tmp_path, "failing", ASK) == [42, 0, 0, 1, 0]


def test_a_member_ends_with_a_command_that_is_killed(tmp_path):
    die = 'work.wait_for("claimed"); print(*members, flush=True); os.kill(os.getpid(), 9)'
    (member,) = command(tmp_path, "for_ever", die)

    def is_running():
        try:
            return psutil.Process(member).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not is_running()


@pytest.mark.parametrize(
    ("threads", "memory", "caps", "members"),
    [
        (None, 1e12, {}, 15),
        (4, 1e12, {}, 3),
        (99, 1e12, {}, 15),
        (1, 1e12, {}, 0),
        (None, 5e9, {}, 2),
        (None, 2e9, {}, 0),
        (None, 1e12, {"-v": 10**12}, 0),
    ],
)
def test_the_crew_keeps_within_threads_and_memory(monkeypatch, threads, memory, caps, members):
    monkeypatch.setattr(crew, "available_cores", lambda: 16)
    monkeypatch.setattr(crew, "available_memory", lambda: memory)
    monkeypatch.setattr(crew, "ulimits", lambda: caps)
    assert crew._most_members(threads) == members
