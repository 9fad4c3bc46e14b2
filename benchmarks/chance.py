"""Networks of each kind that `find_communities` takes, with three planted groups or with none."""

from collections.abc import Callable, Iterator

import numpy as np

import motifgraph as mg
from benchmarks.measure import THREADS, Row

NODES = 90
BLOCKS = np.arange(NODES) % 3
SAME = BLOCKS[:, None] == BLOCKS
DRAWS = 40


def _edges(rng, chances, directed=False, **columns: Callable) -> mg.Graph:
    """`columns` make the weights or signs from the edges' ends."""
    drawn = (rng.random(SAME.shape) < chances) & ~np.eye(NODES, dtype=bool)
    ends = np.nonzero(drawn if directed else np.triu(drawn))
    values = {name: make(*ends) for name, make in columns.items()}
    return mg.Graph.from_edges(*ends, directed=directed, nodes=range(NODES), **values)


def _denser_inside(planted: bool, mean: float = 0.15) -> np.ndarray:
    return mean * np.where(SAME, 2.6, 0.2) if planted else np.full(SAME.shape, mean)


def plain(rng, planted):
    return [_edges(rng, _denser_inside(planted))]


def with_hubs(rng, planted):
    mass = rng.permutation(np.arange(1, NODES + 1)) ** -0.5
    return [_edges(rng, _denser_inside(planted) * np.outer(mass, mass) / mass.mean() ** 2, True)]


def smaller_name_first(rng, planted):
    """An undirected list that is read as arcs."""
    return [_edges(rng, np.triu(_denser_inside(planted)), directed=True)]


def cycle_of_blocks(rng, planted):
    onward = (BLOCKS[:, None] + 1) % 3 == BLOCKS
    return [_edges(rng, np.where(onward, 0.3, 0.03) if planted else 0.12, directed=True)]


def heavy_tailed_weights(rng, planted):
    return [_edges(rng, 0.3, weights=lambda a, b: rng.lognormal(4 * planted * SAME[a, b], 2))]


def dense_weights_with_outliers(rng, planted):
    def weights(a, b):
        return rng.random(len(a)) + planted * SAME[a, b] + 200 * (rng.random(len(a)) < 0.002)

    return [_edges(rng, 1, weights=weights)]


def flows_between_unequal_nodes(rng, planted):
    mass = rng.lognormal(0, 1, NODES)

    def weights(a, b):
        return rng.poisson(5 * mass[a] * mass[b] * (1 + 2 * planted * SAME[a, b]))

    return [_edges(rng, 1, weights=weights)]


def signed(rng, planted):
    def signs(a, b):
        chance = np.where(SAME[a, b], 0.95, 0.05) if planted else 0.35
        return np.where(rng.random(len(a)) < chance, 1, -1)

    return [_edges(rng, 0.3, signs=signs)]


def two_sided(rng, planted):
    side = np.arange(NODES) < NODES // 2
    return [_edges(rng, _denser_inside(planted, 0.25) * (side[:, None] != side))]


def by_triangles(rng, planted):
    return [_edges(rng, _denser_inside(planted)), "triangle"]


def by_wedges(rng, planted):
    return [_edges(rng, _denser_inside(planted, 0.1), directed=True), "M10"]


def by_replies_in_time(rng, planted):
    """Everyone writes to everyone. Quick replies are as common either way, but not as spread."""
    senders, recipients = rng.integers(NODES, size=(2, 4000))
    times = rng.integers(10**6, size=len(senders))
    replied = rng.random(len(senders)) < _denser_inside(planted, 0.2)[senders, recipients]
    log = mg.Events.from_edges(
        np.append(senders, recipients[replied]),
        np.append(recipients, senders[replied]),
        np.append(times, times[replied] + 5),
    )
    return [log, mg.TemporalMotif("a->b, b->a", 10)]


KINDS = (
    *(plain, with_hubs, smaller_name_first, cycle_of_blocks, heavy_tailed_weights),
    *(dense_weights_with_outliers, flows_between_unequal_nodes, signed, two_sided),
    *(by_triangles, by_wedges, by_replies_in_time),
)


def false_verdicts(kind: Callable, draws: int) -> int:
    cases = (kind(np.random.default_rng(seed), planted=False) for seed in range(draws))
    return sum(mg.find_communities(*case, threads=THREADS).structured for case in cases)


def verdicts() -> Iterator[Row]:
    for kind in KINDS:
        wrong = false_verdicts(kind, DRAWS)
        work = f"No groups planted, {kind.__name__.replace('_', ' ')}: called structured"
        yield Row(work, f"{wrong} of {DRAWS}", "", "", "≤ 5%", wrong <= 0.05 * DRAWS)


ALL = (verdicts,)
