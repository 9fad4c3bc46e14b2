"""Events in any order within braces, against a brute force."""

import itertools
import re

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.counting.job import Options, open_job
from motifgraph.counting.sampling.timed import TimedSampler

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")

NODES = 5
DELTA = 4
SIZES = [3, 1, 2, 2, 5]
PATTERNS = [
    "{a->b, a->c}, {b->d, c->d}",
    "{a->b, a->c}, {b->d, c->d} | a, b",
    "{a->x, b->x, c->x}",
    "{a->x, b->x, c->x} | a, x",
    "{a->b, b->c, c->a}",
    "{a->b, c->d, b->c}",
    "{a->b, a->b}, {b->a, a->b}",
    "{a--b, a--b}, a--b",
    "{a--b, a->b, b--c}",
    "a--b, {b->c, b--d} | c, d",
    "{a->b}, {b->c, c->a}, a->b",
    "{a-[pays]->x, b->x, c-[weight>3]->x}",
    "{a-[pays]->b, a-[weight>3]-b} | a, b",
    "{a->x, b->x, x!->a}",
    "{a->x, b->x}, x->c, c!-[pays]->b | a, b",
    "{a[size>2]->x, b->x}",
    "{a->x, b[size>=a.size]->x}, x--a",
]


def made_up(seed, nodes=NODES):
    """Unsorted rows of source, target, time, label and weight, with ties and self-loops."""
    rng = np.random.default_rng(seed)
    columns = [*rng.integers(nodes, size=(2, 60)), rng.integers(12, size=60)]
    columns += [rng.choice(["pays", "calls"], 60), rng.integers(1, 8, 60)]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def as_log(rows):
    import polars as pl

    sources, targets, times, labels, weights = map(list, zip(*rows, strict=True))
    nodes = pl.DataFrame({"node": range(NODES), "size": SIZES})
    return mg.Events.from_edges(
        sources, targets, times, labels=labels, weights=weights, nodes=nodes
    )


def brute_force(rows, pattern, ties):
    """Return {(rows, anchors): each fit, as its nodes by name and its rows as written}."""
    body, _, anchors = re.sub(r"\[size.*?\]", "", pattern).partition("|")
    wanted = []
    unwanted = []
    for group, part in enumerate(re.findall(r"\{.*?\}|[^,{} ]+", body)):
        for one, no, tag, head, other in re.findall(r"(\w)(!?)-(?:\[(.*?)\]-)?(>|-|)(\w)", part):
            (unwanted if no else wanted).append((group, one, other, tag, head != ">"))
    names = sorted({name for event in wanted for name in event[1:3]})

    def key(row):
        return (rows[row][2], row if ties == "order" else 0)

    def serving(image, _, one, other, tag, either):
        arcs = [(image[one], image[other]), (image[other], image[one])][: 1 + either]
        return [
            row
            for row, (source, target, _, label, weight) in enumerate(rows)
            if (source, target) in arcs and tag in ("", label, "weight>3" * (weight > 3))
        ]

    found = {}
    for nodes in itertools.permutations(range(NODES), len(names)):
        image = dict(zip(names, nodes, strict=True))
        if "size>2" in pattern and SIZES[image["a"]] <= 2:
            continue
        if "size>=a.size" in pattern and SIZES[image["b"]] < SIZES[image["a"]]:
            continue
        barred = [row for event in unwanted for row in serving(image, *event)]
        for chosen in itertools.product(*(serving(image, *event) for event in wanted)):
            first = min(chosen, key=key)
            deadline = rows[first][2] + DELTA
            if len(set(chosen)) < len(chosen) or any(rows[row][2] > deadline for row in chosen):
                continue
            pairs = itertools.combinations(zip(wanted, chosen, strict=True), 2)
            if any(e[0] < f[0] and key(i) >= key(j) for (e, i), (f, j) in pairs):
                continue
            if any(key(row) > key(first) and rows[row][2] <= deadline for row in barred):
                continue
            held = frozenset(image[name] for name in re.findall(r"\w", anchors) or names)
            found.setdefault((frozenset(chosen), held), []).append((image, chosen))
    return found


@pytest.mark.parametrize("ties", ["strict", "order"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_braces_equal_brute_force(pattern, ties, monkeypatch):
    monkeypatch.setattr("motifgraph.counting.engines.sequences._ROWS_PER_ORDER", 5)
    on_one_pair = not {*"cx"} & {*pattern}
    rows = made_up(PATTERNS.index(pattern), 3 if on_one_pair else NODES)
    log = as_log(rows)
    motif = mg.TemporalMotif(pattern, DELTA, ties=ties)
    expected = brute_force(rows, pattern, ties)
    assert mg.count_temporal(log, pattern, DELTA, ties=ties) == len(expected) > 0

    member = np.array([[node in anchors for node in log.nodes] for _, anchors in expected], int)
    together = member.T @ member
    degrees = together.diagonal()
    assert np.array_equal(mg.motif_degrees(log, motif), degrees)
    assert np.array_equal(mg.motif_adjacency(log, motif).toarray(), together - np.diag(degrees))
    cut = np.count_nonzero(member[:, :2].any(axis=1) & member[:, 2:].any(axis=1))
    volume = min(degrees[:2].sum(), degrees[2:].sum())
    assert mg.conductance(log, motif, log.nodes[:2]) == pytest.approx(cut / volume)

    instance_of = {
        (frozenset(image.items()), chosen): instance
        for instance, fits in expected.items()
        for image, chosen in fits
    }
    listed = []
    starts = []
    for batch in mg.temporal_instances(log, pattern, DELTA, ties=ties, batch_size=7):
        assert 0 < len(batch) <= 7
        starts += batch.times.min(axis=1).tolist()
        for nodes, chosen in zip(batch.nodes.tolist(), batch.rows.tolist(), strict=True):
            listed.append(instance_of[frozenset(zip(batch.names, nodes, strict=True)), (*chosen,)])
    assert len(listed) == len(set(listed)) == len(expected)
    assert starts == sorted(starts)

    estimate = mg.estimate_count(log, motif, error=0.03)
    assert estimate.value == pytest.approx(len(expected), rel=0.07)


def test_drawn_instances_have_their_nodes_as_written():
    rows = made_up(1)
    log = as_log(rows)
    pattern = "{a-[pays]->x, b->x, x->c}"
    fits = itertools.chain(*brute_force(rows, pattern, "strict").values())
    expected = {tuple(image[name] for name in "axbc") for image, _ in fits}
    ((_, engine),) = open_job("instances", log, mg.TemporalMotif(pattern, DELTA), Options()).engines
    drawn = log.nodes[TimedSampler(engine).draw(5000, 0).nodes]
    assert len(drawn) > 100
    assert set(map(tuple, drawn.tolist())) <= expected


def test_a_fan_in_counts_sets_even_at_one_time():
    log = mg.Events.from_edges(range(1, 10), [0] * 9, [5] * 9)
    fan_in = "{" + ", ".join(f"{name}->x" for name in "abcdefg") + "}"
    assert mg.count_temporal(log, fan_in, 1) == 36


@pytest.mark.parametrize("pattern", ["a->b, b->c", "{a->b, b->c}"])
def test_instances_carry_their_rows_and_weights(pattern):
    rows = made_up(0)
    log = as_log(rows)
    listed = next(mg.temporal_instances(log, pattern, DELTA))
    sampled = next(mg.instances(log, mg.TemporalMotif(pattern, DELTA), sample=20))
    for table in (listed.to_frame(), sampled.to_frame()):
        assert table.columns[-4:] == ["weight 1", "weight 2", "row 1", "row 2"]
        for found in table.iter_rows(named=True):
            for i, (one, other) in enumerate(["ab", "bc"], 1):
                source, target, time, _, weight = rows[found[f"row {i}"]]
                assert (found[one], found[other]) == (source, target)
                assert (found[f"time {i}"], found[f"weight {i}"]) == (time, weight)


@pytest.mark.parametrize(
    ("pattern", "problem"),
    [
        ("{a->b, a->c", "closing brace"),
        ("{a->b, a->c | a, b}", "closing brace"),
        ("a->b, a->c}", "closes none"),
        ("a->b, {}", "need events"),
        ("{a->b, {a->c, a->d}}", "within braces"),
        ("{a->b} {a->c}", "expected a comma"),
    ],
)
def test_malformed_braces_are_refused(pattern, problem):
    with pytest.raises(mg.PatternError, match=problem):
        mg.TemporalMotif(pattern, 1)


def test_a_static_pattern_has_no_braces():
    with pytest.raises(mg.PatternError, match="braces are for events"):
        mg.Motif.parse("{a->b, a->c}")


def test_too_many_orders_are_refused():
    with pytest.raises(mg.TooLargeError, match="too many orders"):
        mg.count_temporal(as_log(made_up(0)), "{a->b->c->d->e->f->g->h}", DELTA)
