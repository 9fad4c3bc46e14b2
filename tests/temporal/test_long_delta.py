"""A delta that exceeds the log gets a notice, which says what unit was taken."""

import datetime
import itertools
import warnings

import numpy as np
import pytest

import motifgraph as mg

EXCESS = "longer than the whole log"
ARCS = [*itertools.permutations(range(4), 2), *itertools.permutations(range(3, 7), 2)] * 2


def log(times=range(1, 49), **options):
    arcs = np.random.default_rng(0).permutation(ARCS)[: len(times)]
    return mg.Events.from_edges(*arcs.T, list(times), **options)


def notices(call, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments)
    return [str(one.message) for one in caught if EXCESS in str(one.message)]


def cycle(delta):
    return mg.TemporalMotif("cycle", delta)


USES = {
    "census": lambda events, delta: mg.temporal_census(events, delta, null_samples=2),
    "series": lambda events, delta: mg.temporal_series(events, [delta, 5]),
    "count by census": lambda events, delta: mg.count_temporal(events, "cycle", delta),
    "count by search": lambda events, delta: mg.count_temporal(events, "a->b, b->c", delta),
    "instances": lambda events, delta: list(mg.temporal_instances(events, "cycle", delta)),
    "estimate": lambda events, delta: mg.estimate_count(events, cycle(delta)),
    "adjacency": lambda events, delta: mg.motif_adjacency(events, cycle(delta)),
    "degrees": lambda events, delta: mg.motif_degrees(events, cycle(delta)),
    "conductance": lambda events, delta: mg.conductance(events, cycle(delta), [0, 1, 2]),
    "bisect": lambda events, delta: mg.bisect(events, cycle(delta)),
    "estimated cut": lambda events, delta: mg.bisect(events, cycle(delta), estimate=True),
    "clusters": lambda events, delta: mg.spectral_clusters(events, cycle(delta), 2),
    "communities": lambda events, delta: mg.find_communities(events, cycle(delta)),
    "local": lambda events, delta: mg.Mappr(events, cycle(delta)).cluster(0),
}


@pytest.mark.parametrize("use", USES)
def test_every_use_of_delta_gives_the_notice(use):
    (notice,) = set(notices(USES[use], log(), "30d"))  # Python shows equal ones once.
    assert "assumed to be seconds" in notice
    assert not notices(USES[use], log(), 47)


DAYS = ["2024-01-01", "2024-01-03"]


@pytest.mark.parametrize(
    ("times", "unit", "longest", "longer", "span", "taken"),
    [
        ([1, 149], None, "148s", "30d", "148", "assumed to be seconds"),
        ([1, 149], None, 148, 148.5, "148", "same unit as the times"),
        ([1, 149], None, 148, float("inf"), "148", "same unit as the times"),
        ([0.1, 0.3], None, 0.2, 0.21, "0.2", "same unit as the times"),
        ([1, 149], "ms", "148ms", "1s", "148ms", "the unit ms"),
        (DAYS, None, "2d", datetime.timedelta(days=3), "2 days, 0:00:00", "are dates."),
        (DAYS, None, 172_800, 172_801, "2 days, 0:00:00", "taken as seconds"),
    ],
)
def test_the_notice_names_the_span_and_the_unit(times, unit, longest, longer, span, taken):
    events = log(times, time_unit=unit)
    assert not notices(mg.temporal_census, events, longest)
    (notice,) = notices(mg.temporal_census, events, longer)
    assert f"spans {span}, so" in notice
    assert taken in notice


def test_the_span_is_that_of_the_whole_log_whatever_the_pattern_selects():
    events = mg.Events.from_edges([0, 1, 2, 0], [1, 2, 0, 1], [0, 1, 2, 2**40], labels=[*"xxxy"])
    arguments = events, "a-[x]->b, b-[x]->c, c-[x]->a", 2**39
    assert not notices(mg.count_temporal, *arguments)
    assert mg.count_temporal(*arguments) == 1


@pytest.mark.parametrize(
    "words",
    [
        "temporal",
        "temporal -m cycle -o cycles.csv",
        "temporal -m cycle -m ffl -o cycles.csv",
        "temporal -m cycle -m ffl --estimate",
        "temporal --scheduler local --threads 1",
        "cluster -m cycle --plot cut.png",
        "communities -m cycle",
        "local -m cycle --seed 0",
        "report --null-samples 0",
    ],
)
def test_commands_give_the_notice(run, tmp_path, words):
    log().to_frame().write_csv("log.csv")
    done = run(*words.split(), "log.csv", "--delta", "30d")
    assert done.code == 0, done.err
    assert done.err.count(EXCESS) == 1
    if words.startswith("report"):
        assert EXCESS in (tmp_path / "report.html").read_text("utf-8")


def test_steps_are_not_taken_for_seconds_in_silence(run, data):
    (path,) = data.rglob("amlsim.csv.gz")
    start = "temporal", path, "-m", "cycle", "--json", "--delta"
    assert "assumed to be seconds" in run(*start, "30d").err
    for words in (["30"], ["30d", "--time-unit", "d"]):
        done = run(*start, *words)
        assert done.json["instances"] == 177
        assert EXCESS not in done.err
