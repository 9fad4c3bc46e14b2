"""Null models in time: what each keeps, what it finds, and what it does not."""

import collections
import itertools

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.graph.access import log_of, with_log
from motifgraph.temporal.nulls import null_logs

pytestmark = pytest.mark.filterwarnings("ignore:.*random logs are too few")

TWO_NODES = ["M5,1", "M5,2", "M6,1", "M6,2"]


def as_events(rows):
    return mg.Events.from_edges(*zip(*rows, strict=True))


def tagged_log(seed, step=1):
    rng = np.random.default_rng(seed)
    sources = rng.integers(5, size=120)
    targets = (sources + rng.integers(1, 5, size=120)) % 5
    times = 7 + step * rng.integers(150, size=120)
    labels = rng.choice(["x", "y"], 120)
    return mg.Events.from_edges(sources, targets, times, labels=labels, weights=rng.random(120))


def samples(events, model, window, count=5):
    logs = null_logs(log_of(events), model, window, np.arange(count))
    return [with_log(events, log) for log in logs]


def sessions(seed, cycles=0):
    """Short bursts of seven events in groups of three: in random order, but for `cycles` cycles."""
    rng = np.random.default_rng(seed)
    rows = []
    for group, start in enumerate(rng.integers(3000, size=40)):
        arcs = [(0, 1), (1, 2), (2, 0)] * cycles
        arcs += [rng.permutation(3)[:2] for _ in range(7 - len(arcs))]
        times = start + np.sort(rng.choice(40, len(arcs), replace=False))
        rows += [(3 * group + a, 3 * group + b, t) for (a, b), t in zip(arcs, times, strict=True)]
    return as_events(rows)


def bursty_pairs(seed, cycles=0):
    """Each pair has bursts at times of its own. `cycles` quick cycles are planted."""
    rng = np.random.default_rng(seed)
    rows = []
    for pair in itertools.combinations(range(6), 2):
        for start in rng.integers(5000, size=5):
            rows += [(*rng.permutation(pair), start + t) for t in rng.integers(30, size=4)]
    for start in rng.integers(5000, size=cycles):
        a, b, c = rng.permutation(6)[:3]
        rows += [(a, b, start), (b, c, start + 1), (c, a, start + 2)]
    return as_events(rows)


def steady(seed):
    rng = np.random.default_rng(seed)
    return as_events([(*rng.permutation(6)[:2], t) for t in rng.integers(3000, size=300)])


@pytest.mark.parametrize("model", ["times", "order", "pairs", "reversed"])
def test_events_keep_all_but_their_times(model):
    events = tagged_log(0, step=10)
    content = sorted(events.to_frame().drop("time").rows())
    for sample in samples(events, model, 45):
        assert sorted(sample.to_frame().drop("time").rows()) == content
        assert not sample.to_frame().equals(events.to_frame())
        assert (np.diff(sample.times) >= 0).all()
        assert events.times[0] <= sample.times[0] <= sample.times[-1] <= events.times[-1]
        assert (sample.times % 10 == 7).all()


def test_order_moves_no_event_further_than_delta():
    events = tagged_log(1)
    for sample in samples(events, "order", 6):
        before, after = (log.to_frame().sort("weight")["time"] for log in (events, sample))
        assert (before - after).abs().max() <= 6
        assert (sample.times == events.times).all()


@pytest.mark.parametrize("ties", ["strict", "order"])
@pytest.mark.parametrize("delta", [0, 9, 60])
def test_pairs_keeps_the_motifs_on_two_nodes(ties, delta):
    found = mg.temporal_census(tagged_log(2), delta, ties=ties, null_model="pairs", null_samples=5)
    cells = [found.motifs.index(name) for name in TWO_NODES]
    assert (found.null_mean[cells] == found.counts[cells]).all()
    assert (found.p[cells] == 1).all()


def test_pairs_draws_each_allowed_shift_equally_often():
    events = as_events([(0, 1, 0), (0, 1, 1), (0, 1, 6), (2, 3, 9)])
    circle = 9 + 2 + 1
    turned = (tuple(sorted((t + shift) % circle for t in (0, 1, 6))) for shift in range(circle))
    allowed = {times for times in turned if times[-1] <= 9}
    logs = map(log_of, samples(events, "pairs", 2, 1400))
    seen = collections.Counter(tuple(log.ticks[log.sources == 0].tolist()) for log in logs)
    assert set(seen) == allowed
    assert all(abs(count * len(allowed) / 1400 - 1) < 0.25 for count in seen.values())


def test_reversed_is_the_census_of_the_mirrored_log():
    events = tagged_log(3)
    frame = events.to_frame()
    mirrored = mg.Events.from_edges(frame["source"], frame["target"], -frame["time"])
    found = mg.temporal_census(events, 20, null_model="reversed")
    assert (found.ratios == found.counts / mg.temporal_census(mirrored, 20).counts).all()
    assert found.z is found.p is found.q is None


@pytest.mark.parametrize(
    ("model", "log"),
    [("times", bursty_pairs(0, 150)), ("order", sessions(0, 2)), ("pairs", bursty_pairs(0, 150))],
)
def test_planted_cycles_are_found(model, log):
    delta = 60 if model == "order" else 10
    found = mg.temporal_census(log, delta, motifs="cycle", null_model=model, null_samples=49)
    assert found.q[0] <= 0.05
    assert found.ratios[0] > 1.3
    assert found.notices == ()


@pytest.mark.parametrize(
    ("model", "make"), [("times", steady), ("order", sessions), ("pairs", bursty_pairs)]
)
def test_nothing_is_found_more_often_than_stated(model, make):
    """With 19 samples the least p is 0.1, so that is the rate tested."""
    found = [
        mg.temporal_census(make(seed), 60, null_model=model, null_samples=19, threads=1)
        for seed in range(15)
    ]
    assert np.mean([census.p <= 0.1 for census in found]) <= 0.14
    assert sum((census.q <= 0.1).any() for census in found) <= 3


def test_bursts_alone_stand_out_when_all_times_are_shuffled():
    found = mg.temporal_census(sessions(0), 60, directed=False, null_samples=49)
    assert (found.q <= 0.05).all()


def test_too_few_samples_get_a_notice():
    with pytest.warns(mg.MotifGraphWarning, match="5 random logs are too few.*null_samples="):
        found = mg.temporal_census(sessions(0), 60, null_model="order", null_samples=5)
    assert found.notices[0] in repr(found)


@pytest.mark.parametrize("model", ["times", "order", "pairs"])
def test_any_pattern_is_counted_in_the_same_samples(model):
    events = tagged_log(4)
    options = {"null_model": model, "null_samples": 3, "per_node": True}
    patterns = ["M2,4", "a-[x]->b, b->c", "a-[y]->b, b->c", "a->b, b->c"]
    chosen = mg.temporal_census(events, 12, motifs=patterns, **options)
    whole = mg.temporal_census(events, 12, **options)
    cell = whole.motifs.index("M2,4")
    assert chosen.null_mean[0] == whole.null_mean[cell]
    assert (chosen.node_counts[:, 0] == whole.node_counts[:, cell]).all()
    assert chosen.null_mean[1] + chosen.null_mean[2] == pytest.approx(chosen.null_mean[3])
    assert chosen.counts.tolist() == [mg.count_temporal(events, one, 12) for one in patterns]
    assert (chosen.node_counts.sum(axis=0) == 3 * chosen.counts).all()


def test_a_census_by_node_shows_its_nodes():
    events = as_events([("ann", "<b>", 1), ("<b>", "cy", 2), ("cy", "ann", 3)])
    found = mg.temporal_census(events, 2, per_node=True)
    assert "<td>&lt;b&gt;</td><td>1</td><td>1</td>" in found._repr_html_()
    assert "ann" in repr(found)


def test_college_messages(data):
    events = mg.read_events(data / "CollegeMsg.txt.gz")

    def ratios(model, samples):
        return mg.temporal_census(events, "1h", null_model=model, null_samples=samples).ratios

    def extremes(values):
        return round(values.min(), 1), round(values.max(), 1)

    assert extremes(ratios("reversed", 0)) == (0.8, 1.3)
    assert extremes(ratios("order", 10)) == (0.8, 1.3)
    shifted = mg.temporal_census(events, "1h", null_model="pairs", null_samples=10)
    assert (shifted.ratios.reshape(6, 6)[4:, :2] == 1).all()
    # The least of these ratios tends to 56, and with ten samples varies by a quarter.
    assert np.count_nonzero(shifted.counts > 40 * shifted.null_mean) == 32
    shuffled = ratios("times", 10)
    assert 200 < shuffled.min() < 300
    assert 5000 < shuffled.max() < 8000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null_model": "oder", "null_samples": 5}, "must be one of"),
        ({"null_model": "order"}, "needs null_samples"),
        ({"null_model": "reversed", "null_samples": 5}, "leave out null_samples"),
        ({"motifs": []}, "motifs is empty"),
        ({"motifs": "cycle", "directed": False}, "write a--b"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.temporal_census(tagged_log(0), 5, **options)


def test_the_table_of_a_census_per_node_names_nodes():
    events = mg.Events.from_edges(list("xxxxz"), list("yzwyx"), range(5))
    options = {"motifs": ["a->b, a->c", "cycle"]}
    plain = mg.temporal_census(events, 1, **options).to_frame()
    frame = mg.temporal_census(events, 1, per_node=True, **options).to_frame()
    assert frame[:, : plain.width].equals(plain)
    assert frame.columns[plain.width :] == ["nodes", "busiest_node", "busiest_instances"]
    assert frame[:, plain.width :].rows() == [(4, "x", 3), (0, None, 0)]
