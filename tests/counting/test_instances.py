from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import motifgraph as mg
from tests import oracle
from tests.counting.test_larger_motifs import more_examples
from tests.strategies import nets, pattern_within, seeds


@more_examples
@given(
    nets(5, 7, tagged=True),
    seeds,
    st.integers(2, 5),
    st.booleans(),
    st.none() | st.sets(st.integers(0, 4)),
)
def test_instances_equal_brute_force(net, seed, size, tagged, around):
    drawn = pattern_within(net, seed, size, tagged)
    assume(drawn)
    pattern, induced = drawn
    expected = Counter(
        (nodes, anchors, round(max(weights), 9))
        for nodes, anchors, weights in oracle.instances(net, pattern, induced)
        if around is None or nodes & around
    )
    names, arcs, *_, anchors = oracle.parse(pattern)
    listed = Counter()
    options = {"around": around, "induced": induced, "weighting": "max", "batch_size": 7}
    for batch in mg.instances(net.graph(), pattern, **options):
        assert 0 < len(batch) <= 7
        for row in batch.to_frame().to_dicts():
            assert all(net.has((row[a], row[b]), tag) for (a, b), tag in arcs.items())
            held = frozenset(row[name] for name in names), frozenset(row[a] for a in anchors)
            listed[*held, round(row["instance weight"], 9)] += 1
    assert listed == expected


@pytest.mark.parametrize("around", [None, 3])
def test_batches_are_lazy(around):
    batches = mg.instances(1 - np.eye(200), "clique10", around=around, batch_size=100)
    rows = [frozenset(row) for _ in range(3) for row in next(batches).nodes.tolist()]
    assert len(set(rows)) == 300
    assert all(len(row) == 10 and around in (None, *row) for row in rows)


def test_a_sum_is_listed_term_by_term():
    graph = mg.Graph.from_edges(["x", "y"], ["y", "z"])
    batches = list(mg.instances(graph, "M9 + 0.5*Ms + M1"))
    assert [(str(b.motif), b.weights.tolist()) for b in batches] == [
        ("M9", [1]),
        ("Ms", [0.5, 0.5]),
    ]


def test_bad_arguments_fail_at_the_call():
    graph = mg.Graph.from_edges(["alice"], ["bob"])
    with pytest.raises(mg.InputError, match="Did you mean 'alice'"):
        mg.instances(graph, "edge", around="alise")
    with pytest.raises(mg.InputError, match="batch_size"):
        mg.instances(graph, "edge", batch_size=0)
