"""With the cache switched off, or a numba whose private parts have changed, results stay."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numba
import pytest
from numba.core import config

import motifgraph as mg
from tests.conftest import ROOT
from tests.runtime.test_cache import came_from_the_cache

NOTICE = "cache of compiled code does not work with numba"
#: numba itself still needs most of these names, so they are hidden from motifgraph alone.
NAMES_GONE = """
import builtins
plain_import = builtins.__import__
def hiding_import(name, space=None, *rest, **options):
    if name.startswith("numba.") and name != "numba.extending":
        if (space or {}).get("__name__", "").startswith("motifgraph"):
            raise ImportError(name + " is gone")
    return plain_import(name, space, *rest, **options)
builtins.__import__ = hiding_import
"""
COMMANDS = """
import json, logging, sys
from motifgraph.cli import main
for arguments in json.loads(sys.argv[1]):
    sys.argv[1:] = arguments
    logging.getLogger("motifgraph").handlers.clear()
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, arguments
"""


def readme_commands():
    readme = (ROOT / "README.md").read_text("utf-8")
    lines = re.findall(r"(?:^|`)motifgraph (\w+ examples/[^`\n]*)", readme, re.M)
    assert len(lines) >= 5
    return [shlex.split(line) for line in lines]


def written_pages():
    return {page: page.read_text("utf-8") for page in Path().glob("*.html")}


@pytest.mark.parametrize("gone", [True, False], ids=["names gone", "switched off"])
def test_the_readmes_commands_give_their_results(run, tmp_path, gone):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # Compiling is slow, and both cases compile alike, so only one of them runs every command.
    commands = readme_commands() if gone else readme_commands()[:1]
    settings = {"NUMBA_CACHE_DIR": "cache", "MOTIFGRAPH_CACHE": "on" if gone else "off"}
    done = subprocess.run(
        [sys.executable, "-c", NAMES_GONE * gone + COMMANDS, json.dumps(commands)],
        env=os.environ | settings | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
    )
    pages = written_pages()
    for page in pages:
        page.unlink()
    # The usual run comes second, when another worker has had time to fill the cache.
    expected = "".join(run(*command).out for command in commands)
    assert (done.returncode, done.stdout) == (0, expected), done.stderr
    assert pages == written_pages()
    assert done.stderr.count(NOTICE) == gone
    assert "Later runs" not in done.stderr
    assert not Path("cache").exists()


def changed(*_):
    raise TypeError("takes other arguments")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("numba.core.caching.NullCache", None),
        ("numba.core.caching.NullCache", type("NoLongerTheDefault", (), {})),
        ("numba.core.runtime.rtsys", None),
        ("numba.core.runtime.rtsys", type("Runtime", (), {"initialize": changed})()),
        ("numba.core.compiler.CompileResult._rebuild", None),
        ("numba.core.compiler.CompileResult._rebuild", changed),
        ("numba.core.compiler.CompileResult._reduce", changed),
        ("numba.core.codegen.JITCPUCodegen.magic_tuple", changed),
        ("numba.core.serialize", object()),
    ],
)
def test_one_changed_name_costs_the_cache_and_one_notice(tmp_path, monkeypatch, name, value):
    monkeypatch.setattr("motifgraph.runtime.internals.FAILURES", [])
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    numba.njit(lambda: 0)()  # numba loads the rest of itself while it is whole.
    if value is None:
        monkeypatch.delattr(name)
    else:
        monkeypatch.setattr(name, value)
    with warnings.catch_warnings(record=True, action="always") as notices:
        assert [came_from_the_cache() for _ in range(3)] == [False] * 3
    assert [(n.category, NOTICE in str(n.message)) for n in notices] == [
        (mg.MotifGraphWarning, True)
    ]


def test_a_command_that_mutes_notices_still_gives_this_one(run, monkeypatch):
    monkeypatch.setattr("motifgraph.runtime.internals.FAILURES", [])
    monkeypatch.delattr("numba.core.compiler.CompileResult._rebuild")

    def muted():
        with warnings.catch_warnings(action="ignore"):
            came_from_the_cache()

    monkeypatch.setattr("motifgraph.cli.compile.warm_up", muted)
    outcome = run("compile")
    assert outcome.code == 2
    assert [line.split()[0] for line in outcome.err.splitlines() if NOTICE in line] == [
        "note:",
        "error:",
    ]


@pytest.mark.parametrize("option", ["_nrt", "no_cfunc_wrapper", "forceinline"])
def test_an_option_that_numba_has_dropped_is_left_out(option):
    program = f"""
import numba.core.cpu
owner = next(c for c in numba.core.cpu.CPUTargetOptions.__mro__ if {option!r} in vars(c))
delattr(owner, {option!r})
from motifgraph.runtime.jit import jit, unsigned
print(jit(lambda x: unsigned(2 * x))(21))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr.count(NOTICE)) == ("42\n", 1), done.stderr
