"""The comparison with a release can fail, and allows what a later release may do."""

import copy
import dataclasses
import inspect
import json
import pickle
from pathlib import Path

import pytest

import motifgraph as mg
from tests.released.comparing import differences, interface_differences, wording_differences
from tests.released.describing import WORDING, describe
from tests.released.interface import python_interface

FIRST = Path(__file__).parent / "0.1.0"


def recorded(part):
    return json.loads((FIRST / f"{part}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("function", "allowed"),
    [
        (lambda clusters, communities, *, by="overlap": 0, True),
        (lambda clusters, communities, *, more=1, by="overlap": 0, True),
        (lambda clusters, communities, more=1, *, by="overlap": 0, True),
        (lambda clusters, communities, *, more, by="overlap": 0, False),
        (lambda clusters, communities, *, by="f1": 0, False),
        (lambda clusters, communities, *, by: 0, False),
        (lambda clusters, communities: 0, False),
        (lambda communities, clusters, *, by="overlap": 0, False),
        (lambda clusters, truth, *, by="overlap": 0, False),
        (lambda clusters, *, communities, by="overlap": 0, False),
        (lambda clusters, /, communities, *, by="overlap": 0, False),
    ],
    ids=lambda value: str(inspect.signature(value) if callable(value) else value),
)
def test_signatures(monkeypatch, function, allowed):
    monkeypatch.setitem(vars(mg), "best_match", function)
    assert any(interface_differences(recorded("python"), python_interface())) != allowed


def test_a_lost_name_or_base_is_a_break(monkeypatch):
    monkeypatch.setattr(mg, "__all__", [name for name in mg.__all__ if name != "lfr"])
    monkeypatch.setitem(vars(mg), "PatternError", type("PatternError", (mg.MotifGraphError,), {}))
    assert set(interface_differences(recorded("python"), python_interface())) == {
        "/lfr is gone",
        "/PatternError/bases/InputError is gone",
        "/PatternError/bases/ValueError is gone",
    }


@pytest.mark.parametrize(
    ("change", "allowed"),
    [
        (lambda flags: flags.update({"--new": {"default": "1"}}), True),
        (lambda flags: flags.update({"--new": {"required": True}}), False),
        (lambda flags: flags.pop("-m"), False),
        (lambda flags: flags["--null-samples"].update(default="10"), False),
        (lambda flags: flags["--motif"].update(repeatable=False), False),
        (lambda flags: flags["--null-samples"].update(repeatable=True), True),
    ],
)
def test_flags(change, allowed):
    new = recorded("flags")
    change(new["motifgraph scan"])
    assert any(interface_differences(recorded("flags"), new)) != allowed


@pytest.mark.parametrize(
    ("old", "new", "allowed"),
    [
        ({"a": 1}, {"b": 2, "a": 1}, True),
        ({"a": 1}, {"b": 1}, False),
        ([1], [1, 2], False),
        (10**9, 10**9 + 1, False),
        (1, 1.0, False),
        (0.25, 0.25 + 1e-9, True),
        (0.25, 0.2501, False),
        (0.25, float("nan"), False),
        ({WORDING: {"note": "a"}}, {WORDING: {"note": "b"}}, True),
        ({WORDING: {"note": "a"}}, {WORDING: {}}, False),
        ({"columns": {"a": [], "b": []}}, {"columns": {"a": [], "c": [], "b": []}}, True),
        ({"columns": {"a": [], "b": []}}, {"columns": {"b": [], "a": []}}, False),
        ({"coordinates": [[1.0, 2.0], [3, 4.0]]}, {"coordinates": [[1, -2.0], [-3, -4.0]]}, False),
        ({"coordinates": [[1.0, 2.0], [3.0, 4.0]]}, {"coordinates": [[1, -2], [3, -4]]}, True),
        ({"x1": [0.5, None, -0.1]}, {"x1": [-0.5, None, 0.1]}, True),
        ({"x1": [0.5, -0.1]}, {"x1": [0.5, 0.1]}, False),
    ],
)
def test_values(old, new, allowed):
    assert any(differences(old, new)) != allowed


def test_random_values_may_change_but_not_their_keys():
    assert not any(differences([{"z": 1.0}], [{"z": None}, {"z": 2.0}], values=False))
    assert any(differences([{"z": 1.0}], [{"y": 1.0}], values=False))


def test_a_pickle_that_loads_in_part_is_a_break():
    old = recorded("pickles")["graph-node-table"]["object"]
    graph = pickle.loads((FIRST / "pickles" / "graph-node-table.pickle").read_bytes())
    without_table = mg.as_graph(graph.to_frame(), nodes=graph.nodes)
    assert "/node_table()/columns/age is gone" in differences(old, describe(without_table))


def test_a_stored_result_reads_and_draws_as_it_did_or_as_a_new_one():
    old = recorded("pickles")["bisection"]["object"]
    cut = pickle.loads((FIRST / "pickles" / "bisection.pickle").read_bytes())
    whole = describe(cut, whole=True)
    damaged = describe(dataclasses.replace(cut, profile=cut.profile / 2), whole=True)
    assert any(found.startswith("/plot") for found in wording_differences(old, damaged, whole.copy))
    reworded = copy.deepcopy(whole)
    reworded[WORDING]["repr"] = "<Other words>"
    assert any(wording_differences(old, reworded, whole.copy))
    assert not any(wording_differences(old, reworded, reworded.copy))
