"""`event_features` against brute force, and its promise that no row knows the future."""

import itertools
import json
import math
import pickle
import runpy
from collections import Counter

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from threadpoolctl import threadpool_limits

import motifgraph as mg
from motifgraph.runtime import memory
from motifgraph.temporal.features import table
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")

SECOND = ["cb", "bc", "ca", "ac", "ba", "ab"]
THIRD = ["ab", "ba", "ac", "ca", "bc", "cb"]
CYCLES = [f"cycles_{length}" for length in range(2, 7)]
MOTIFS = [f"M{row},{column}" for row in range(1, 7) for column in range(1, 7)]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(table, "_FEWEST_PER_CHUNK", 16)
    monkeypatch.setattr(table, "_ROWS_PER_BATCH", 50)


def random_log(seed, count=120, nodes=7, times=60):
    """Unsorted, with ties, self-loops, many steps around a ring, and amounts of all sizes."""
    rng = np.random.default_rng(seed)
    sources = rng.integers(0, nodes, count)
    steps = np.where(rng.random(count) < 0.4, 1, rng.integers(0, nodes, count))
    columns = {
        "source": sources,
        "target": (sources + steps) % nodes,
        "time": rng.integers(0, times, count),
        "weight": rng.random(count) * 10.0 ** rng.integers(-20, 20, count),
    }
    return pl.DataFrame(columns)


def found(log, delta, **options):
    ends = log["source"], log["target"]
    events = mg.Events.from_edges(*ends, log["time"], weights=log["weight"])
    return mg.event_features(events, delta, **options)


def brute_force(log, delta, ties):
    """Yield each row's features. An event here is (source, target, moment, weight)."""
    events = [
        (source, target, (time, row if ties == "order" else 0), weight)
        for row, (source, target, time, weight) in enumerate(log.rows())
    ]
    for event in events:
        source, target, now, _ = event
        past = [e for e in events if e[0] != e[1] and now[0] - delta <= e[2][0] and e[2] < now]
        row = Counter()
        for end, node in (("source", source), ("target", target)):
            for way, others, own in (("sent", "recipients", 0), ("received", "senders", 1)):
                mine = [e for e in past if e[own] == node]
                row[f"{end}_{way}"] = len(mine)
                row[f"{end}_{others}"] = len({e[1 - own] for e in mine})
                row[f"{end}_amount_{way}"] = math.fsum(e[3] for e in mine)
                row[f"{end}_mean_{way}"] = row[f"{end}_amount_{way}"] / max(len(mine), 1)
                row[f"{end}_least_{way}"] = min((e[3] for e in mine), default=0)
                row[f"{end}_most_{way}"] = max((e[3] for e in mine), default=0)
        if source != target:
            row.update(motifs_completed(past, event))
            row.update(cycles_closed(past, [target], (-math.inf,), source))
            widths = scatter_gather_widths(past, source, target)
            row["scatter_gather"] = len(widths)
            row["scatter_gather_width"] = max(widths, default=0)
        yield row


def motifs_completed(past, last):
    for first, second in itertools.permutations(past, 2):
        if first[2] < second[2] and len({*first[:2], *second[:2], *last[:2]}) <= 3:
            letters = {first[0]: "a", first[1]: "b"}
            two, three = ("".join(letters.get(n, "c") for n in e[:2]) for e in (second, last))
            yield f"M{SECOND.index(two) + 1},{THIRD.index(three) + 1}"


def cycles_closed(past, path, since, goal):
    if path[-1] == goal:
        yield f"cycles_{len(path)}"
    elif len(path) < 6:
        for source, target, moment, _ in past:
            if source == path[-1] and moment > since and target not in path:
                yield from cycles_closed(past, [*path, target], moment, goal)


def scatter_gather_widths(past, source, target):
    widths = []
    for origin in {e[0] for e in past if e[1] == source} - {target}:
        middles = {source} | {
            one[1]
            for one, two in itertools.permutations(past, 2)
            if (one[0], one[1], two[1]) == (origin, two[0], target) and one[2] < two[2]
        }
        if len(middles) > 1:
            widths.append(len(middles))
    return widths


@pytest.mark.parametrize("ties", ["strict", "order"])
def test_features_equal_brute_force(ties):
    seen = Counter()
    for seed, delta in enumerate([0, 3, 10, 25, 40, 1000]):
        log = random_log(seed, nodes=6 + seed % 3)
        result = found(log, delta, ties=ties)
        frame = result.to_frame()
        assert_frame_equal(frame[:, :5], log.with_row_index("row"), check_dtypes=False)
        expected = list(brute_force(log, delta, ties))
        for name in result.columns:
            values = [row[name] for row in expected]
            seen[name] += sum(values)
            is_rounded = "amount" in name or "mean" in name
            wanted = pytest.approx(values, rel=1e-15, abs=0) if is_rounded else values
            assert frame[name].to_list() == wanted, name
    assert all(total > 0 for name, total in seen.items() if not name.startswith("cut_short"))


@pytest.mark.parametrize("ties", ["strict", "order"])
@pytest.mark.parametrize("steps", [12, 20_000])
def test_cutting_the_log_changes_no_earlier_row(ties, steps, monkeypatch):
    monkeypatch.setattr(table, "MOST_STEPS", steps)
    rng = np.random.default_rng(0)
    log = random_log(1, count=400, nodes=12, times=80)
    whole = found(log, 20, ties=ties).to_frame().drop("row")
    for time in rng.integers(1, 80, 8):
        # Of the events at the cut, `order` needs the earlier rows, and `strict` none.
        stays = np.arange(400) < 200 if ties == "order" else rng.random(400) < 0.5
        kept = (log["time"] < time) | ((log["time"] == time) & pl.Series(stays))
        part = found(log.filter(kept), 20, ties=ties).to_frame().drop("row")
        assert_frame_equal(part, whole.filter(kept), check_exact=True)


def test_a_row_is_exact_unless_it_says_so(monkeypatch):
    log = random_log(2, count=400, nodes=12, times=80)
    exact = found(log, 20).to_frame()
    monkeypatch.setattr(table, "MOST_STEPS", 12)
    with pytest.warns(mg.MotifGraphWarning, match="cut short"):
        short = found(log, 20).to_frame()
    searches = {
        "triangles": [*MOTIFS, "cycles_3"],
        "cycles": CYCLES[2:],
        "scatter_gather": ["scatter_gather", "scatter_gather_width"],
    }
    for search, names in searches.items():
        missed = exact[names].to_numpy() - short[names].to_numpy()
        cut = short[f"cut_short_{search}"].to_numpy()
        assert missed.min() == 0
        assert missed[cut].any()
        assert not missed[~cut].any()


def test_threads_chunks_and_batches_change_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(table, "MOST_STEPS", 12)
    log = random_log(3, count=500, times=300)
    result = pickle.loads(pickle.dumps(found(log, 20, threads=3)))
    monkeypatch.setattr(table, "_FEWEST_PER_CHUNK", 1000)
    monkeypatch.setattr(table, "_BLOCK", 7)
    alone = found(log, 20, threads=1).to_frame()
    result.write(tmp_path / "out.csv")
    written = pl.read_csv(tmp_path / "out.csv", schema=alone.schema)
    assert_frame_equal(written, alone, check_exact=True)


def test_a_hub_is_exact_beyond_32_bits():
    count = 100_000
    log = mg.Events.from_edges(np.arange(count) % 2 + 1, np.zeros(count, int), np.arange(count))
    result = mg.event_features(log, math.inf)
    totals = result.to_frame()[MOTIFS].sum().row(0)
    assert list(totals) == mg.temporal_census(log, math.inf).counts.tolist()
    assert not result.cut_short.any()
    log = mg.Events.from_edges(np.ones(count, int), np.zeros(count, int), np.arange(count))
    assert mg.event_features(log, math.inf).to_frame()["M6,1"][-1] == math.comb(count - 1, 2)


def test_the_cycles_of_amlsim(data):
    (path,) = data.rglob("amlsim.csv.gz")
    log = mg.read_events(path, source=1, target=2, time="time")
    frame = mg.event_features(log, 30).to_frame()
    assert frame.height == 120_558
    assert frame[CYCLES].sum().row(0) == (420, 177, 114, 36, 18)
    assert list(frame[MOTIFS].sum().row(0)) == mg.temporal_census(log, 30).counts.tolist()


def test_logs_with_no_events_or_only_self_loops():
    assert mg.event_features(mg.Events.from_edges([], [], []), 1).to_frame().height == 0
    loops = mg.Events.from_edges(["a", "a"], ["a", "a"], [2, 1], labels=["x", "y"])
    frame = mg.event_features(loops, 1).to_frame()
    assert frame["row", "label", "source_sent"].rows() == [(0, "x", 0), (1, "y", 0)]


def test_refusals(monkeypatch):
    with pytest.raises(mg.InputError, match="weight of row 1"):
        mg.event_features(mg.Events.from_edges([0, 1], [1, 0], [2, 1], weights=[1, None]), 1)
    log = mg.Events.from_edges([0, 1], [1, 0], [2, 1])
    result = mg.event_features(log, 1)
    monkeypatch.setattr(memory, "fits_in_memory", lambda needed: False)
    with pytest.raises(mg.TooLargeError):
        mg.event_features(log, 1)
    with pytest.raises(mg.TooLargeError, match="write"):
        result.to_frame()


def test_the_command_writes_the_same_table(run, tmp_path):
    log = random_log(4)
    log.write_parquet(tmp_path / "log.parquet")
    asked = ("features", tmp_path / "log.parquet", "--delta", "9", "--weight", "weight")
    outcome = run(*asked, "-o", tmp_path / "out.parquet", "--json")
    assert "Dropped" not in outcome.err
    facts = json.loads(outcome.out)
    assert facts["rows"] == log.height
    written = pl.read_parquet(tmp_path / "out.parquet").columns
    assert facts["columns"] == written[written.index("M1,1") :]
    assert_frame_equal(pl.read_parquet(tmp_path / "out.parquet"), found(log, 9).to_frame())
    assert "--undirected" in run(*asked, "--undirected").err


def test_the_example_finds_its_planted_rings():
    with threadpool_limits(1):  # On a busy machine, the classifier's threads wait for each other.
        names = runpy.run_path(str(ROOT / "examples" / "fraud.py"))
    assert names["precision"] > 5 * names["fraud"].mean()


@pytest.mark.parametrize("ids", [["007", "7", "x"], [2**60 + 2, 2**60, 2**60 + 1]])
def test_the_rows_own_ids_are_carried_along(run, tmp_path, ids):
    rows = [f"{own},{event}" for own, event in zip(ids, ("a,b,9", "b,b,5", "b,a,1"), strict=True)]
    (tmp_path / "log.csv").write_text("\n".join(["ref,source,target,time", *rows]), "utf-8")
    log = mg.read_events("log.csv", id="ref")
    assert mg.event_features(log, 8).to_frame()["id"].to_list() == ids
    assert mg.event_features(log.between(2, None), 5).to_frame()["id"].to_list() == ids[:2]
    frame = pl.read_csv("log.csv", infer_schema=isinstance(ids[0], int))
    assert mg.event_features(mg.read_events(frame, id="ref"), 8).to_frame()["id"].to_list() == ids
    assert run("features", "log.csv", "--delta", 8, "--id", "ref", "-o", "f.parquet").code == 0
    assert pl.read_parquet("f.parquet")["id"].to_list() == ids
    with pytest.raises(mg.InputError, match=r"id: .* has no column 'reference'"):
        mg.read_events("log.csv", id="reference")
