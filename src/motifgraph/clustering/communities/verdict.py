"""Whether a network has groups beyond chance.

*Chance* is a random graph in which each node has the same degrees, and stays on its side if there
are two. Weights, signs and times are dealt to its edges at random. There are two ways to beat it.

**By the description.** No way of coding saves s nats on more than a share e^-s of the random
graphs, whichever partition one picks, since naming the partition is paid for. That settles most
networks at no cost. It needs true observations, so it is always measured on the graph's own edges.

**By samples.** A small or faint network cannot pay for naming even real groups. Then a *figure*,
such as the modularity that a quick search finds, is compared with that of random graphs. If it
tops 199 of them, chance does as much once in 200 times. The first that does as well ends the test,
so a network without structure needs about six (Besag and Clifford, Biometrika 78, 1991).

The description errs in under 0.7% of random graphs, and each of at most three figures in 0.5%.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motifgraph.clustering.communities.bases import normal_scores, pair_level, signed_level
from motifgraph.clustering.communities.directions import Flows
from motifgraph.clustering.communities.levels import Level, modularity
from motifgraph.clustering.communities.moves import Mover
from motifgraph.clustering.communities.pieces import pieces_of
from motifgraph.counting.job import Job
from motifgraph.graph.access import altered, log_of, with_log
from motifgraph.graph.pairs import BOTH, Pairs
from motifgraph.graph.sides import two_colours
from motifgraph.models.nulls import has_sides
from motifgraph.models.rewiring import SWAPS_PER_EDGE, Wiring
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets, owners
from motifgraph.runtime.runner import Runner

_NULL_SAMPLES = 199
#: From so many samples on, a figure passes at once if Student's t gives it a chance this small.
#: That is far below 0.5%, which leaves room for figures that are not normally distributed.
_FEWEST_SAMPLES = 8
_EARLY_CHANCE = 1e-5
#: Sums that are equal may differ by rounding.
_ROUNDING = 1e-9

Rng = np.random.Generator


def edges_beat_chance(job: Job, edges: Level, rng: Rng) -> bool:
    """Test the largest piece alone: that separate pieces are separate says nothing of it."""
    pairs = _largest_piece(job.pairs, edges)
    wiring = _wiring(pairs, job.graph.directed)

    def figure(pairs: Pairs) -> Floats:
        return _modularity_share(pair_level(pairs, job.runner), rng, job.runner)

    return _beats(figure(pairs), lambda: figure(_shuffled(wiring, rng, job.runner)), job.runner)


def values_beat_chance(values: Level, scores: Floats, rng: Rng, runner: Runner) -> bool:
    """Test a weighted or signed graph against rewired ones, with its values dealt out anew.

    `scores` are the values' `normal_scores`, at any scale.
    """
    pairs, weights = _as_pairs(values)
    kept = _in_largest_piece(pairs, values.reweighted(np.ones(len(values.weights))))
    pairs = pairs.keeping(kept)
    weights = weights[kept]
    wiring = _wiring(pairs, directed=False)
    signed = values.weights.min() < 0

    def figure(level: Level, scores: Floats | None = None) -> Floats:
        if signed:
            return _modularity_share(signed_level(level, level.weights), rng, runner)
        # Each graph's own scores, at one spread, so that the nodes' levels favour neither side.
        if scores is None:
            scores, _ = normal_scores(level, level.weights)
        tamed = np.exp(scores / (scores.std() or 1.0))
        return _modularity_share(level.reweighted(tamed), rng, runner)

    def by_chance() -> Floats:
        return figure(pair_level(_shuffled(wiring, rng, runner), runner, rng.permutation(weights)))

    # A piece has other scores than the whole, since they come from ranks.
    observed = figure(values, scores) if kept.all() else figure(pair_level(pairs, runner, weights))
    return _beats(observed, by_chance, runner)


def motif_beats_chance(job: Job, matrix: Level, rng: Rng) -> bool:
    """Test a motif's W against that of random graphs, and against a W that is itself rewired.

    In a random graph, a rare motif falls into separate instances, which is modular too. So W may
    also pass by holding more weight in its groups. But so would a motif that is merely frequent,
    which the second test rules out.
    """
    runner = job.runner
    wiring = _wiring(_numbered_arcs(job.pairs, job.graph.directed), job.graph.directed)

    def by_chance() -> Floats:
        null = _carried_along(job, _shuffled(wiring, rng, runner), rng)
        return _modularities(Level.of_matrix(null.adjacency()), rng, runner)

    # The weight in groups is a count, which can be 0 in all samples and still vary by one.
    least_spread = np.array([0.0, matrix.weights.min()])
    if not _beats(_modularities(matrix, rng, runner), by_chance, runner, least_spread):
        return False
    pairs, weights = _as_pairs(matrix)
    own_wiring = _wiring(pairs, directed=False)

    def rewired() -> Floats:
        level = pair_level(_shuffled(own_wiring, rng, runner), runner, rng.permutation(weights))
        return _modularity_share(level, rng, runner)

    return _beats(_modularity_share(matrix, rng, runner), rewired, runner)


def flows_beyond_chance(job: Job, acyclic: bool, rng: Rng) -> float:
    """Return the nats by which flows save more than in random graphs, or 0 if that may be chance.

    Degrees alone can give flows, from hubs or sources to the rest. So samples always decide.
    """
    wiring = Wiring.of(_bare(job.pairs), directed=True)

    def figure(pairs: Pairs) -> Floats:
        flows = Flows.of(pairs, rng, acyclic)
        return np.array([flows.saving(flows.groups(1.0, rng, job.runner))])

    def by_chance() -> Floats:
        samples.append(figure(_shuffled(wiring, rng, job.runner)))
        return samples[-1]

    samples: list[Floats] = []
    observed = figure(job.pairs)
    if not _beats(observed, by_chance, job.runner, least_spread=1.0):
        return 0.0
    return float(observed[0] - max(np.mean(samples), 0))


def _beats(
    observed: Floats,
    by_chance: Callable[[], Floats],
    runner: Runner,
    least_spread: Floats | float = 0.0,
) -> bool:
    """Whether any of some figures tops all that chance gives."""
    from scipy.special import stdtrit

    ahead = np.ones(len(observed), bool)
    samples = []
    with runner.bar("Comparing with random graphs", _NULL_SAMPLES) as bar:
        for count in range(1, _NULL_SAMPLES + 1):
            samples.append(by_chance())
            bar.update(count)
            ahead &= samples[-1] < observed - _ROUNDING * np.abs(observed)
            if not ahead.any():
                return False
            if count >= _FEWEST_SAMPLES:
                spread = np.hypot(np.std(samples, axis=0, ddof=1), least_spread)
                margin = -stdtrit(count - 1, _EARLY_CHANCE) * spread * np.sqrt(1 + 1 / count)
                if (ahead & (spread > 0) & (observed > np.mean(samples, axis=0) + margin)).any():
                    return True
    return True


def quick_modularity(pairs: Pairs, runner: Runner) -> float:
    """Return the modularity of the edges' groups, by a quick search with a fixed seed."""
    rng = np.random.default_rng(0)
    edges = pair_level(pairs, runner)
    return float(runner.call(lambda: _modularities(edges, rng, runner), "Looking for groups")[0])


def _modularities(level: Level, rng: Rng, runner: Runner) -> Floats:
    """Return the modularity that a quick search finds: as a share of the weight, and as weight."""
    level = level.among(np.diff(level.indptr) > 0)
    if not level.volumes.any():
        return np.zeros(2)
    labels = Mover(rng, runner).partition(level, 1.0, rounds=2)
    share = modularity(level.group_totals(labels, runner=runner))
    return np.array([share, share * level.volumes.sum() / 2])


def _modularity_share(level: Level, rng: Rng, runner: Runner) -> Floats:
    """Return only the first of those two figures, as the array that `_beats` takes."""
    return _modularities(level, rng, runner)[:1]


def _wiring(pairs: Pairs, directed: bool) -> Wiring:
    return Wiring.of(pairs, directed, two_colours(pairs)[0] if has_sides(pairs) else None)


def _shuffled(wiring: Wiring, rng: Rng, runner: Runner) -> Pairs:
    return wiring.shuffled(SWAPS_PER_EDGE, rng, runner).pairs()


def _bare(pairs: Pairs) -> Pairs:
    """Return the wiring alone, which is quicker to rewire."""
    return replace(pairs, weights=pairs.weights[:0], tags=pairs.tags[:0])


def _largest_piece(pairs: Pairs, edges: Level) -> Pairs:
    return _bare(pairs).keeping(_in_largest_piece(pairs, edges))


def _in_largest_piece(pairs: Pairs, edges: Level) -> Array:
    """Return a mask of the pairs."""
    pieces = pieces_of(edges)[pairs.neighbours]
    kept: Array = pieces == np.bincount(pieces).argmax()
    return kept


def _as_pairs(level: Level) -> tuple[Pairs, Floats]:
    """Return a level as an undirected graph, and the weight of each of its pairs."""
    matrix = level.matrix().sorted_indices()
    rows = owners(matrix.indptr)
    upper = rows < matrix.indices
    links = (matrix.indices[upper].astype(np.uint32) << 2) | BOTH
    indptr = offsets(np.bincount(rows[upper], minlength=level.size))
    return Pairs(indptr, links, np.zeros((0, 2)), np.zeros((0, 2), np.int32)), matrix.data[upper]


def _numbered_arcs(pairs: Pairs, directed: bool) -> Pairs:
    """Give each arc its place in the flattened weights as its weight, which rewiring carries."""
    numbers = np.arange(2.0 * pairs.count).reshape(-1, 2)
    if not directed:
        numbers[:, 1] = numbers[:, 0]
    return replace(_bare(pairs), weights=numbers)


def _carried_along(job: Job, rewired: Pairs, rng: Rng) -> Job:
    """Return the job on a rewired graph, whose arcs get the weights, tags and events of the old.

    A dense graph can hardly be rewired. So what the arcs carry is also dealt out anew: among the
    arcs of each source or, without directions, among all edges.
    """
    given = job.pairs
    origins = rewired.weights.astype(np.int64)
    ends = np.column_stack(rewired.ends())
    present = rewired.present
    if job.graph.directed:
        origins[present] = _shuffled_within(origins[present], ends[present], rng)
    else:
        origins = rng.permutation(origins)
    if job.events is not None:
        targets = np.empty(2 * given.count, np.int32)
        targets[origins[present]] = ends[:, ::-1][present]
        log = log_of(job.events)
        moved = replace(log, targets=targets[_arc_places(given, log.sources, log.targets)])
        events = with_log(job.events, moved)
        return replace(job, graph=events.graph, events=events)

    def carried(values: Array) -> Array:
        return values.ravel()[origins] * present if len(values) else values

    pairs = replace(rewired, weights=carried(given.weights), tags=carried(given.tags))
    return replace(job, graph=altered(job.graph, pairs=pairs))


def _shuffled_within(values: Ints, classes: Array, rng: Rng) -> Ints:
    shuffled = np.empty_like(values)
    random_order = np.lexsort((rng.random(len(values)), classes))
    shuffled[np.argsort(classes, kind="stable")] = values[random_order]
    return shuffled


def _arc_places(pairs: Pairs, sources: Array, targets: Array) -> Ints:
    """Return where some arcs lie in the flattened weights. A pair lists its upward arc first."""
    low, high = pairs.ends()
    keys = low.astype(np.int64) * pairs.size + high
    wanted = np.minimum(sources, targets).astype(np.int64) * pairs.size
    wanted += np.maximum(sources, targets)
    places: Ints = 2 * np.searchsorted(keys, wanted) + (sources > targets)
    return places
