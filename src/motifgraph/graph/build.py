"""From rows of (source id, target id) to Pairs: drops self-loops and merges repeats.

First the rows are sorted into links. A row's *key* is an int64 with its smaller id in the upper
half, and the link to its larger id in the lower. So sorted keys are in the order of the links, and
the rows of one pair are next to each other. Keys are distributed into *bands*, which are ranges of
smaller ids, and threads sort a band each. A long list is done in *rounds*, each of which reads all
rows and keeps the keys of some bands: all keys at once would take as much memory as the rows.

Then, if there are weights, repeats or tags, each row looks up its arc and adds its values there.
`pairs.py` defines links, arcs and tags.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.pairs import BOTH, IN, MAX_NODES, OUT, Pairs, find_link
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, offsets
from motifgraph.runtime.errors import BadRowsError, InputError, TooLargeError, counted
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks

_ROWS_PER_CHUNK = 1 << 16
_SORTED_ROWS_PER_CHUNK = 1 << 20
_ROWS_PER_BAND = 1 << 16
_MOST_BANDS = 1 << 8
_ROUNDS = 4
_LEAST_KEYS_PER_ROUND = 1 << 24
#: Keys that a round does not keep go to a spare place, in a cache line for each chunk.
_SPARE_KEYS = 16
_BYTES_PER_NODE = 100
#: A key's lower half, which is its link.
_LINK_BITS = 32
_LINK_MASK = (1 << _LINK_BITS) - 1


class _SortedLinks(NamedTuple):
    indptr: Ints
    links: Array
    self_loops: int
    distinct_arcs: int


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
    """What became of the rows of an edge list."""

    rows: int
    self_loops: int
    repeats: int
    #: Undirected edges that were listed in both directions.
    both_ways: int = 0
    #: Those of them whose two listings differ in weight.
    unequal: int = 0
    both_signs: int = 0
    #: The notices that are not counts.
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


class NegativeWeightError(InputError):
    """A reader of tables adds the column to the advice, in place of `SIGN_OPTION`."""

    SIGN_OPTION = "(sign=, --sign)"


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
            f"the same values as the sign too {NegativeWeightError.SIGN_OPTION}"
        )
    others = f" ({len(bad):,} weights are unusable in all)" if len(bad) > 1 else ""
    message = f"{place(int(bad[0]))}: the weight {problem}{others}."
    if np.isfinite(value):
        raise NegativeWeightError(message)
    raise BadRowsError(message, np.flatnonzero(~np.isfinite(weights)), "no finite weight")


def build_pairs(
    size: int, rows: EdgeRows, directed: bool, runner: Runner
) -> tuple[Pairs, Cleaning]:
    """Sort the rows into pairs. A repeated arc weighs the sum of its rows, 1 each by default."""
    count = len(rows.sources)
    _check_node_limit(size, "The graph")
    indptr, links, self_loops, arc_count = _sorted_links(size, rows.sources, rows.targets, runner)
    pair_count = len(links)
    repeats = count - self_loops - arc_count

    both_ways = 0 if directed else arc_count - pair_count
    unequal = 0
    both_signs = 0

    weights = np.zeros((0, 2))
    tags = np.zeros((0, 2), np.int32)
    tag_sets: tuple[frozenset[str], ...] = (frozenset(),)
    weighted = rows.weights is not None or repeats > 0
    if weighted or rows.tags:
        bytes_per_row = 83 if rows.tags else 0
        bytes_per_pair = 20 if directed else 56
        needed = bytes_per_row * count + bytes_per_pair * pair_count
        require_memory(needed, f"The weights and labels of {count:,} rows")
        sums, arcs = _match_rows(rows, indptr, links, weighted, runner)
        if weighted:
            weights, unequal = _merge_weights(sums, links, directed)
        if rows.tags:
            tags, tag_sets, both_signs = _merge_tags(arcs, rows, pair_count, directed)
    if not directed:
        links |= BOTH
    pairs = Pairs(indptr, links, weights, tags, tag_sets)
    return pairs, Cleaning(count, self_loops, repeats, both_ways, unequal, both_signs)


def _sorted_links(size: int, sources: Array, targets: Array, runner: Runner) -> _SortedLinks:
    count = len(sources)
    chunks = even_chunks(count, _SORTED_ROWS_PER_CHUNK)
    wanted_bands = min(_MOST_BANDS, count // _ROWS_PER_BAND + 1)
    shift = (size // wanted_bands).bit_length()  # An id's band is `id >> shift`.
    bands = (size >> shift) + 1
    shape = len(chunks), bands + 1  # One more band, at the end, takes the self-loops.

    def distribute(cursors: Ints, steps: Ints, keys: Ints) -> Ints:
        """Return each chunk's cursors, after its rows."""

        def task(start: int, stop: int) -> Ints:
            own: Ints = cursors[start // _SORTED_ROWS_PER_CHUNK].copy()
            _distribute(sources[start:stop], targets[start:stop], shift, own, steps, keys)
            return own

        return np.array(list(runner.map(task, chunks)), np.int64).reshape(cursors.shape)

    # A pass that stores no keys counts each chunk's rows in each band.
    no_keys = np.zeros(0, np.int64)
    counts = distribute(np.zeros(shape, np.int64), np.ones(bands + 1, np.int64), no_keys)
    self_loops = int(counts[:, -1].sum())
    starts = offsets(counts[:, :-1].sum(axis=0))
    rounds = balanced_chunks(starts, max(_LEAST_KEYS_PER_ROUND, count // _ROUNDS + 1))
    room = max(int(starts[last] - starts[first]) for first, last in rounds)
    require_memory(8 * room + 4 * count + 8 * size, f"A graph of {count:,} rows")
    keys = np.empty(room + _SPARE_KEYS * len(chunks), np.int64)
    indptr = np.zeros(size + 1, np.int64)  # It holds the rows' lengths until the end.
    links = np.empty(starts[-1], np.uint32)

    def sort_band(start: int, stop: int) -> tuple[Array, int]:
        own = keys[start:stop]
        own.sort()
        pairs, arcs = _merge_keys(own, indptr, own.view(np.uint32))
        return own.view(np.uint32)[:pairs], arcs

    filled = 0
    arc_count = 0
    for first, last in rounds:
        # The cursors of other rounds' bands stand still, at their chunk's spare place.
        cursors = np.empty(shape, np.int64)
        cursors[:] = room + _SPARE_KEYS * np.arange(len(chunks))[:, None]
        steps = np.zeros(bands + 1, np.int64)
        # Within a band of this round, each chunk writes after the chunks before it.
        bounds = starts[first : last + 1] - starts[first]
        kept = counts[:, first:last]
        cursors[:, first:last] = bounds[:-1] + kept.cumsum(axis=0) - kept
        steps[first:last] = 1
        distribute(cursors, steps, keys)
        spans = list(itertools.pairwise(bounds.tolist()))
        for merged, arcs in runner.map(sort_band, spans, "Sorting edges"):
            links[filled : filled + len(merged)] = merged
            filled += len(merged)
            arc_count += arcs
    links.resize(filled, refcheck=False)
    return _SortedLinks(np.cumsum(indptr, out=indptr), links, self_loops, arc_count)


@inline
def _row_key(low: Any, high: Any, upward: Any) -> Any:
    """Return the key of a row. An `upward` one leads from its smaller id to its larger."""
    kind = IN - (IN - OUT) * upward  # OUT or IN, without a branch.
    return (low << _LINK_BITS) | (high << 2) | kind


@jit
def _distribute(
    sources: Array, targets: Array, shift: int, cursors: Ints, steps: Ints, keys: Ints
) -> None:
    """Put each key, if there is room for any, at its band's cursor, which then takes its step."""
    for row in span(0, len(sources)):
        source = np.int64(sources[row])
        target = np.int64(targets[row])
        low = min(source, target)
        high = max(source, target)
        band = unsigned(len(cursors) - 1 if low == high else int(low >> shift))
        place = cursors[band]
        cursors[band] = place + steps[band]
        if len(keys):
            keys[unsigned(place)] = _row_key(low, high, source < target)


@jit
def _merge_keys(keys: Ints, lengths: Ints, links: Array) -> tuple[int, int]:
    """Make one link of each pair's sorted keys, and return the numbers of pairs and of arcs.

    `links` may lie over the keys, since a link is never written ahead of the key just read.
    """
    pairs = 0
    arcs = 0
    link = 0
    previous = -1
    for at in span(0, len(keys)):
        key = keys[at]
        is_new_pair = (key >> 2) != (previous >> 2)
        arcs += key != previous
        pairs += is_new_pair
        # All ones within a pair, which so collects its direction bits without a branch.
        same_pair_mask = is_new_pair - 1
        link = (key & _LINK_MASK) | (link & same_pair_mask)
        links[unsigned(pairs - 1)] = link
        lengths[unsigned((key >> _LINK_BITS) + 1)] += is_new_pair
        previous = key
    return pairs, arcs


def _match_rows(
    rows: EdgeRows, indptr: Ints, links: Array, weighted: bool, runner: Runner
) -> tuple[Floats, Ints]:
    """Return the arcs' weights by [pair, direction] if `weighted`, and each tagged row's arc."""

    def arcs_of(start: int, stop: int) -> Ints:
        found = np.empty(stop - start, np.int64)
        _locate(rows.sources[start:stop], rows.targets[start:stop], indptr, links, found)
        return found

    count = len(rows.sources)
    chunks = even_chunks(count, _ROWS_PER_CHUNK)
    sums = np.zeros(2 * len(links) + 1 if weighted else 0)  # The last takes the self-loops.
    all_arcs = np.empty(count if rows.tags else 0, np.int64)
    # Threads only look up. The sums are made here, in the order of the rows.
    for (start, stop), arcs in zip(chunks, runner.map(arcs_of, chunks), strict=True):
        if weighted:
            with np.errstate(over="ignore"):  # `_merge_weights` refuses an infinite sum.
                np.add.at(sums, arcs, 1.0 if rows.weights is None else rows.weights[start:stop])
        if rows.tags:
            all_arcs[start:stop] = arcs
    return sums[:-1].reshape(-1, 2), all_arcs


def _merge_weights(weights: Floats, links: Array, directed: bool) -> tuple[Floats, int]:
    """Return the weights, and the number of undirected edges whose two listings disagree."""
    if not np.isfinite(weights).all():
        raise InputError("The weights of a repeated row add up to infinity. Scale them down.")
    if directed:
        return weights, 0
    both = (links & 3) == BOTH
    unequal = int(np.count_nonzero(both & (weights[:, 0] != weights[:, 1])))
    listings = np.where(both, 2, 1)
    edge = (weights / listings[:, None]).sum(axis=1)  # The mean of those that there are.
    return np.column_stack([edge, edge]), unequal


def _merge_tags(
    arcs: Ints, rows: EdgeRows, pair_count: int, directed: bool
) -> tuple[Array, tuple[frozenset[str], ...], int]:
    """Give each arc the set of its rows' signs and labels, and count those with both signs."""
    tags = np.zeros(2 * pair_count, np.int64)
    sets: list[frozenset[str]] = [frozenset()]
    for codes, names in rows.tags:
        used = (codes >= 0) & (arcs < len(tags))  # Rows with a tag that are no self-loops.
        # An undirected edge collects its tags on its even arc.
        tagged = arcs[used] if directed else arcs[used] & ~1
        # Two numbers are packed as first * width + second, so that np.unique can sort pairs.
        width = max(len(names), 1)
        tagged, codes = np.divmod(np.unique(tagged * width + codes[used]), width)
        while len(tagged):  # Each round adds one more tag to every arc that still has one.
            first = np.diff(tagged, prepend=-1) > 0
            # Each distinct (set so far, added tag) makes one new set.
            additions = tags[tagged[first]] * width + codes[first]
            distinct, which = np.unique(additions, return_inverse=True)
            tags[tagged[first]] = len(sets) + which
            sets += [sets[key // width] | {names[key % width]} for key in distinct.tolist()]
            tagged = tagged[~first]
            codes = codes[~first]
    has_both_signs = np.array([{"+", "-"} <= tag_set for tag_set in sets])
    both_signs = int(has_both_signs[tags].sum())
    table = tags.astype(np.int32).reshape(-1, 2)
    if not directed:
        table[:, 1] = table[:, 0]
    return table, tuple(sets), both_signs


@jit
def _locate(sources: Array, targets: Array, indptr: Ints, links: Array, arcs: Ints) -> None:
    """Find each row's arc. Self-loops get one past the last arc."""
    for row in range(len(arcs)):
        source = sources[row]
        target = targets[row]
        pair = find_link(indptr, links, min(source, target), max(source, target))
        arcs[row] = 2 * len(links) if pair < 0 else 2 * pair + (source > target)
