"""Runs every example in the README and under docs/, and holds the manual to the product."""

import doctest
import re
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest
import typer

import motifgraph as mg
from motifgraph.cli.app import app
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    found = re.findall(
        r"^(<!-- not run: [^\n]+\n)?```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S
    )
    return [(language, code) for skipped, language, code in found if not skipped]


def command(run, line):
    program, *arguments = shlex.split(line)
    assert program == "motifgraph"
    outcome = run(*arguments)
    assert outcome.code == 0, outcome.err
    return outcome.out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_the_examples_run(page, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, code in blocks(page):
        assert language in ("python", "pycon", "sh", "console")
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(examples, clear_globs=False) == (
                0,
                code.count(">>>"),
            )
        elif language == "sh":
            for line in code.splitlines():
                command(run, line)
        else:
            line, expected = code.removeprefix("$ ").split("\n", 1)
            printed = command(run, line)
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
                printed
            )
    plt.close("all")


def portable(line):
    """Whether sh, cmd.exe and PowerShell all pass on the same words."""
    plain, quoted = r"[\w./:=+-]+", r'"[^"$`!\\%]+"'
    return bool(re.fullmatch(rf"[a-z][\w-]*( +({plain}|{quoted}))*", line))


@pytest.mark.parametrize(
    "line",
    [
        "motifgraph count g.csv -m 'a->b'",
        "motifgraph count g.csv -m a->b",
        "motifgraph count g.csv  # a comment",
        "motifgraph count g.csv \\",
        "motifgraph count parts/*.csv",
        'motifgraph count "$HOME/g.csv"',
        "NAME=value motifgraph count g.csv",
        ".venv/bin/motifgraph count g.csv",
    ],
)
def test_what_only_sh_understands_is_noticed(line):
    assert not portable(line)


def test_the_commands_read_the_same_in_windows_shells():
    lines = []
    for page in PAGES:
        text = page.read_text("utf-8")
        for code in re.findall(r"^```sh\n(.*?)^```$", text, re.M | re.S):
            lines += code.splitlines()
        lines += re.findall(r"^\$ (.*)", text, re.M)
        inline = re.findall(r"`((?:motifgraph|pip|python|dask) [^`\n]*)`", text)
        lines += [re.sub(r" \[(-[^]]*)\]", r" \1", line) for line in inline]  # [--optional]
    assert len(lines) > 20
    assert [line for line in lines if not portable(line)] == []


def test_the_readme_gives_what_make_runs():
    readme, makefile = ((ROOT / name).read_text("utf-8") for name in ("README.md", "Makefile"))
    recipes = "".join(re.findall(r"^(?:demo|test):.*\n((?:\t.*\n)+)", makefile, re.M))
    lines = re.findall(r"\$\(BIN\)/(.*)", recipes)
    assert len(lines) == 3
    assert [line for line in lines if f"\n{line}\n" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_everything_public_is_listed():
    """`make docs` checks that the reference has every Python name."""
    commands, readme = (
        (ROOT / name).read_text("utf-8") for name in ("docs/commands.md", "README.md")
    )
    assert [c for c in typer.main.get_command(app).commands if f"| `{c}" not in commands] == []
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in readme] == []
    assert f"\nversion: {mg.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
