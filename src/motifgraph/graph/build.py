"""From rows of (source id, target id) to Pairs: drops self-loops and merges repeats.

Sorts rows of (source id, target id) into the links of Pairs.

A row's *key* is its smaller id over the link to the larger. Keys are dealt into bands of smaller
ids, and threads sort a band each. A long list is done in rounds, each of which reads all rows and
keeps the keys of some bands: all keys at once would take as much memory as the rows themselves.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifgraph.graph.pairs import BOTH, IN, MAX_NODES, OUT, Pairs, find_link
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.errors import InputError, TooLargeError, counted
from motifgraph.runtime.jit import jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks

_SORTED_ROWS_PER_CHUNK = 1 << 20
_ROWS_PER_BAND = 1 << 16
_MOST_BANDS = 1 << 8
_ROUNDS = 4
_LEAST_PER_ROUND = 1 << 24
#: Keys that a round does not keep go to a spare place, in a cache line for each chunk.
_SPARE = 16


class Sorted(NamedTuple):
    indptr: Ints
    links: Array
    self_loops: int
    arcs: int  # Distinct ones


def sorted_links(size: int, sources: Array, targets: Array, runner: Runner) -> Sorted:
    count = len(sources)
    chunks = even_chunks(len(sources), _SORTED_ROWS_PER_CHUNK)
    bits = (size // min(_MOST_BANDS, count // _ROWS_PER_BAND + 1)).bit_length()
    bands = (size >> bits) + 1  # One more, at the end, takes the self-loops.

    def deal(cursors: Ints, steps: Ints, keys: Ints) -> Ints:
        """Return each chunk's cursors, after its rows."""

        def task(start: int, stop: int) -> Ints:
            own: Ints = cursors[start // _SORTED_ROWS_PER_CHUNK].copy()
            _deal(sources[start:stop], targets[start:stop], bits, own, steps, keys)
            return own

        return np.array(list(runner.map(task, chunks)), np.int64).reshape(cursors.shape)

    shape = len(chunks), bands + 1
    counts = deal(np.zeros(shape, np.int64), np.ones(bands + 1, np.int64), np.zeros(0, np.int64))
    starts = offsets(counts[:, :-1].sum(axis=0))
    rounds = balanced_chunks(starts, max(_LEAST_PER_ROUND, count // _ROUNDS + 1))
    room = max(int(starts[last] - starts[first]) for first, last in rounds)
    require_memory(8 * room + 4 * count + 8 * size, f"A graph of {count:,} rows")
    keys = np.empty(room + _SPARE * len(chunks), np.int64)
    indptr = np.zeros(size + 1, np.int64)
    links = np.empty(starts[-1], np.uint32)

    def merge(start: int, stop: int) -> tuple[Array, int]:
        own = keys[start:stop]
        own.sort()
        pairs, arcs = _merge(own, indptr, own.view(np.uint32))
        return own.view(np.uint32)[:pairs], arcs

    filled = arc_count = 0
    for first, last in rounds:
        bounds = starts[first : last + 1] - starts[first]
        own = counts[:, first:last]
        cursors = np.empty(shape, np.int64)
        steps = np.zeros(bands + 1, np.int64)
        cursors[:] = room + _SPARE * np.arange(len(chunks))[:, None]
        cursors[:, first:last], steps[first:last] = bounds[:-1] + own.cumsum(axis=0) - own, 1
        deal(cursors, steps, keys)
        spans = list(itertools.pairwise(bounds.tolist()))
        for merged, arcs in runner.map(merge, spans, "Sorting edges"):
            links[filled : filled + len(merged)] = merged
            filled = filled + len(merged)
            arc_count = arc_count + arcs
    links.resize(filled, refcheck=False)
    return Sorted(np.cumsum(indptr, out=indptr), links, int(counts[:, -1].sum()), arc_count)


@jit
def _deal(
    sources: Array, targets: Array, bits: int, cursors: Ints, steps: Ints, keys: Ints
) -> None:
    """Put each key, if there is room for any, at its band's cursor, which then takes its step."""
    for row in span(0, len(sources)):
        source = np.int64(sources[row])
        target = np.int64(targets[row])
        low = min(source, target)
        high = max(source, target)
        band = unsigned(len(cursors) - 1 if low == high else int(low >> bits))
        place = cursors[band]
        cursors[band] = place + steps[band]
        if len(keys):
            keys[unsigned(place)] = low << 32 | high << 2 | IN - (IN - OUT) * (source < target)


@jit
def _merge(keys: Ints, lengths: Ints, links: Array) -> tuple[int, int]:
    """Return the numbers of pairs and of arcs. `links` may lie over the keys."""
    pairs = arcs = link = 0
    previous = -1
    for at in span(0, len(keys)):
        key = keys[at]
        new = key >> 2 != previous >> 2
        arcs += key != previous
        pairs += new
        link = key & 0xFFFFFFFF | link & new - 1
        links[unsigned(pairs - 1)] = link
        lengths[unsigned((key >> 32) + 1)] += new
        previous = key
    return pairs, arcs


_ROWS_PER_CHUNK = 1 << 16
_BYTES_PER_NODE = 100


@dataclass(frozen=True)
class EdgeRows:
    """An edge list as given, with ids for names. `tags` holds (codes, names) for each column."""

    sources: Array
    targets: Array
    weights: Floats | None = None
    tags: tuple[tuple[Array, tuple[str, ...]], ...] = ()


@stable_pickle
@dataclass(frozen=True)
class Cleaning:
    """What became of the rows of an edge list. `remarks` are the notices that are not counts."""

    rows: int
    self_loops: int
    repeats: int
    both_ways: int = 0
    unequal: int = 0
    both_signs: int = 0
    remarks: tuple[str, ...] = ()
    #: Notices of what was done to the merged edges.
    afterwards: tuple[str, ...] = ()

    @property
    def notices(self) -> tuple[str, ...]:
        counts = (
            (self.self_loops, "self-loop", "Dropped {}: they belong to no motif."),
            (self.repeats, "repeated row", "Merged {}, adding up the weights."),
            (self.both_ways, "pair", "Took {} listed in both directions as one edge each."),
            (
                self.unequal,
                "pair",
                "For {} the two directions differ in weight: the edge weighs their mean.",
            ),
            (self.both_signs, "edge", "Found both signs on {}: such an edge matches either."),
        )
        told = (text.format(counted(n, noun)) for n, noun, text in counts if n)
        return (*self.remarks, *told, *self.afterwards)


def check_node_count(size: int, name: str) -> None:
    """Refuse a number of nodes, perhaps only claimed by a header, before making room for them."""
    _check_node_limit(size, name)
    require_memory(_BYTES_PER_NODE * size, f"{name}, with {size:,} nodes,")


def _check_node_limit(size: int, name: str) -> None:
    if size > MAX_NODES:
        raise TooLargeError(f"{name} has {size:,} nodes; the limit is {MAX_NODES:,}.")


def check_weights(weights: Floats, place: Callable[[int], str]) -> None:
    """Refuse NaN, infinite and negative weights. `place` says where a row came from."""
    bad = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if len(bad) == 0:
        return
    value = weights[bad[0]]
    if np.isnan(value):
        problem = "is NaN (missing). Fill it in or remove the edge"
    elif np.isinf(value):
        problem = "is infinite. Weights must be finite"
    else:
        problem = (
            f"is negative ({value:g}). Weights must be 0 or more; for a signed network, give "
            "the same values as the sign too (sign=, --sign)"
        )
    others = f" ({len(bad):,} weights are unusable in all)" if len(bad) > 1 else ""
    raise InputError(f"{place(int(bad[0]))}: the weight {problem}{others}.")


def build_pairs(
    size: int, rows: EdgeRows, directed: bool, runner: Runner
) -> tuple[Pairs, Cleaning]:
    """Sort the rows into pairs. A repeated arc weighs the sum of its rows, 1 each by default."""
    count = len(rows.sources)
    _check_node_limit(size, "The graph")
    indptr, links, self_loops, arc_count = sorted_links(size, rows.sources, rows.targets, runner)
    pair_count = len(links)
    repeats = count - self_loops - arc_count

    both_ways = 0 if directed else arc_count - pair_count
    unequal = 0
    both_signs = 0

    weights = np.zeros((0, 2))
    tags = np.zeros((0, 2), np.int32)
    tag_sets: tuple[frozenset[str], ...] = (frozenset(),)
    if rows.weights is not None or repeats or rows.tags:
        needed = 83 * bool(rows.tags) * count + (20 if directed else 56) * pair_count
        require_memory(needed, f"The weights and labels of {count:,} rows")

        def arcs(start: int, stop: int) -> Ints:
            found = np.empty(stop - start, np.int64)
            _locate(rows.sources[start:stop], rows.targets[start:stop], indptr, links, found)
            return found

        chunks = even_chunks(count, _ROWS_PER_CHUNK)
        summed = rows.weights is not None or repeats
        sums = np.zeros(2 * pair_count + 1 if summed else 0)
        all_arcs = np.empty(count if rows.tags else 0, np.int64)
        for (start, stop), own in zip(chunks, runner.map(arcs, chunks), strict=True):
            if summed:
                with np.errstate(over="ignore"):
                    np.add.at(sums, own, 1.0 if rows.weights is None else rows.weights[start:stop])
            if rows.tags:
                all_arcs[start:stop] = own
        if summed:
            weights, unequal = _merge_weights(sums[:-1].reshape(-1, 2), links, directed)
        if rows.tags:
            tags, tag_sets, both_signs = _merge_tags(all_arcs, rows, pair_count, directed)
    if not directed:
        links |= BOTH
    pairs = Pairs(indptr, links, weights, tags, tag_sets)
    return pairs, Cleaning(count, self_loops, repeats, both_ways, unequal, both_signs)


def _merge_weights(weights: Floats, links: Array, directed: bool) -> tuple[Floats, int]:
    """Return the weights, and the number of undirected edges whose two listings disagree."""
    if not np.isfinite(weights).all():
        raise InputError("The weights of a repeated row add up to infinity. Scale them down.")
    if directed:
        return weights, 0
    both = (links & 3) == BOTH
    unequal = int(np.count_nonzero(both & (weights[:, 0] != weights[:, 1])))
    edge = (weights / (1 + both)[:, None]).sum(axis=1)
    return np.column_stack([edge, edge]), unequal


def _merge_tags(
    arcs: Ints, rows: EdgeRows, pair_count: int, directed: bool
) -> tuple[Array, tuple[frozenset[str], ...], int]:
    """Give each arc the set of its rows' signs and labels, and count those with both signs."""
    tags = np.zeros(2 * pair_count, np.int64)
    sets: list[frozenset[str]] = [frozenset()]
    for codes, names in rows.tags:
        used = (codes >= 0) & (arcs < len(tags))
        where = arcs[used] if directed else arcs[used] & ~1
        width = max(len(names), 1)
        where, codes = np.divmod(np.unique(where * width + codes[used]), width)
        while len(where):  # Each round adds one more tag to every arc that still has one.
            first = np.diff(where, prepend=-1) > 0
            steps, step = np.unique(tags[where[first]] * width + codes[first], return_inverse=True)
            tags[where[first]] = len(sets) + step
            sets += [sets[key // width] | {names[key % width]} for key in steps.tolist()]
            where = where[~first]
            codes = codes[~first]
    dual = int(np.array([{"+", "-"} <= tag_set for tag_set in sets])[tags].sum())
    table = tags.astype(np.int32).reshape(-1, 2)
    if not directed:
        table[:, 1] = table[:, 0]
    return table, tuple(sets), dual


@jit
def _locate(sources: Array, targets: Array, indptr: Ints, links: Array, arcs: Ints) -> None:
    """Arc 2p runs up pair p and arc 2p + 1 down it. Self-loops get one past the last arc."""
    for row in range(len(arcs)):
        source = sources[row]
        target = targets[row]
        pair = find_link(indptr, links, min(source, target), max(source, target))
        arcs[row] = 2 * len(links) if pair < 0 else 2 * pair + (source > target)
