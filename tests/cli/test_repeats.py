"""No value of a repeated option is dropped. Commands and options are found in the application."""

from pathlib import Path

import polars as pl
import pytest
import typer

import motifgraph as mg
from motifgraph.cli.app import app
from tests.conftest import ROOT

MESSAGES = ROOT / "examples" / "messages.csv"
TEAMS = ROOT / "examples" / "teams.csv"


def commands(group, path=()):
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, word))
        else:
            yield " ".join((*path, word)), command


COMMANDS = dict(commands(typer.main.get_command(app)))
SEEDS = ("designer-01", "engineer-01")
LOCAL = ("local", MESSAGES, "-m", "edge")

#: For each repeatable option: a command line that uses it, and two values.
REPEATABLE = {
    "motifs --motif": (("motifs", "--plot", "m.png"), "M1", "M6"),
    "count --motif": (("count", TEAMS), "M1", "M6"),
    "instances --around": (("instances", MESSAGES, "-m", "edge"), *SEEDS),
    "instances --node-column": (
        ("instances", MESSAGES, "-m", "M6", "--nodes", ROOT / "examples" / "people.csv"),
        "team",
        "floor",
    ),
    "significance --motif": (("significance", TEAMS, "--null-samples", 3), "M1", "M6"),
    "cluster --threshold": (("cluster", TEAMS, "--method", "tectonic"), 0.01, 0.2),
    "scan --motif": (("scan", TEAMS, "--null-samples", 0), "edge", "M6"),
    "local --seed": (LOCAL, *SEEDS),
    "local --alpha": ((*LOCAL, "--seed", SEEDS[0], "--method", "hierarchy"), 0.5, 3),
    "local --epsilon": ((*LOCAL, "--seed", SEEDS[0]), 0.0001, 0.05),
    "coefficients --order": (("coefficients", TEAMS), 2, 3),
    "temporal --delta": (("temporal", MESSAGES), "1h", "1d"),
    "temporal --motif": (("temporal", MESSAGES, "--delta", "1d"), "cycle", "a->b, b->a"),
}


def options(command):
    return [option for option in command.params if option.opts[0].startswith("-")]


def required_words(command, besides):
    """1 is a valid number, path and text. The file need not exist, since none is read."""
    for parameter in command.params:
        if parameter.required and parameter is not besides:
            yield from (parameter.opts[0], 1) if parameter in options(command) else (1,)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_repeated(name, run, monkeypatch):
    """Only the parsing runs: what reaches the command's function is recorded."""
    command = COMMANDS[name]
    received = []
    monkeypatch.setattr(command, "callback", lambda **values: received.append(values))
    monkeypatch.setattr(
        "motifgraph.cli.app.app", lambda words, prog_name: command.main(words, prog_name)
    )
    for option in options(command):
        start = list(required_words(command, option))
        flag = option.opts[0]
        first = [flag] if option.is_flag else [flag, 1]
        second = option.secondary_opts if option.is_flag else [option.opts[-1], 2]
        assert run(*start, *first).code == run(*start, *first, *first).code == 0
        once, twice = received[-2:]
        if option.multiple:
            assert f"{name} {option.opts[-1]}" in REPEATABLE
            assert run(*start, *first, *second).code == 0
            assert list(map(float, received[-1][option.name])) == [1, 2]
            continue
        assert once == twice
        if second:
            for words in ((*first, *second), (*second, *first), (*first, *second, *first)):
                done = run(*start, *words)
                assert (done.code, done.out) == (2, ""), words
                assert flag in done.err
                assert "Give one." in done.err


@pytest.mark.parametrize("case", REPEATABLE)
def test_a_repeatable_option_uses_both_values(run, case):
    start, first, second = REPEATABLE[case]

    def result(*values):
        done = run(*start, *(word for value in values for word in (case.split()[1], value)))
        assert done.code == 0, done.err
        return done.out, [picture.read_bytes() for picture in Path().glob("*.png")]

    # A command that kept only the first value, or the last, would fail one of these.
    assert (result(first, second), result(second, first)) != (result(second), result(first))
    assert (result(first, second), result(second, first)) != (result(first), result(second))
    result(first, first)


@pytest.mark.parametrize("words", ["-mM1 --motif=M6", "--motif=M1 -m M6"])
def test_any_spelling_of_a_repeat_is_refused(run, words):
    done = run("cluster", TEAMS, *words.split())
    assert done.code == 2
    assert "-m/--motif takes one value in this command, but was given 'M1', 'M6'" in done.err


@pytest.mark.parametrize(
    "words",
    [
        ("info", TEAMS, "--min-weight", 1, "--min-weight", "1.0"),
        ("info", TEAMS, "--threads", 1, "--threads", 2, "--help"),
        (*LOCAL, "--seed", SEEDS[0], "--alpha", 0.9, "--alpha", 0.9),
        ("temporal", MESSAGES, "-m", "cycle", "--delta", "1h", "--delta", "1h"),
    ],
)
def test_harmless_repeats(run, words):
    assert run(*words).code == 0


def test_several_motifs_in_time(run):
    start = "temporal", MESSAGES, "--delta", "1d", "--json"
    patterns = ["x->y, y->x", "cycle", "a->b, " * 7 + "a->b"]
    alone = [run(*start, "-m", p, "-o", f"{i}.csv").json for i, p in enumerate(patterns)]
    counts = [mg.count_temporal(MESSAGES, pattern, "1d") for pattern in patterns]
    assert [one["instances"] for one in alone] == counts
    assert list(map(bool, counts)) == [True, True, False]

    flags = [word for pattern in patterns for word in ("-m", pattern)]
    assert run(*start, *flags, "-o", "all.csv").json == {"series": alone}
    assert run(*start, "-m", "cycle", "-m", "cycle").json == alone[1]
    table = pl.read_csv("all.csv", infer_schema=False)
    times = ["time 1", "time 2", "time 3"]
    assert table.columns == [*"xyabc", *times, "instance of", "row 1", "row 2", "row 3"]
    for index, pattern in enumerate(patterns[:2]):
        own = pl.read_csv(f"{index}.csv", infer_schema=False)
        assert table.filter(pl.col("instance of") == pattern).select(own.columns).equals(own)

    shown = run(*start[:-1], *flags).out
    assert all(pattern in shown for pattern in patterns)
    estimates = run(*start, *flags, "--estimate").json["estimates"]
    assert [one["motif"] for one in estimates] == [f"{p} within 1d" for p in patterns]
