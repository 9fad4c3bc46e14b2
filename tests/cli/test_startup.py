"""What a command leaves unloaded, and that leaving it changes nothing."""

import os
import subprocess
import sys

import pytest
import typer

from motifgraph.cli import startup
from motifgraph.cli.app import app
from tests.cli.test_repeats import TEAMS, commands

WORDS = [None, "", "-", "7", "007", "-7", "0", " 7", "1_0", "\u0667", "9" * 30, "0.5", "a b", "."]


def outcome(parameter, context, value):
    try:
        result = parameter.process_value(context, value)
    except Exception as error:
        return type(error), str(error)
    return type(result), result


def test_plain_values_are_what_typer_makes_of_them():
    usual = dict(commands(typer.main.get_command(app)))
    for name, command in commands(typer.main.get_command(app)):
        context = typer.Context(command)
        for ours, theirs in zip(command.params, usual[name].params, strict=True):
            startup._sparing(ours)
            lists = [], ["7"], ("0.5", "7"), ["7", "a"]
            for value in (*WORDS, *lists, ours.default):
                expected = outcome(theirs, context, value)
                assert outcome(ours, context, value) == expected, (name, ours.name, value)


def test_a_cut_loads_nothing_needless_and_numpy_stays_whole(tmp_path):
    program = f"""
import contextlib, sys
from motifgraph.cli import main
sys.argv[1:] = "cluster", {str(TEAMS)!r}, "-m", "M6", "--threads", "2"
with contextlib.suppress(SystemExit):
    main()
print(sorted({{"pydantic", "numpy.f2py", "rich", "matplotlib", "sklearn"}} & set(sys.modules)))
import numpy
print(numpy.polynomial.Polynomial([1, 2])(3), numpy.polynomial is sys.modules["numpy.polynomial"])
"""
    for _ in range(2):  # Compiling loads more, so the second run counts.
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "engineer-01" in done.stdout, done.stderr
    assert done.stdout.splitlines()[-2:] == ["[]", "7.0 True"]


@pytest.mark.parametrize(("word", "code"), [("--version", 0), ("no-such-command", 2)])
def test_the_quick_exit_keeps_the_output_and_the_code(word, code):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [sys.executable, "-m", "motifgraph", word], env=buffered, capture_output=True, text=True
    )
    assert done.returncode == code
    assert "motifgraph" in (done.stderr if code else done.stdout)
