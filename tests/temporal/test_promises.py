"""What docs/temporal.md says holds of any function, pattern or date."""

import inspect
import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import motifgraph as mg
from tests.conftest import ROOT
from tests.released.comparing import differences
from tests.released.describing import describe

MESSAGES = ROOT / "examples" / "messages.csv"
TAKE_A_GRAPH = [
    name
    for name in mg.__all__
    if inspect.isfunction(function := getattr(mg, name))
    and next(iter(inspect.signature(function).parameters), None) == "graph"
    and name != "write_report"  # Given Events, it adds a section.
]


@pytest.fixture(scope="module")
def events():
    return mg.read_events(MESSAGES)


@pytest.mark.parametrize("name", TAKE_A_GRAPH)
def test_events_stand_wherever_a_graph_is_expected(events, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = events.nodes.tolist()
    values = {
        "motif": "triangle",
        "nodes": names[:12],
        "labels": {node: node[0] for node in names},
        "seed": names[0],
        "thresholds": [0.1],
        "path": "out.csv",
    }
    function = getattr(mg, name)
    parameters = inspect.signature(function).parameters
    needed = {k: values[k] for k, p in list(parameters.items())[1:] if p.default is p.empty}
    needed |= {"null_samples": 3} if "null_samples" in parameters else {}
    needed |= {"motifs": ["triangle"]} if "motifs" in parameters else {}

    def result(data):
        found = function(data, **needed)
        if isinstance(found, plt.Axes):
            plt.close(found.figure)
            return [found.get_title(), len(found.get_children())]
        if found is None:
            return Path("out.csv").read_text("utf-8")
        return describe(next(found) if name == "instances" else found)

    assert not list(differences(result(events.graph), result(events)))


def test_an_excluded_event_may_stand_anywhere_in_the_pattern(events):
    counts = set()
    for place in range(3):
        parts = ["a->b", "b->c"]
        parts.insert(place, "c!->a")
        counts.add(mg.count_temporal(events, ", ".join(parts), "1d"))
    rows = events.to_frame().rows()
    day = np.timedelta64(1, "D").item()
    expected = sum(
        not any((s, t) == (c, a) and first < when <= first + day for s, t, when in rows)
        for (a, b, first), (middle, c, second) in itertools.product(rows, repeat=2)
        if middle == b and c != a and first < second <= first + day
    )
    assert counts == {expected}
    assert 0 < expected < mg.count_temporal(events, "a->b, b->c", "1d")


@pytest.mark.parametrize("excluded", ["c!->a", "d!--b", "d!->c", "b!->d", "c!-[x]->d"])
@pytest.mark.parametrize("body", ["a->b, b->c, c->d", "a--b, c->d, c<-b", "a<-b, b->c, d->a"])
def test_its_place_changes_no_instance_and_no_weight(body, excluded):
    rng = np.random.default_rng(0)
    ends = rng.integers(9, size=(2, 200))
    log = mg.Events.from_edges(*ends, range(200), labels=rng.choice(["x", "y"], 200))

    def result(place):
        parts = body.split(", ")
        parts.insert(place, excluded)
        pattern = ", ".join(parts) + " | a, c"
        (batch,) = mg.temporal_instances(log, pattern, 20)
        weights = mg.motif_adjacency(log, mg.TemporalMotif(pattern, 20)).toarray()
        return sorted(batch.to_frame().select(*"abcd", "time 1").rows()), weights.tolist()

    assert result(0) == result(1) == result(2) == result(3)


def test_a_pattern_has_up_to_8_nodes():
    chain = mg.Events.from_edges(range(9), range(1, 10), range(9))
    steps = [f"{a}->{b}" for a, b in itertools.pairwise("abcdefghi")]
    assert mg.count_temporal(chain, ", ".join(steps[:7]), 6) == 3
    with pytest.raises(mg.PatternError, match="8"):
        mg.count_temporal(chain, ", ".join(steps), 8)


def test_two_digit_years_run_from_1970_to_2069():
    log = mg.Events.from_edges([0, 1], [1, 2], ["3/13/70 2:05 PM", "3/13/69 2:05 PM"])
    assert log.to_frame()["time"].dt.year().to_list() == [1970, 2069]


@pytest.mark.parametrize(
    "call",
    [
        lambda events, motif: mg.mleo(events, motif, events.nodes[0]),
        lambda events, motif: mg.scan(events, [motif]),
        lambda events, motif: mg.motif_degrees(events, {motif: 1, "edge": 1}),
    ],
)
def test_what_a_temporal_motif_does_not_serve_says_so(events, call):
    with pytest.raises(mg.InputError, match=r"(?i)temporal"):
        call(events, mg.TemporalMotif("cycle", "2d"))
