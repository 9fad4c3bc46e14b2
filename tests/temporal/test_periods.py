"""Spans of a log, and the timeline of its census."""

import datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import motifgraph as mg

MESSAGES = Path(__file__).parents[2] / "examples" / "messages.csv"
DAYS = ["2024-02-29 23:59:59.999999999", "2024-03-01", "2024-03-01 12:00", "2024-03-02"]


def log_at(times, **options):
    return mg.Events.from_edges([0] * len(times), [1] * len(times), times, **options)


def random_log(seed):
    rng = np.random.default_rng(seed)
    sources = rng.integers(4, size=70)
    targets = (sources + rng.integers(1, 4, size=70)) % 4
    return mg.Events.from_edges(sources, targets, rng.integers(-13, 50, size=70))


@pytest.mark.parametrize(
    "since",
    [
        *("2024-03-01", "20240301", "2024-03-01T01:00+01:00", np.datetime64("2024-03-01")),
        *(datetime.date(2024, 3, 1), datetime.datetime(2024, 3, 1, tzinfo=datetime.UTC)),
    ],
)
def test_a_span_has_its_start_and_not_its_end(since):
    log = log_at(DAYS)
    assert log.between(since, "2024-03-02").times.tolist() == log.times[1:3].tolist()
    assert log.between(since).n_events == 3
    assert log.between(until=since).n_events == 1


@pytest.mark.parametrize(
    "times", [DAYS, [0.1, 0.2, 0.3], [2**60, 2**60 + 1], np.random.default_rng(0).random(30)]
)
def test_each_time_of_a_log_is_an_exact_border(times):
    log = log_at(times)
    for index, time in enumerate(log.times):
        assert log.between(time).n_events == log.n_events - index


def test_borders_among_numbers():
    assert log_at([1, 2, 3]).between(1.5, "1e30").times.tolist() == [2, 3]
    assert log_at([0.1, 0.2, 0.3]).between("0.2", "0.3").times.tolist() == [0.2]
    assert log_at([86_399, 86_400]).between("1970-01-02").times.tolist() == [86_400]
    assert log_at([-2, -1, 0], time_unit="d").between("1969-12-31").times.tolist() == [-1, 0]
    with pytest.warns(mg.MotifGraphWarning, match="No event lies"):
        empty = log_at([1, 2]).between(5)
    found = mg.temporal_census(empty, 1, every=1, null_model="reversed")
    assert (found.total, found.timeline.height) == (0, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: log_at(DAYS).between(2024), "since must be one"),
        (lambda: log_at(DAYS).between(until="01/02/2024"), "until must be"),
        (lambda: log_at([1]).between(float("nan")), "since must be"),
        (lambda: log_at([1]).between(True), "since must be"),
        (lambda: log_at([1]).between(3, 2), "later than until"),
        (lambda: mg.temporal_census(log_at([1, 5]), 1, every="weekly"), "every .* must be"),
        (lambda: mg.temporal_census(log_at([1, 5]), 1, every=0), "whole steps"),
        (lambda: mg.temporal_census(log_at([1, 5]), 1, every=1.5), "whole steps"),
        (lambda: mg.temporal_census(log_at(DAYS), 1, every="1ms"), "give a longer one"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(mg.InputError, match=message):
        call()


@pytest.mark.parametrize("ties", ["strict", "order"])
@pytest.mark.parametrize(("seed", "every"), [(0, 3), (1, 10), (2, 200)])
def test_an_instance_is_in_the_period_of_its_first_event(seed, every, ties):
    log = random_log(seed)
    patterns = ["M2,4", "a->b, b->c, c!->a", "{a->b, a->c}, b->c"]
    found = mg.temporal_census(log, 7, motifs=patterns, every=every, ties=ties)
    starts = list(range(log.times[0] // every * every, log.times[-1] + 1, every))
    assert found.timeline["start"].to_list() == starts
    for pattern in patterns:
        batches = mg.temporal_instances(log, pattern, 7, ties=ties)
        firsts = np.concatenate([batch.times.min(axis=1) for batch in batches])
        expected = np.bincount((firsts - starts[0]) // every, minlength=len(starts))
        assert found.timeline[pattern].to_list() == expected.tolist()
    for directed in (True, False):
        whole = mg.temporal_census(log, 7, every=every, ties=ties, directed=directed)
        assert (whole.period_counts.sum(axis=0) == whole.counts).all()


def test_weeks_start_on_mondays():
    found = mg.temporal_census(log_at(DAYS), "1d", every="1w")
    assert found.timeline.select("start", "total").rows() == [(datetime.datetime(2024, 2, 26), 2)]


def test_the_pictures_show_the_numbers():
    def drawn(**options):
        found = mg.temporal_census(random_log(0), 20, **options)
        return found, found.plot(ax=Figure().subplots())

    found, ax = drawn(null_model="reversed")
    ratios = [f"{x:.2f}\N{MULTIPLICATION SIGN}" for x in found.ratios]
    assert [text.get_text() for text in ax.texts[3:144:4]] == ratios
    assert ax.child_axes[0].get_ylabel() == "count / null mean"
    found, ax = drawn(every=10)
    assert (ax.collections[0].get_array() == found.period_counts.T).all()
    found, ax = drawn(every=10, motifs="cycle")
    assert ax.lines[0].get_ydata().tolist() == found.timeline["cycle"].to_list()
    found, ax = drawn(motifs=["cycle", "ffl"])
    assert [bar.get_width() for bar in ax.patches] == found.counts.tolist()


def test_the_commands(run, tmp_path):
    log = mg.read_events(MESSAGES)
    since, until = (str(log.times[index]) for index in (50, -50))
    part = log.between(since, until)
    words = ("temporal", MESSAGES, "--delta", "1h", "--since", since, "--until", until)
    expected = mg.temporal_census(part, "1h", every="1w", null_model="reversed")
    asked = ("--every", "1w", "--null-model", "reversed")
    facts = run(*words, *asked, "--json", "-o", tmp_path / "t.parquet").json
    assert facts["events"] == part.n_events < log.n_events
    assert facts["period_counts"] == expected.period_counts.tolist()
    np.testing.assert_array_equal(np.array(facts["ratios"], float), expected.ratios)
    assert pl.read_parquet(tmp_path / "t.parquet").drop("delta").equals(expected.timeline)
    assert "== every 1w" in run(*words, *asked).out

    chosen = run(*words, "-m", "a->b, b->a", "--per-node", "--null-samples", 3, "--json").json
    assert chosen["counts"] == [mg.count_temporal(part, "a->b, b->a", "1h")]
    assert np.sum(chosen["node_counts"]) == 2 * chosen["total"]
    assert "need --delta" in run("cluster", MESSAGES, "-m", "M1", "--since", since).err
