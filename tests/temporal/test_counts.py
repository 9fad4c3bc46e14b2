import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motifgraph as mg
from benchmarks import peers
from benchmarks.temporal import worst_case
from examples import ring
from motifgraph.counting.engines import sequences as engine
from motifgraph.temporal import stars
from tests import oracle
from tests.counting.test_larger_motifs import more_examples
from tests.strategies import seeds

SECOND, THIRD = "c->b b->c c->a a->c b->a a->b", "a->b b->a a->c c->a b->c c->b"
GRID = [f"a->b, {row}, {column}" for row in SECOND.split() for column in THIRD.split()]
ties = st.sampled_from(["strict", "order"])


def random_log(seed, nodes=5, count=22, span=9):
    """Unsorted rows of (source, target, time, label), full of ties, repeats and self-loops."""
    rng = np.random.default_rng(seed)
    ends = (rng.random((count, 2)) ** 1.5 * nodes).astype(int)
    return [(*map(int, pair), int(rng.integers(span)), "xy"[rng.integers(2)]) for pair in ends]


def as_events(rows):
    sources, targets, times, labels = zip(*rows, strict=True)
    return mg.Events.from_edges(sources, targets, times, labels=labels)


def sequences(rows, length, delta, rule):
    """Yield each choice of events that is in order and within delta."""
    ordered = sorted((row for row in rows if row[0] != row[1]), key=lambda row: row[2])
    for chosen in itertools.combinations(ordered, length):
        times = [row[2] for row in chosen]
        if times[-1] - times[0] <= delta and (rule == "order" or len(set(times)) == length):
            yield chosen


def binding(pattern, chosen):
    """Return a one-to-one map of the pattern's nodes under which the events follow it, or None."""
    steps = [oracle.parse(step) for step in pattern.split(",")]
    ways = []
    for (_, arcs, edges, *_), row in zip(steps, chosen, strict=True):
        ((ends, label),) = (arcs | edges).items()
        turns = [row[:2], row[1::-1]] if edges else [row[:2]]
        ways.append(
            [set(zip(ends, turn, strict=True)) for turn in turns if label in (None, row[3])]
        )
    for choice in itertools.product(*ways):
        pairs = set().union(*choice)
        if len(pairs) == len(dict(pairs)) == len({node for _, node in pairs}):
            return dict(pairs)
    return None


@more_examples
@given(seeds, st.sampled_from([3, 5, 7]), st.sampled_from([3, 0, 2, 100]), ties)
def test_the_census_equals_brute_force(seed, nodes, delta, rule):
    rows, events = random_log(seed, nodes), as_events(random_log(seed, nodes))
    expected = np.zeros((nodes, 36), int)
    for chosen in sequences(rows, 3, delta, rule):
        names = dict.fromkeys(end for row in chosen for end in row[:2])
        if len(names) <= 3:
            letter = dict(zip(names, "abc", strict=False))
            expected[
                list(names),
                GRID.index(", ".join(f"{letter[r[0]]}->{letter[r[1]]}" for r in chosen)),
            ] += 1
    totals = expected.sum(axis=0) // [3 if "c" in pattern else 2 for pattern in GRID]
    for per_node in (False, True):
        result = mg.temporal_census(events, delta, ties=rule, per_node=per_node)
        np.testing.assert_array_equal(result.grid, totals.reshape(6, 6))
    np.testing.assert_array_equal(result.node_counts, expected[events.nodes])
    times = Counter(row[2] for row in rows if row[0] != row[1])
    assert result.tied == sum(count for count in times.values() if count > 1)


@given(seeds, ties)
def test_the_undirected_census_equals_brute_force(seed, rule):
    rows = random_log(seed, count=16)
    result = mg.temporal_census(as_events(rows), 4, ties=rule, directed=False)
    for pattern in result.motifs:
        expected = sum(
            binding(pattern, chosen) is not None for chosen in sequences(rows, 3, 4, rule)
        )
        assert (
            result[pattern] == mg.count_temporal(as_events(rows), pattern, 4, ties=rule) == expected
        )


PATTERNS = [
    *("a->b", "a--b, a--b", "a->b, b->a, a->b, a--b", "a->b, b->c", "a->b, c->d, b->c"),
    *("a->b, b->c, c->d, d->a", "a-[x]->b, b--c, c-[y]-a", "a--b, b--c, a--b, c->b"),
    *("a->b, c->b | a, c", "a--b, c--d, d--a, a--b | a, b, c", "a--b, a->b"),
]


@more_examples
@given(seeds, st.sampled_from(PATTERNS) | st.sampled_from(GRID), st.sampled_from([4, 1, 100]), ties)
def test_any_pattern_equals_brute_force(monkeypatch, seed, pattern, delta, rule):
    monkeypatch.setattr(engine, "_STEPS_PER_CALL", 30)
    monkeypatch.setattr(engine, "_EVENTS_PER_CHUNK", 5)
    rows = [*random_log(seed, count=15), *((i, i + 1, 0, "xy"[i % 2]) for i in range(4))]
    events, (body, _, anchors) = as_events(rows), pattern.partition(" | ")
    found = [
        (c, at)
        for c in sequences(rows, body.count(",") + 1, delta, rule)
        if (at := binding(body, c))
    ]
    assert mg.count_temporal(events, pattern, delta, ties=rule) == len(found)
    motif = mg.TemporalMotif(pattern, delta, ties=rule)
    assert mg.count_motifs(events, motif) == len(found)
    log = events.to_frame().rows()
    batches = list(mg.temporal_instances(events, pattern, delta, ties=rule, batch_size=4))
    for new, old in zip(mg.instances(events, motif, batch_size=4), batches, strict=True):
        assert new.to_frame().drop("instance weight").equals(old.to_frame())
        assert new.events.tolist() == old.events.tolist()
    assert Counter(tuple(log[i] for i in row) for b in batches for row in b.events) == Counter(
        c for c, _ in found
    )
    held = [
        (None, frozenset(at[name] for name in (anchors.split(", ") if anchors else at)), None)
        for _, at in found
    ]
    motif = mg.TemporalMotif(pattern, delta, ties=rule)
    np.testing.assert_array_equal(
        mg.motif_adjacency(events, motif).toarray(), oracle.adjacency(5, held)
    )
    np.testing.assert_array_equal(mg.motif_degrees(events, motif), oracle.degrees(5, held))
    if (expected := oracle.motif_conductance(held, [0, 3])) is not None:
        assert mg.conductance(events, motif, [0, 3]) == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["strict", "order"])
@pytest.mark.usefixtures("small_chunks")
def test_the_two_engines_and_any_threads_agree_on_a_longer_log(rule):
    assert stars._FEWEST_PER_CHUNK == 50
    events = as_events(random_log(0, nodes=40, count=9000, span=6000))
    one, two = (mg.temporal_census(events, 60, ties=rule, per_node=True, threads=n) for n in (1, 2))
    assert one.counts.all()
    for column, name in enumerate(one.motifs):
        degrees = mg.motif_degrees(events, mg.TemporalMotif(name, 60, ties=rule))
        assert (
            degrees.tolist()
            == one.node_counts[:, column].tolist()
            == two.node_counts[:, column].tolist()
        )


@pytest.mark.parametrize("rule", ["strict", "order"])
@pytest.mark.parametrize("span", [2**31 - 1, 2**31, 2**50])
def test_times_on_either_side_of_32_bits(span, rule):
    rows, step = [(0, 1, 0, "x"), *random_log(1, count=60), (1, 0, 8, "x")], span // 8
    stretched = as_events([(a, b, span if t == 8 else t * step, x) for a, b, t, x in rows])
    for delta in (3, 8, 100):
        expected = mg.temporal_census(as_events(rows), delta, ties=rule)
        result = mg.temporal_census(stretched, delta * step + 8, ties=rule)
        assert result.counts.tolist() == expected.counts.tolist()
        assert result.total > 0


@pytest.mark.parametrize("seed", range(3))
def test_equals_raphtory_without_ties(seed):
    sources, targets, *_ = zip(*random_log(seed, nodes=25, count=3000), strict=True)
    events = mg.Events.from_edges(sources, targets, np.random.default_rng(seed).permutation(3000))
    expected = peers.raphtory_grid(peers.raphtory_graph(events), 150)
    assert expected.all()
    np.testing.assert_array_equal(mg.temporal_census(events, 150).grid, expected)


def test_under_strict_the_order_of_the_rows_changes_nothing():
    rows = random_log(1, nodes=8, count=400, span=50)
    one, other = (mg.temporal_census(as_events(r), 5, null_samples=3) for r in (rows, rows[::-1]))
    assert one.to_frame().equals(other.to_frame())


def test_a_series_gives_the_counts_of_each_interval():
    events = as_events(random_log(2, nodes=8, count=300, span=1000))
    short, long = mg.temporal_series(events, ["1m", 20])
    spans = np.concatenate(
        [b.times[:, 2] - b.times[:, 0] for b in mg.temporal_instances(events, "M1,1", 60)]
    )
    assert (short.delta, short.interval_counts[0]) == (20, (spans <= 20).sum())
    assert long.interval_counts[0] == (spans > 20).sum() > 0


def test_large_counts_are_exact_or_refused():
    events, triangles = worst_case(400_000)
    result = mg.temporal_census(events, math.inf)
    assert (result["M4,5"], result["M6,1"]) == (triangles, math.comb(200_000, 3))
    chatter = mg.Events.from_edges([0] * 300, [1] * 300, range(300))
    assert mg.count_temporal(chatter, ", ".join(["a->b"] * 7), 300) == math.comb(300, 7)
    with pytest.raises(mg.TooLargeError, match="2\\^53"):
        mg.count_temporal(chatter, ", ".join(["a->b"] * 12), 300)
    with pytest.raises(mg.TooLargeError, match="64-bit"):
        mg.temporal_census(worst_case(8_000_000)[0], math.inf)


def test_college_messages(data):
    events = mg.read_events(data / "CollegeMsg.txt.gz")
    result = mg.temporal_census(events, "1h")
    assert result.grid.tolist() == [
        [126568, 75255, 2663, 2050, 132176, 184044],
        [91959, 64236, 2309, 1653, 109607, 124987],
        [81480, 84929, 134824, 157416, 1936, 2503],
        [160661, 79474, 276405, 136796, 2595, 2435],
        [170107, 149940, 111065, 131981, 113092, 133754],
        [278702, 156043, 243873, 129275, 131459, 188131],
    ]
    assert mg.temporal_census(events, 3600, ties="order").total == 3_979_317
    assert result.blocking == (170107 + 149940 + 156043) / result.total
    assert result.non_blocking == (160661 + 276405 + 243873) / result.total
    assert result.switching == 160661 / (276405 + 243873)
    assert result.cyclic_share == (1653 + 1936) / (
        2663 + 2050 + 2309 + 1653 + 1936 + 2503 + 2595 + 2435
    )


@pytest.mark.parametrize(
    ("rule", "counts"), [("strict", (3_357_584, 708_815)), ("order", (4_384_014, 1_132_778))]
)
def test_email(data, rule, counts):
    result = mg.temporal_census(data / "email-Eu-core-temporal.txt.gz", 3600, ties=rule)
    assert (result.total, result["M4,1"]) == counts


def is_the_ring(found, members):
    """An account whose only chance cycles run through the ring rightly goes with it."""
    return members <= set(found) and len(found) <= len(members) + 3


@pytest.mark.parametrize("seed", range(2))
def test_a_ring_that_only_time_shows(seed):
    log, members = ring.payments(seed)
    timed, inside = mg.TemporalMotif("cycle", "1h"), min(members)
    assert mg.conductance(log, "cycle", members) > 0.9
    parts = mg.spectral_clusters(log, timed, 2, component=0)
    finder = mg.Mappr(log, timed)
    for found in (mg.bisect(log, timed).members, finder.cluster(inside).members, parts.members(1)):
        assert is_the_ring(found, members)
    assert not is_the_ring(mg.bisect(log, "cycle").members, members)
    z_scores = mg.temporal_census(log, "1h", null_samples=20).z_scores
    assert np.nanargmax(z_scores) == GRID.index("a->b, b->c, c->a")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda log: mg.count_temporal(log, "a<->b", 1), "one direction"),
        (lambda log: mg.count_temporal(log, "a->b, c->d", 1), "connected"),
        (lambda log: mg.count_temporal(log, "M6", 1), "No temporal motif"),
        (lambda log: mg.count_temporal(log, "a-[z]->b", 1), "labels are 'x', 'y'"),
        (lambda log: mg.temporal_census(log, -1), "delta must be"),
        (lambda log: mg.temporal_census(log, "1 fortnight"), "delta must be"),
        (lambda log: mg.temporal_census(log, 1, ties="first"), "ties must be"),
        (lambda log: mg.temporal_census(log.graph, 1), "has no times"),
        (lambda log: mg.mleo(log, mg.TemporalMotif("cycle", 1), 0), "Use Mappr"),
        (lambda log: mg.scan(log, [mg.TemporalMotif("cycle", 1)]), "cannot be in"),
        (lambda log: mg.bisect(log, mg.TemporalMotif("cycle", 0)), "longer delta"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(mg.MotifGraphError, match=message):
        call(as_events(random_log(0)))
