import itertools
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motifgraph as mg
from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.job import Options, open_job
from tests import oracle
from tests.strategies import seeds
from tests.temporal.test_counts import random_log, sequences, ties

#: What each condition means, for an arc or an event as (weight, label), and for a node.
ON_ARCS = {
    "": lambda weight, label: True,
    "weight>=2": lambda weight, label: weight >= 2,
    "weight < 3": lambda weight, label: weight < 3,
    "weight=1|3": lambda weight, label: weight in (1, 3),
    "x|y": lambda weight, label: label in "xy",
    "label!=x, weight>1": lambda weight, label: label != "x" and weight > 1,
}
ON_NODES = {
    "": lambda node: True,
    "[size>=1]": lambda node: node % 3 >= 1,
    "[kind=p|q]": lambda node: "pqr"[node // 2 % 3] in "pq",
    ":p": lambda node: node // 2 % 3 == 0,
    "[q|r, size!=1]": lambda node: node // 2 % 3 > 0 and node % 3 != 1,
}


def node_table(size):
    import polars as pl

    columns = {
        "size": [v % 3 for v in range(size)],
        "kind": ["pqr"[v // 2 % 3] for v in range(size)],
    }
    return pl.DataFrame({"node": range(size), **columns})


def arrow(form, condition):
    return form if not condition else {"->": "-[{}]->", "--": "-[{}]-"}[form].format(condition)


def random_graph(rng, size=7):
    net = oracle.random_net(rng.integers(2**32), size, 0.75)
    arcs = {arc: (int(rng.integers(1, 4)), "xyz"[at % 3]) for at, arc in enumerate(net.arcs)}
    weights, labels = zip(*arcs.values(), strict=True)
    ends = zip(*arcs, strict=True)
    return arcs, mg.Graph.from_edges(*ends, weights=weights, labels=labels, nodes=node_table(size))


def random_pattern(rng, size):
    """Return edges (form, i, j, condition), absent arcs likewise, and the nodes' conditions."""
    shared = rng.random() < 0.4

    def chooser(choices):
        one = rng.choice(list(choices))
        return lambda: one if shared else rng.choice([*choices, "", ""])

    on_arc, on_node = chooser(ON_ARCS), chooser(ON_NODES)
    forms = [["->"], ["--"], ["->", "--"]][rng.integers(3)]
    pairs = {(int(rng.integers(j)), j) for j in range(1, size)}
    pairs |= {pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.4}
    edges = [(rng.choice(forms), *rng.permutation(pair), on_arc()) for pair in sorted(pairs)]
    edges += [(f, j, i, on_arc()) for f, i, j, _ in edges if f == "->" and rng.random() < 0.15]
    taken = {(i, j) for _, i, j, _ in edges} | {(j, i) for f, i, j, _ in edges if f == "--"}
    free = [arc for arc in itertools.permutations(range(size), 2) if arc not in taken]
    absent = [(*arc, on_arc()) for arc in free if not shared and rng.random() < 0.25]
    return edges, absent, [on_node() for _ in range(size)]


def as_text(edges, absent, nodes):
    names = [f"n{i}{condition}" for i, condition in enumerate(nodes)]
    parts = [names[i] + arrow(form, condition) + names[j] for form, i, j, condition in edges]
    return ", ".join(parts + [f"n{i}!{arrow('->', condition)}n{j}" for i, j, condition in absent])


def brute_force(arcs, size, edges, absent, nodes, induced):
    def has(arc, condition):
        return arc in arcs and ON_ARCS[condition](*arcs[arc])

    found = {}
    for at in itertools.permutations(range(size), len(nodes)):
        if (
            all(ON_NODES[condition](node) for node, condition in zip(at, nodes, strict=True))
            and all(
                has((at[i], at[j]), c) or (f == "--" and has((at[j], at[i]), c))
                for f, i, j, c in edges
            )
            and not any(has((at[i], at[j]), c) for i, j, c in absent)
        ):
            used = frozenset((at[i], at[j]) for f, i, j, _ in edges if f == "->")
            pairs = frozenset(frozenset((at[i], at[j])) for f, i, j, _ in edges if f == "--")
            present = [arc for arc in itertools.permutations(at, 2) if arc in arcs]
            if not induced or all(arc in used or frozenset(arc) in pairs for arc in present):
                weights = [arcs[arc][0] for arc in used]
                weights += [
                    statistics.fmean(arcs[a][0] for a in present if set(a) == p) for p in pairs
                ]
                found[used, pairs] = frozenset(at), frozenset(at), weights
    return list(found.values())


@settings(max_examples=2 * settings().max_examples)
@given(seeds, st.integers(2, 4), st.booleans())
def test_conditions_equal_brute_force(seed, size, induced):
    rng = np.random.default_rng(seed)
    (arcs, graph), pattern = random_graph(rng), random_pattern(rng, size)
    found, text = brute_force(arcs, 7, *pattern, induced), as_text(*pattern)
    assert mg.count_motifs(graph, text, induced=induced) == len(found), text
    for weighting in ("count", "mean"):
        matrix = mg.motif_adjacency(graph, text, induced=induced, weighting=weighting).toarray()
        np.testing.assert_allclose(matrix, oracle.adjacency(7, found, weighting), err_msg=text)
    assert mg.count_motifs(graph, mg.Motif.parse(text).pattern, induced=induced) == len(found)
    assert sum(map(len, mg.instances(graph, text, induced=induced))) == len(found)


@given(seeds, st.integers(2, 3), st.sampled_from([2, 100]), ties)
def test_conditions_in_time_equal_brute_force(seed, size, delta, rule):
    rng = np.random.default_rng(seed)
    rows = [
        (*row[:3], (int(rng.integers(1, 4)), "xyz"[at % 3]), at)
        for at, row in enumerate(random_log(seed, 6, 26))
    ]
    sources, targets, times, values, _ = zip(*rows, strict=True)
    weights, labels = zip(*values, strict=True)
    log = mg.Events.from_edges(
        sources, targets, times, weights=weights, labels=labels, nodes=node_table(6)
    )
    edges, absent, nodes = random_pattern(rng, size)
    edges, expected = [*edges, *edges, *edges][: max(len(edges), rng.integers(2, 4))], 0
    for chosen in sequences(rows, len(edges), delta, rule):
        *_, start, _, first = chosen[0]
        within = [
            r
            for r in rows
            if ((r[2], r[4]) > (start, first) if rule == "order" else r[2] > start)
            and r[2] <= start + delta
        ]
        expected += any(
            all(ON_NODES[c](node) for node, c in zip(at, nodes, strict=True))
            and all(
                ON_ARCS[c](*row[3])
                and row[:2] in [(at[i], at[j]), *[(at[j], at[i])] * int(f == "--")]
                for (f, i, j, c), row in zip(edges, chosen, strict=True)
            )
            and not any(
                r[:2] == (at[i], at[j]) and ON_ARCS[c](*r[3]) for i, j, c in absent for r in within
            )
            for at in itertools.permutations({end for row in chosen for end in row[:2]}, size)
        )
    text = as_text(edges, absent, nodes)
    assert mg.count_temporal(log, text, delta, ties=rule) == expected, text
    assert sum(map(len, mg.temporal_instances(log, text, delta, ties=rule))) == expected


def test_one_shared_condition_uses_the_fast_engine_beside_plain_terms():
    _, graph = random_graph(np.random.default_rng(0), 12)
    strong = "a-[weight>=2]-b-[weight>=2]-c-[weight>=2]-a"
    ((_, engine),) = open_job("test", graph, strong, Options()).engines
    assert not isinstance(engine, MatcherEngine)
    counts = [mg.count_motifs(graph, motif) for motif in (strong, "triangle")]
    assert list(mg.census(graph, [strong, "triangle"]).counts.values()) == counts
    assert mg.motif_adjacency(graph, f"{strong} + triangle").sum() == 6 * sum(counts)
    assert 0 < counts[0] < counts[1]


def test_a_label_that_looks_like_a_condition_is_still_a_label():
    graph = mg.Graph.from_edges(
        [0, 1, 2], [1, 2, 3], weights=[9, 9, 1], labels=["x", "y", "weight>5"]
    )
    assert [b.nodes.tolist() for b in mg.instances(graph, "a-[weight>5]->b")] == [[[2, 3]]]
    assert mg.count_motifs(graph, "a-[weight>4]->b") == 2


def test_quotes_and_the_default_for_absent_arcs():
    graph = mg.Graph.from_edges([0, 1, 0], [1, 2, 2]).with_nodes(
        **{"cell, type": ["a, b", "c", "c"]}
    )
    assert mg.count_motifs(graph, 'a["cell, type"="a, b"]->b') == 2
    assert (mg.count_motifs(graph, "a->b->c"), mg.count_motifs(graph, "a->b->c, c!->a")) == (0, 1)
    assert mg.count_motifs(graph, "a->b->c, c!--a") == 0


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("a[sise>1]->b", "no column 'sise'. Did you mean 'size'. They have 'size', 'kind'"),
        ("a-[amount>1]->b", "no column 'amount'. They have 'weight', 'label'"),
        ("a[kind>1]->b", "needs numbers, but kind holds 'p'"),
        ("a[kind=s]->b", "No node has the kind 's'"),
        ("a-[weight>much]->b", "with a number"),
        ("a-[1<weight<3]->b", "A range is two conditions"),
        ("a-[weight>1 and weight<3]->b", "A range is two conditions"),
        ("a[weight>1]->b", "goes in its arrow"),
        ("a-[size>1]->b", "follows its name"),
        ("a-[x|w]->b", "No edge has the label 'w'"),
        ("a->b, a!->b", "already has this arc"),
        ("a->b, b!->c", "must be connected"),
    ],
)
def test_a_slip_is_an_error(pattern, message):
    with pytest.raises(mg.InputError, match=message):
        mg.count_motifs(random_graph(np.random.default_rng(0))[1], pattern)


def test_min_weight_applies_after_merging(run, tmp_path):
    (tmp_path / "e.csv").write_text("source,target,weight\na,b,2\na,b,3\nb,a,1\nb,c,5\nc,d,4\n")
    with pytest.warns(mg.MotifGraphWarning, match="Dropped 2 of 4 edges.*1 more node"):
        graph = mg.read_graph("e.csv", min_weight=5)
    assert graph.to_frame().rows() == [("a", "b", 5), ("b", "c", 5)]
    assert (graph.n_nodes, "less than 5" in graph.notices[-1]) == (4, True)
    assert mg.as_graph(mg.read_graph("e.csv"), min_weight=5).to_frame().equals(graph.to_frame())
    assert run("info", "e.csv", "--min-weight", 4, "--undirected", "--json").json["edges"] == 2
    assert (
        "has no weights"
        in run(
            "info", "e.csv", "--weight", "none", "--source", 2, "--target", 3, "--min-weight", 4
        ).err
    )


def test_conditions_on_the_events_of_a_file(run, tmp_path):
    (tmp_path / "log.csv").write_text("from,to,amount,time\na,b,900,1\nb,c,800,2\nb,d,5,3\n")
    (tmp_path / "who.csv").write_text("node,bank\na,x\nb,y\nc,x\nd,x\n")
    asked = "temporal", "log.csv", "--delta", 5, "-m", "a[bank=x]->b, b-[weight>100]->c", "--json"
    assert run(*asked, "--weight", "amount", "--nodes", "who.csv").json["instances"] == 1
    assert "no column 'weight'" in run(*asked, "--nodes", "who.csv").err


def test_what_is_missing_meets_no_condition_and_what_is_absent_may_count_zero():
    graph = mg.Graph.from_edges([0, 1, 2], [1, 2, 3], labels=["x]", "y", None], signs=[1, 1, 0])
    graph = graph.with_nodes(side=["left", "right", None, None], size=[1, 2, None, 4])
    for pattern in ('a-["x]"]->b', "a-[label!=y]->b", "a[side!=left]->b", "a[size!=1]->b"):
        assert mg.count_motifs(graph, pattern) == 1
    assert mg.count_motifs(graph, "a-[-]->b") == mg.count_motifs(graph, "a[size=3]->b") == 0
