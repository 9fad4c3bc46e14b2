"""Seeded random graphs and patterns."""

import itertools

import numpy as np
from hypothesis import strategies as st

from tests.oracle import random_net

ARROWS = ("->", "<-", "<->", "--")
seeds = st.integers(0, 2**32)


def nets(smallest=3, largest=9, **fixed):
    options = {
        "density": st.sampled_from([0.6, 0.3, 0.85, 1.0]),
        "mutual": st.sampled_from([0.3, 0.0, 0.7, 1.0]),
        "zeros": st.sampled_from([0.0, 0.3]),
    }
    sizes = st.sampled_from(range(largest, smallest - 1, -1))
    return st.builds(
        random_net, seeds, sizes, **options | {k: st.just(v) for k, v in fixed.items()}
    )


def small_patterns():
    """Yield every pattern on two or three nodes, with every choice of anchors."""
    yield from (f"a{arrow}b" for arrow in ARROWS)
    for first, second in itertools.product(ARROWS, repeat=2):
        for closing in ("", *(f", b{arrow}c" for arrow in ARROWS)):
            for anchors in ("", " | a, b", " | b, c"):
                yield f"a{first}b, a{second}c{closing}{anchors}"


def pattern_within(net, seed, size, tagged=False):
    """Return a random pattern and whether it is induced, drawn from a net so that it occurs."""
    rng = np.random.default_rng(seed)
    joined = {frozenset(arc) for arc in net.arcs}
    nodes, tree = [int(rng.integers(net.size))], set()
    while len(nodes) < size:
        steps = [
            (u, v) for u in nodes for v in range(net.size) if {u, v} in joined and v not in nodes
        ]
        if not steps:
            return None
        step = steps[rng.integers(len(steps))]
        nodes.append(step[1])
        tree.add(frozenset(step))
    induced, plain, tags = rng.random() < 0.5, rng.choice([0, 0.4, 1]), tagged * rng.random()
    names = {v: f"n{v}:{net.node_labels[v]}" if rng.random() < tags / 3 else f"n{v}" for v in nodes}
    edges = []
    for u, v in itertools.combinations(nodes, 2):
        if {u, v} not in joined or not (induced or {u, v} in tree or rng.random() < 0.5):
            continue
        arcs = [arc for arc in ((u, v), (v, u)) if arc in net.arcs]
        undirected = rng.random() < plain
        if undirected or (not induced and rng.random() < 0.5):
            arcs = [arcs[rng.integers(len(arcs))]]
        for arc in arcs:
            tag = (net.signs, net.labels)[rng.integers(2)][arc] if rng.random() < tags else None
            arrow = f"-[{tag}]-{'' if undirected else '>'}" if tag else "--" if undirected else "->"
            edges.append(names[arc[0]] + arrow + names[arc[1]])
    anchors = rng.permutation(nodes)[: rng.integers(2, size + 1) if rng.random() < 0.5 else size]
    return f"{', '.join(edges)} | {', '.join(f'n{v}' for v in anchors)}", induced
