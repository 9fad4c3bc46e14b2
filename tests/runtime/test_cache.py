import os
import pickle
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import config

import motifgraph as mg
from motifgraph.runtime import cache
from motifgraph.runtime.fingerprint import fingerprint
from motifgraph.runtime.jit import inline, jit

HELPER = """
from motifgraph.runtime.jit import inline
STEP = {step}
@inline
def scaled(x):
    return {factor} * x
"""
KERNEL = """
from helper import STEP, scaled
from motifgraph.runtime.jit import jit
@jit
def kernel(x):
    return scaled(x) + STEP
"""


def run_kernel(folder, step=0, factor=2, setup=""):
    """Return the kernel's answer for 21 in a new process, and whether it came from the cache."""
    (folder / "helper.py").write_text(HELPER.format(step=step, factor=factor))
    if not (folder / "kernel.py").exists():
        (folder / "kernel.py").write_text(KERNEL)
    program = f"{setup}from kernel import kernel; print(kernel(21), len(kernel.stats.cache_hits))"
    result = subprocess.run(
        [sys.executable, "-B", "-c", program],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
    return tuple(map(int, result.stdout.split()))


def test_a_change_in_another_file_is_never_hidden_by_the_cache(tmp_path):
    assert run_kernel(tmp_path) == (42, 0)
    assert run_kernel(tmp_path, factor=3) == (63, 0)
    assert run_kernel(tmp_path, factor=3, step=1) == (64, 0)
    assert run_kernel(tmp_path) == (42, 1)


def test_a_stored_kernel_can_be_compiled_into_another(tmp_path):
    assert run_kernel(tmp_path) == (42, 0)
    caller = "import numba, kernel as k; k.kernel(1); print(numba.njit(lambda: k.kernel(4))());"
    assert run_kernel(tmp_path, setup=caller) == (8, 42, 1)


def test_stored_code_that_counts_references_finds_numbas_runtime(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "import numpy as np\n"
        "from motifgraph.runtime import jit\n"
        "jit._OPTIONS['_nrt'] = True\n"
        "kernel = jit.jit(lambda x: np.full(2, x).sum())\n"
    )
    assert [run_kernel(tmp_path), run_kernel(tmp_path)] == [(42, 0), (42, 1)]


@pytest.mark.skipif(os.name != "posix", reason="needs ulimit")
def test_a_failed_write_costs_only_the_cache(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
    assert run_kernel(tmp_path, setup=limit) == (42, 0)
    assert not [file for file in (tmp_path / "cache").rglob("*") if file.is_file()]


def double(x):
    return 2 * x


def came_from_the_cache(function=double):
    kernel = jit(function)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-9], lambda data: data[:900] + bytes(200) + data[1100:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert not came_from_the_cache()
    files = [file for file in folder.rglob("*") if file.is_file()]
    assert files
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    assert not came_from_the_cache()
    assert came_from_the_cache()


posix = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")


def stored(folder):
    (file,) = (folder / "motifgraph").iterdir()
    return file


@posix
@pytest.mark.parametrize("what", ["file", "folder"])
@pytest.mark.parametrize("opening", [0o020, 0o002, "owner"])
def test_what_others_could_write_is_loaded_only_on_request(folder, monkeypatch, what, opening):
    monkeypatch.setattr(cache, "_said", set())
    assert not came_from_the_cache()
    path = stored(folder) if what == "file" else stored(folder).parent
    if opening != "owner":
        path.chmod(path.stat().st_mode | opening)
    elif os.geteuid() == 0:
        os.chown(path, 54321, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 54321)
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "trust")
    assert came_from_the_cache()
    monkeypatch.delenv("MOTIFGRAPH_CACHE")
    monkeypatch.setattr(pickle, "loads", lambda _: pytest.fail("it was unpickled"))
    with pytest.warns(mg.MotifGraphWarning, match="MOTIFGRAPH_CACHE to trust") as notices:
        assert not came_from_the_cache()
    assert len(notices) == 1


@posix
def test_roots_files_are_loaded(folder, monkeypatch):
    if os.geteuid() != 0:
        pytest.skip("only root can make them")
    assert not came_from_the_cache()
    monkeypatch.setattr(os, "geteuid", lambda: 54321)
    assert came_from_the_cache()


@posix
@pytest.mark.parametrize("umask", [0, 0o002, 0o077])
def test_our_own_files_are_trusted_whatever_the_umask(folder, umask):
    before = os.umask(umask)
    try:
        assert not came_from_the_cache()
    finally:
        os.umask(before)
    assert came_from_the_cache()
    assert stored(folder).stat().st_mode & 0o777 == 0o644 & ~umask


@posix
def test_an_open_folder_is_passed_over_for_the_next(tmp_path, monkeypatch):
    places = [tmp_path / "open", tmp_path / "own"]
    places[0].mkdir()
    places[0].chmod(0o777)
    monkeypatch.setattr(cache, "folders", lambda: places)
    assert not came_from_the_cache()
    assert came_from_the_cache()
    assert not list(places[0].iterdir())


def test_switched_off_it_neither_saves_nor_loads(folder, monkeypatch, run):
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "off")
    assert not came_from_the_cache()
    assert not list(folder.iterdir())
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "on")
    assert not came_from_the_cache()
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "off")
    assert not came_from_the_cache()
    assert "cannot be kept. MOTIFGRAPH_CACHE is off" in run("compile").err


def test_a_mistyped_setting_is_refused(monkeypatch):
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "of")
    with pytest.raises(mg.InputError, match="must be on, off or trust, not 'of'"):
        came_from_the_cache()


def test_processors_share_a_folder_and_no_code(folder, monkeypatch):
    assert not came_from_the_cache()
    with monkeypatch.context() as patch:
        other = "x86_64-unknown-linux-gnu", "another", "+sse2"
        patch.setattr(numba.core.codegen.JITCPUCodegen, "magic_tuple", lambda _: other)
        assert not came_from_the_cache()
        assert came_from_the_cache()
    assert came_from_the_cache()


def test_code_goes_to_the_first_folder_that_takes_it(tmp_path, monkeypatch):
    (tmp_path / "file").touch()  # In a folder's way it stops even root, which ignores permissions.
    places = [tmp_path / "file" / "package"]
    monkeypatch.setattr(cache, "folders", lambda: places)
    assert not came_from_the_cache()
    assert not came_from_the_cache()
    places.append(tmp_path / "user")
    assert not came_from_the_cache()
    assert came_from_the_cache()


def test_outdated_code_is_removed_only_beside_the_package(folder, monkeypatch):
    def versions():
        for source in ("2 * x", "x + x"):
            came_from_the_cache(eval(f"lambda x: {source}"))
        return len(list((folder / "motifgraph").iterdir()))

    assert versions() == 2
    for file in (folder / "motifgraph").iterdir():
        file.unlink()
    monkeypatch.setattr(cache, "_BESIDE_THE_PACKAGE", folder / "motifgraph")
    assert versions() == 1


def test_the_fingerprint_sees_through_helpers_tables_and_modules():
    def made(table, shift):
        space = {"__name__": "made", "inline": inline, "np": np, "TABLE": np.array(table)}
        space["far"] = type(sys)("far")
        space["far"].SHIFT = shift
        exec("def inner(x): return TABLE[x] + far.SHIFT\ndef outer(x): return inner(x)", space)
        return fingerprint(space["outer"])

    assert made([1, 2], 0) == made([1, 2], 0)
    assert len({made([1, 2], 0), made([1, 3], 0), made([1, 2], 1)}) == 3


def test_the_fingerprint_holds_the_order_of_an_arguments_fields():
    def signature(*fields):
        return fingerprint(numba.typeof((NamedTuple("Pair", [(f, int) for f in fields])(1, 2), 3)))

    assert signature("low", "high") == signature("low", "high") != signature("high", "low")


def test_what_cannot_be_seen_into_has_no_fingerprint():
    with pytest.raises(TypeError):
        fingerprint(object())
