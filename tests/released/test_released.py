"""Every recorded release's promises, held against today's code. See docs/contributing.md."""

import functools
import json
import pickle
import shutil
from pathlib import Path

import pytest

from tests.released.comparing import differences, interface_differences, wording_differences
from tests.released.describing import describe
from tests.released.interface import command_interface, python_interface
from tests.released.record import evaluator, outcome, with_files

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/python.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@functools.cache
def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def each(part):
    cases = [
        pytest.param(release, key, old, id=f"{release.name}-{key[:70]}")
        for release in RELEASES
        for key, old in recorded(release, part).items()
    ]
    return pytest.mark.parametrize(("release", "key", "old"), cases)


def assert_none(breaks):
    breaks = list(breaks)
    assert not breaks, "\n".join(breaks[:20])


@pytest.fixture
def evaluate(release, tmp_path, monkeypatch):
    """Evaluates a release's expressions, in a folder that holds its inputs."""
    shutil.copytree(release / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return evaluator((release / "setup.txt").read_text(encoding="utf-8"))


def test_the_releases_are_recorded():
    assert {"0.1.0", "0.2.0"} <= {release.name for release in RELEASES}


@each_release
def test_names_signatures_and_bases(release):
    assert_none(interface_differences(recorded(release, "python"), python_interface()))


@each_release
def test_commands_and_flags(release):
    old, new = recorded(release, "flags"), command_interface()
    # Passing nothing on to the function of the command's name is the same as passing its default.
    for command, flags in new.items():
        function = recorded(release, "python").get(command.split()[-1], {})
        for name, parameter in function.get("parameters", {}).items():
            flag, alike = f"--{name.replace('_', '-')}", {"None", parameter.get("default")}
            was = old.get(command, {}).get(flag, {}).get("default", "")
            if was in alike and flags.get(flag, {}).get("default", "") in alike:
                flags[flag] = flags[flag] | {"default": was}
    assert_none(interface_differences(old, new))


@each_release
def test_every_public_class_has_a_pickle(release):
    """Which is also what pins its attributes. A Mappr holds locks, and cannot be pickled."""
    classes = {name for name, facts in recorded(release, "python").items() if "bases" in facts}
    text = json.dumps([case["object"] for case in recorded(release, "pickles").values()])
    assert {name for name in classes if f'"type": "{name}"' not in text} <= {"Mappr"}


@each("answers")
def test_answers(evaluate, key, old):
    assert_none(differences(old, describe(evaluate(key))))


@each("commands")
def test_commands_print_and_write(evaluate, run, key, old):
    def code_and_output(*words):
        done = run(*words)
        return done.code, done.out

    new = outcome(code_and_output, key)
    assert new["exit code"] == old["outcome"]["exit code"]
    assert_none(differences(old["outcome"], new, values=not old["random"]))


@each("writers")
def test_functions_write(evaluate, key, old):
    assert_none(differences(old, with_files(lambda: evaluate(key))[1]))


@each("readers")
def test_stored_files_open(release, evaluate, key, old):
    shutil.copytree(release / "outputs", ".", dirs_exist_ok=True)
    assert_none(differences(old, describe(evaluate(key))))


@each("pickles")
def test_results(evaluate, key, old):
    new = describe(evaluate(old["expression"]))
    assert_none(differences(old["object"], new, values=not old["random"]))


@each("pickles")
def test_pickles_load_whole(release, evaluate, key, old):
    loaded = pickle.loads((release / "pickles" / f"{key}.pickle").read_bytes())
    new = describe(loaded, whole=True)
    assert_none(differences(old["object"], new))
    assert_none(differences(old["object"], describe(pickle.loads(pickle.dumps(loaded)))))
    assert_none(
        wording_differences(
            old["object"], new, lambda: describe(evaluate(old["expression"]), whole=True)
        )
    )
    for use, answer in old["uses"].items():
        assert_none(differences(answer, describe(evaluate(use, loaded)), use))
