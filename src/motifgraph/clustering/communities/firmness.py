"""Each node's chance of being in the right group.

In the model, an edge is as likely as the product of its ends' volumes, times a density: one for
each group, and one between groups. Positive and negative edges are two *layers*, each with its own
densities. To take all other nodes' groups for granted would overstate the chance, since they are
in doubt too. So a *chain* of Gibbs sampling redraws every node's group again and again, and refits
the densities after each sweep. Groups that rest on noise dissolve in it, and real ones stay.

A chain does not find other divisions that fit as well. So chains also start from the rivals of the
search, and the chances are averaged over all of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.communities.bases import View
from motifgraph.clustering.communities.levels import (
    INNER,
    SIZE,
    VOLUME,
    Level,
    Tally,
    add_weight,
    clear,
    fetch_later,
    is_unseen,
    matched_share,
    matches,
)
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.hashing import advanced, random_share
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks, per_thread

#: All chains together visit about so many entries, in at most so many sweeps each.
_WORK = 1.5e7
_MOST_SWEEPS = 120
#: Groups on which all rivals agree this far are clear, and their chains settle in fewer sweeps.
_CLEAR_AGREEMENT = 0.95
_SWEEPS_IF_CLEAR = 30
_ENTRIES_PER_CHUNK = 500_000
#: Below this, the weights are as good as exact, and the densities' ratios would overflow.
_LEAST_DISPERSION = 1e-3
#: How often a random node is asked for a group that the node in hand has no edge to.
_MOST_ASKED = 20


class _Model(NamedTuple):
    """The fitted densities, as log odds. Arrays have a row for each group and a column a layer."""

    #: What a unit of weight to the group says for it.
    pull: Floats
    #: What a unit of the node's volume says against it, for each unit of the group's volume.
    crowding: Floats
    volumes: Floats
    sizes: Floats
    #: For each layer, crowding times volume in the group of an average node.
    usual: Floats


def firmness(
    view: View, labels: Array, rivals: Sequence[Array], seed: int, runner: Runner
) -> Floats:
    """Return each node's chance of its group."""
    if labels.max() == 0:
        return np.ones(len(labels))
    starts = [labels, labels, *rivals]
    clear_cut = all(matched_share(labels, rival) >= _CLEAR_AGREEMENT for rival in rivals)
    most = _SWEEPS_IF_CLEAR if rivals and clear_cut else _MOST_SWEEPS
    sweeps = min(int(_WORK / len(starts) / len(view.observed.indices)), most)
    if sweeps < 4:
        return given_the_others(view, labels, runner)
    layers = _layers(view.observed)

    def chain(number: int, _: int) -> Floats:
        rng = np.random.default_rng([seed, number])
        state = starts[number].copy()
        wanted = matches(labels, state)[labels]
        tally = Tally.make(state.max() + 1)
        degrees = _degrees(layers)
        chances = np.empty((sweeps, len(labels)), np.float32)
        for row in chances:
            model = _fitted(layers, state, len(tally.weights), view.dependent, None)
            stream = int(rng.integers(1, 2**62))
            _redraw(view.observed, degrees, model, state, wanted, stream, 0, len(state), tally, row)
        # The first half of the sweeps only forgets the start.
        mean: Floats = chances[sweeps // 2 :].mean(axis=0, dtype=np.float64)
        return mean

    chains = runner.map(chain, even_chunks(len(starts), 1), "Judging the groups")
    first, second, *others = chains
    own: Floats = (first + second) / 2
    # A rival is a single run, and so is worse than another seed's best. Together they count half.
    return (own + np.mean(others, axis=0)) / 2 if others else own


def given_the_others(view: View, labels: Array, runner: Runner) -> Floats:
    """Return each node's chance of its group, if all other nodes are in the right ones."""
    count = int(labels.max()) + 1
    layers = _layers(view.observed)
    model = _fitted(layers, labels, count, view.dependent, runner)
    degrees = _degrees(layers)
    chances = np.empty(len(labels), np.float32)
    tally = per_thread(lambda: Tally.make(count))

    def work(start: int, stop: int) -> None:
        _redraw(view.observed, degrees, model, labels, labels, 0, start, stop, tally(), chances)

    runner.run(work, balanced_chunks(view.observed.indptr, _ENTRIES_PER_CHUNK))
    return chances.astype(np.float64)


def _layers(level: Level) -> list[Level]:
    if level.weights.min() >= 0:
        return [level]
    return [level.reweighted(np.maximum(sign * level.weights, 0.0)) for sign in (1, -1)]


def _degrees(layers: list[Level]) -> Floats:
    degrees = np.zeros((layers[0].size, 2))
    for column, layer in enumerate(layers):
        degrees[:, column] = layer.volumes
    return degrees


def _fitted(
    layers: list[Level], labels: Array, count: int, dependent: bool, runner: Runner | None
) -> _Model:
    pull, crowding, volumes = np.zeros((3, count, 2))
    for column, layer in enumerate(layers):
        inward = layer.inward(labels, runner)
        totals = layer.added_up(labels, inward, count)
        if not totals[:, VOLUME].any():
            continue
        inside, between = _densities(totals)
        # Positive edges can only speak for a group, and negative ones only against it.
        inside = np.minimum(inside, between) if column else np.maximum(inside, between)
        dispersion = _entry_dispersion(layer, labels, inside, between, runner)
        if dependent:
            dispersion = max(dispersion, _node_dispersion(layer, labels, totals, inward))
        pull[:, column] = np.log(inside / between) / dispersion
        crowding[:, column] = (inside - between) / totals[:, VOLUME].sum() / dispersion
        volumes[:, column] = totals[:, VOLUME]
    sizes = totals[:, SIZE].copy()
    return _Model(pull, crowding, volumes, sizes, sizes @ (crowding * volumes) / sizes.sum())


def _densities(totals: Floats) -> tuple[Floats, float]:
    """Return the weight inside each group, and between groups, over what chance would give.

    Half an edge is added to each, so that none is 0.
    """
    volume = totals[:, VOLUME].sum()
    expected = totals[:, VOLUME] ** 2 / (2 * volume)
    crossing = max(volume / 2 - totals[:, INNER].sum(), 0)
    between = (crossing + 0.5) / (volume / 2 - expected.sum() + 0.5)
    return (totals[:, INNER] + between / 2) / (expected + 0.5), between


def _entry_dispersion(
    layer: Level, labels: Array, inside: Floats, between: float, runner: Runner | None
) -> float:
    """Return the variance of a pair's weight over its mean. The log odds are divided by it.

    It is 1 for the edges of a sparse graph, less in a dense one, and more for uneven weights.
    """
    volume = layer.volumes.sum()
    # The variance is the mean of weight * (weight - expected weight). Absent pairs add nothing.
    products = np.empty(layer.size)
    volumes = layer.volumes.copy()  # Side by side in memory, they are quicker to look up.
    layer.by_rows(
        lambda a, b: _sum_products(layer, volumes, labels, inside, between, a, b, products), runner
    )
    variance = np.einsum("i,i", layer.weights, layer.weights) - products.sum() / volume
    # With hubs, the model expects more of some pairs than they can have, and that sum falls short.
    sparse = layer.weights.mean() * (1 - len(layer.weights) / (layer.size * (layer.size - 1.0)))
    return max(float(variance / volume), sparse / 2, _LEAST_DISPERSION)


def _node_dispersion(layer: Level, labels: Array, totals: Floats, inward: Floats) -> float:
    """Return the same for the weight that a node has in its group, which sums dependent entries."""
    share = (2 * totals[:, INNER] / np.maximum(totals[:, VOLUME], 1e-300))[labels]
    expected = layer.volumes * share
    misses = inward - expected
    return float((misses**2).sum() / ((expected * (1 - share)).sum() + 1))


@jit
def _sum_products(
    layer: Level,
    volumes: Floats,
    labels: Array,
    inside: Floats,
    between: float,
    start: int,
    stop: int,
    products: Floats,
) -> None:
    """For each row, sum its entries' weights times their densities and their ends' volumes."""
    for node in range(start, stop):
        label = labels[node]
        own_density = inside[label]
        row = 0.0
        for entry in span(layer.indptr[node], layer.indptr[node + 1]):
            fetch_later(layer, labels, entry)
            fetch_later(layer, volumes, entry)
            other = unsigned(layer.indices[entry])
            density = own_density if labels[other] == label else between
            row += layer.weights[entry] * density * volumes[other]
        products[node] = row * volumes[node]


@jit
def _redraw(
    level: Level,
    degrees: Floats,
    model: _Model,
    labels: Array,
    wanted: Array,
    seed: int,
    start: int,
    stop: int,
    tally: Tally,
    chances: Array,
) -> None:
    """Note each node's chance of its `wanted` group, and unless `seed` is 0 draw its group anew.

    The groups that a node has no edge to, the *strangers*, are taken together, as a usual group.
    """
    stream = unsigned(seed)
    for node in range(start, stop):
        own = labels[node]
        count = add_weight(tally, 0, own, 0.0)
        if wanted[node] >= 0:
            count = add_weight(tally, count, wanted[node], 0.0)
        for entry in span(level.indptr[node], level.indptr[node + 1]):
            fetch_later(level, labels, entry)
            group = labels[unsigned(level.indices[entry])]
            weight = level.weights[entry]
            said = abs(weight) * model.pull[group, int(weight < 0)]
            count = add_weight(tally, count, group, said)

        # The tally holds log odds, and then odds. Scaling by the largest keeps them finite.
        strangers = float(len(labels))
        usual = -degrees[node, 0] * model.usual[0] - degrees[node, 1] * model.usual[1]
        highest = -np.inf
        for group in tally.labels[:count]:
            tally.weights[group] -= _crowding(model, degrees, node, group, group == own)
            highest = max(highest, tally.weights[group])
            strangers -= model.sizes[group]
        total = 0.0
        if strangers > 0:
            highest = max(highest, usual)
            total = strangers * math.exp(usual - highest)
        for group in tally.labels[:count]:
            tally.weights[group] = (model.sizes[group] + 0.5) * math.exp(
                tally.weights[group] - highest
            )
            total += tally.weights[group]
        chances[node] = tally.weights[wanted[node]] / total if wanted[node] >= 0 else 0.0

        if seed:
            stream = advanced(stream)
            chosen = _drawn(tally, count, random_share(stream) * total)
            for _ in range(_MOST_ASKED if chosen < 0 else 0):
                stream = advanced(stream)
                group = labels[int(random_share(stream) * len(labels))]
                if is_unseen(tally.weights[group]):
                    chosen = group
                    break
            if chosen >= 0:
                labels[node] = chosen
                for layer in range(2):
                    model.volumes[own, layer] -= degrees[node, layer]
                    model.volumes[chosen, layer] += degrees[node, layer]
        clear(tally, count)


@inline
def _crowding(model: _Model, degrees: Floats, node: int, group: int, is_member: bool) -> float:
    """Return the log odds that the edges which a node lacks give against a group."""
    against = 0.0
    for layer in range(2):
        others = model.volumes[group, layer] - is_member * degrees[node, layer]
        against += degrees[node, layer] * model.crowding[group, layer] * others
    return against


@inline
def _drawn(tally: Tally, count: int, point: float) -> int:
    """Return the label in whose share of the odds a point falls, or -1 if it lies past all."""
    for group in tally.labels[:count]:
        point -= tally.weights[group]
        if point < 0:
            return int(np.int64(group))
    return -1
