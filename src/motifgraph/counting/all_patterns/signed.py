"""The patterns of three nodes, split by the signs of their arcs.

An arc's *state* says whether it is there, and which signs it has. A pair's state is that of its
arc out, times five, plus that of its arc back. The *code* of three nodes has the states of their
six arcs as its digits, in the order of `_ARCS`.

One pass over the graph counts the connected triples by their codes. Any two of a node's neighbours
are first taken for a wedge, by multiplying the numbers of neighbours in each state. Triangles are
then listed, and each takes back its three wedges. A *table* says how many instances of each
pattern lie on each code, so that one pass serves a census, or any list of signed motifs.

A table must not depend on the order of the three nodes: a wedge may be taken back in another
order than it was added in.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.counting.all_patterns.listing import Details, shapes
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import IN, OUT, Pairs, head_of
from motifgraph.motifs.families import family
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ANY, Shape, allowed_kinds
from motifgraph.motifs.sums import MotifSum
from motifgraph.runtime.arrays import Array, Ints, require_int64
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.intrinsics import is_set
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, balanced_chunks, per_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The states of an arc. The two lowest bits are its signs.
_NO_ARC, _POSITIVE, _NEGATIVE, _MIXED, _UNSIGNED = range(5)
#: Those of an arc with just one sign, and those of any arc that is there.
PLAIN_STATES = (_POSITIVE, _NEGATIVE)
ALL_STATES = (*PLAIN_STATES, _MIXED, _UNSIGNED)
_STATES = 5
_PAIR_STATES = _STATES**2
_CODES = _PAIR_STATES**3
_ARCS = ((0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1))
_SIDES = _ARCS[::2]
_ORDERS = tuple(itertools.permutations(range(3)))
#: What a row's name has in the brackets of an arc. The pattern language cannot ask for no sign.
_ARC_WORDS = {_POSITIVE: ("+",), _NEGATIVE: ("-",), _MIXED: ("+", "-"), _UNSIGNED: ("unsigned",)}
#: Nor can it ask for two signs that may be on different arcs of a pair.
_PAIR_WORDS = _ARC_WORDS | {_MIXED: ("mixed",)}
_EDGES_PER_CHUNK = 1 << 16

#: For each of the six arcs, its states in some triples.
_Triples = Mapping[tuple[int, int], Ints]


class SignedPattern(NamedTuple):
    """A row of the census by sign."""

    #: The name of the pattern without its signs, and that pattern.
    shape_name: str
    shape: Shape
    #: In the order of `_ARCS`.
    states: tuple[int, ...]

    @property
    def name(self) -> str:
        """The pattern's text."""
        words = _PAIR_WORDS if ANY in self.shape.relations[0] else _ARC_WORDS
        arcs = zip(_ARCS, self.states, strict=True)
        tags = tuple((arc, frozenset(words[state])) for arc, state in arcs if state)
        return Motif(*self.shape._replace(tags=tags)).pattern

    @property
    def balance(self) -> str:
        """Empty, unless this is a triangle in which each pair has just one sign."""
        sides = _joined(np.array(self.states[::2]), np.array(self.states[1::2])).tolist()
        if not set(sides) <= set(PLAIN_STATES):
            return ""
        return "unbalanced" if sides.count(_NEGATIVE) % 2 else "balanced"


def require_signs(graph: Graph) -> None:
    """Refuse `by_sign` for a graph that has none."""
    if not graph.signed:
        raise InputError(
            "by_sign (--by-sign) needs signs, and the graph has none. "
            "Name the column that holds them with sign= (--sign)."
        )


def by_signs(
    pairs: Pairs, directed: bool, induced: bool, runner: Runner
) -> tuple[dict[str, int], Details]:
    """Return the counts of all patterns of + and -, and of the others that occur; and details."""
    patterns, table = signed_family(ALL_STATES, directed, induced)
    counts = table_counts(table, pairs, runner)
    rows = [
        (pattern, count)
        for pattern, count in zip(patterns, counts, strict=True)
        if count or set(pattern.states) <= {_NO_ARC, *PLAIN_STATES}
    ]
    details = {
        "shape": tuple(pattern.shape_name for pattern, _ in rows),
        "balance": tuple(pattern.balance for pattern, _ in rows),
    }
    return {pattern.name: count for pattern, count in rows}, details


def states_in(pairs: Pairs) -> tuple[int, ...]:
    """Return the states + and -, and any others that this graph's arcs have."""
    occurring = np.unique(_states_of_tags(pairs)[pairs.tags[pairs.present]]).tolist()
    return tuple(sorted({*PLAIN_STATES, *occurring}))


def asks_only_signs(motif: MotifSum) -> bool:
    """Whether `motif_table` takes this: each term has three nodes, and no condition but signs."""
    return all(
        shape.size == 3
        and not any(shape.node_tests)
        and all(wanted <= {"+", "-"} for _, wanted in shape.tags)
        for shape in (shape_of(term.motif) for term in motif.terms)
    )


@functools.lru_cache(maxsize=8)
def motif_table(motifs: tuple[MotifSum, ...]) -> "csr_array":
    """Return [motif, code]: the number of instances of all the motif's terms."""
    from scipy.sparse import csr_array, vstack

    triples = _all_triples(ALL_STATES)
    rows = (sum(_instances(term.motif, triples) for term in motif.terms) for motif in motifs)
    return csr_array(vstack([csr_array(np.atleast_2d(row)) for row in rows]))


def table_counts(table: "csr_array", pairs: Pairs, runner: Runner) -> list[int]:
    """Return the number of instances in the graph, for each row of a table."""
    triples = _count_triples(pairs, runner)
    # No count is negative or above this bound, so sums that wrap on the way still come out right.
    require_int64(int(triples.sum()) * int(table.data.max(initial=0)), "A count by sign")
    counts: list[int] = (table @ triples).tolist()
    return counts


def _sign_bits(tags: frozenset[str]) -> int:
    return _POSITIVE * ("+" in tags) + _NEGATIVE * ("-" in tags)


def _states_of_tags(pairs: Pairs) -> Array:
    """Return the state of an arc with each of the graph's sets of tags."""
    return np.array([_sign_bits(tags) or _UNSIGNED for tags in pairs.tag_sets], np.uint8)


def _joined(out: Ints, back: Ints) -> Ints:
    """Return the states of pairs taken as undirected edges, which have all their arcs' signs."""
    either = out | back
    signs = either & _MIXED
    # Without a sign, what is left is _UNSIGNED or _NO_ARC.
    return np.where(signs, signs, either)


def _all_triples(states: tuple[int, ...]) -> _Triples:
    """Return every triple whose arcs have these states or are absent, in the order of the codes."""
    digits = np.indices((len(states) + 1,) * len(_ARCS)).reshape(len(_ARCS), -1)
    return dict(zip(_ARCS, np.array([_NO_ARC, *states])[digits], strict=True))


def _codes(triples: _Triples, order: Sequence[int] = (0, 1, 2)) -> Ints:
    """Return the codes of triples, with their nodes taken in this order."""
    digits = [triples[order[tail], order[head]] for tail, head in _ARCS]
    return np.asarray(np.ravel_multi_index(digits, (_STATES,) * len(_ARCS)))


def _patterns(states: tuple[int, ...], directed: bool) -> tuple[list[SignedPattern], Ints]:
    """Return each connected pattern with these states once; and each code's pattern, or -1."""
    patterns: list[SignedPattern] = []
    pattern_of = np.full(_CODES, -1, np.int64)
    for member, shape in zip(family(3, directed), shapes(3, directed), strict=True):
        arcs = [(i, j) for i, j in _ARCS if shape.relations[i][j] & (OUT | ANY)]
        free = arcs if directed else [arc for arc in arcs if arc in _SIDES]
        choices = np.array(list(itertools.product(states, repeat=len(free))))
        triples = {arc: np.zeros(len(choices), np.int64) for arc in _ARCS}
        triples.update(zip(free, choices.T, strict=True))
        if not directed:
            triples.update({(j, i): triples[i, j] for i, j in free})
        # Choices that a symmetry exchanges have the same least code. The first stands for them all.
        codes = np.array([_codes(triples, order) for order in _ORDERS])
        firsts = np.sort(np.unique(codes.min(axis=0), return_index=True)[1])
        pattern_of[codes[:, firsts]] = len(patterns) + np.arange(len(firsts))
        kept = np.column_stack([triples[arc][firsts] for arc in _ARCS])
        patterns += [SignedPattern(member.name, shape, tuple(row)) for row in kept.tolist()]
    return patterns, pattern_of


@functools.cache
def signed_family(
    states: tuple[int, ...], directed: bool, induced: bool
) -> tuple[Sequence[SignedPattern], "csr_array"]:
    """Return the patterns with these states, and their table for a graph that has no others.

    Without directions, a pair of a directed graph can have both signs though no arc does.
    """
    from scipy.sparse import csr_array

    patterns, pattern_of = _patterns(states, directed)
    triples = _all_triples(states)
    codes = _codes(triples)
    if not directed:
        triples = {(i, j): _joined(triples[i, j], triples[j, i]) for i, j in _ARCS}
    # An instance that is not induced may leave out any arcs; or, without directions, any pairs.
    parts = [{arc} for arc in _ARCS] if directed else [{(i, j), (j, i)} for i, j in _SIDES]
    rows = []
    columns = []
    most_left_out = 0 if induced else len(parts) - 1
    for number in range(most_left_out + 1):
        for chosen in itertools.combinations(parts, number):
            left_out = set[tuple[int, int]]().union(*chosen)
            remaining = {arc: triples[arc] * (arc not in left_out) for arc in _ARCS}
            rest = pattern_of[_codes(remaining)]
            holds = rest >= 0
            for arc in left_out:  # To leave out an absent arc would repeat an instance.
                holds &= triples[arc] != _NO_ARC
            rows.append(rest[holds])
            columns.append(codes[holds])
    cells = (np.concatenate(rows), np.concatenate(columns))
    return patterns, csr_array((np.ones(len(cells[0]), np.int64), cells), (len(patterns), _CODES))


def _instances(motif: Motif, triples: _Triples) -> Ints:
    """Return the number of a motif's instances on each triple."""
    shape = shape_of(motif)
    tags = shape.arc_tags
    kinds = {(i, j): OUT * (triples[i, j] > 0) + IN * (triples[j, i] > 0) for i, j in _SIDES}
    found: dict[object, Array] = {}
    for at in _ORDERS:  # The motif's node at[i] lies on node i.
        holds = np.ones(len(triples[0, 1]), bool)
        relations = tuple(shape.relations[at[i]][at[j]] for i, j in _SIDES)
        for (i, j), relation in zip(_SIDES, relations, strict=True):
            allowed = allowed_kinds(relation, motif.induced)  # A bit for each kind of pair.
            holds &= ((allowed >> kinds[i, j]) & 1) > 0
            wanted_out = _sign_bits(tags.get((at[i], at[j]), frozenset()))
            wanted_back = _sign_bits(tags.get((at[j], at[i]), frozenset()))
            has_out = (triples[i, j] & wanted_out) == wanted_out
            has_back = (triples[j, i] & wanted_back) == wanted_back
            holds &= (has_out | has_back) if relation == ANY else (has_out & has_back)
        # Ways that cover the same arcs and anchors are one instance, whichever of them fit.
        instance = (relations, tuple(node in shape.anchors for node in at))
        found[instance] = found.get(instance, False) | holds
    counts: Ints = np.sum(list(found.values()), axis=0, dtype=np.int64)
    return counts


class _SignedRows(NamedTuple):
    """Each pair once, in the row of its end of lower degree. No row is longer than sqrt(2m)."""

    indptr: Ints
    heads: Array
    #: The state of each pair, as its row's node sees it.
    states: Array
    #: [node, state of a pair]: the number of all its neighbours.
    legs: Array


def _count_triples(pairs: Pairs, runner: Runner) -> Ints:
    """Return the number of connected triples for each code. Only a table makes sense of them."""
    bytes_per_node = 4 * _PAIR_STATES + 24 + runner.threads
    require_memory(5 * pairs.count + bytes_per_node * pairs.size, "A census by sign")
    graph = _SignedRows(
        np.zeros(pairs.size + 1, np.int64),
        np.empty(pairs.count, np.uint32),
        np.empty(pairs.count, np.uint8),
        np.zeros((pairs.size, _PAIR_STATES), np.int32),
    )
    _orient(pairs.indptr, pairs.links, pairs.tags, _states_of_tags(pairs), pairs.degrees, graph)
    marks = per_thread(lambda: np.zeros(pairs.size, np.uint8))

    def tally(start: int, stop: int) -> Ints:
        counts = np.zeros((_PAIR_STATES,) * 3, np.int64)
        _tally(graph, start, stop, marks(), counts, runner.cancelled)
        return counts.reshape(-1)

    chunks = balanced_chunks(graph.indptr, _EDGES_PER_CHUNK)
    # A label would cost a thread, which takes longer to start than a small graph does to count.
    label = "Counting by sign" if len(chunks) > 1 else ""
    return sum(runner.map(tally, chunks, label), np.zeros(_CODES, np.int64))


@inline
def _pair_state(out: int, back: int) -> int:
    return _STATES * out + back


@jit
def _orient(
    indptr: Ints, links: Array, tags: Array, state_of: Array, degrees: Array, graph: _SignedRows
) -> None:
    """Fill `graph`, whose `indptr` and `legs` start at 0."""
    ends = graph.indptr
    for node in range(len(degrees)):
        for pair in span(indptr[node], indptr[node + 1]):
            other = int(np.int64(head_of(links[pair])))
            ends[node if degrees[node] <= degrees[other] else other] += 1
    for node in range(len(degrees)):
        ends[node + 1] += ends[node]
    # Rows are filled from their ends, which leaves each one's start in `indptr`.
    for node in range(len(degrees)):
        for pair in span(indptr[node], indptr[node + 1]):
            other = int(np.int64(head_of(links[pair])))
            out = state_of[tags[pair, 0]] if links[pair] & OUT else _NO_ARC
            back = state_of[tags[pair, 1]] if links[pair] & IN else _NO_ARC
            graph.legs[node, _pair_state(out, back)] += 1
            graph.legs[other, _pair_state(back, out)] += 1
            stays = degrees[node] <= degrees[other]
            tail = node if stays else other
            ends[tail] -= 1
            graph.heads[ends[tail]] = other if stays else node
            graph.states[ends[tail]] = _pair_state(out, back) if stays else _pair_state(back, out)


@jit
def _tally(
    graph: _SignedRows, start: int, stop: int, marks: Array, counts: Ints, cancelled: Array
) -> None:
    """Add the wedges centred on these nodes, and the triangles whose lowest node they are."""
    indptr, heads, states, legs = graph
    for low in range(start, stop):
        if is_set(cancelled):
            return
        for first in range(1, _PAIR_STATES):
            count = np.int64(legs[low, first])
            if count:
                counts[first, first, 0] += (count * (count - 1)) >> 1
                for second in range(first + 1, _PAIR_STATES):
                    counts[first, second, 0] += count * legs[low, second]
        for near in span(indptr[low], indptr[low + 1]):
            marks[heads[near]] = states[near]
        for near in span(indptr[low], indptr[low + 1]):
            middle = heads[near]
            for far in span(indptr[middle], indptr[unsigned(middle + 1)]):
                closing = marks[heads[far]]
                if closing:
                    counts[states[near], closing, states[far]] += 1
                    counts[states[near], closing, 0] -= 1
                    counts[states[near], 0, states[far]] -= 1
                    counts[0, closing, states[far]] -= 1
        for near in span(indptr[low], indptr[low + 1]):
            marks[heads[near]] = 0
