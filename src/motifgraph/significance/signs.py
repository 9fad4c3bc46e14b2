"""Signed patterns of three nodes in random graphs, all from one count of each graph."""

import functools
from collections.abc import Sequence

from motifgraph.counting.all_patterns import signed
from motifgraph.graph.access import pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import MotifSum
from motifgraph.significance.inputs import Counter
from motifgraph.significance.result import Names, SignificanceRow


def of_signs(graph: Graph, induced: bool, own_graphs: bool) -> tuple[Sequence[Names], Counter]:
    """Return the names of all signed patterns that a random graph could hold, and their counter."""
    signed.require_signs(graph)
    # Our null models only move the graph's signs about. The user's `own_graphs` may have any.
    states = signed.ALL_STATES if own_graphs else signed.states_in(pairs_of(graph))
    _, table = signed.signed_family(states, graph.directed, induced)
    return _names(states, graph.directed, induced), functools.partial(signed.table_counts, table)


@functools.cache
def _names(states: tuple[int, ...], directed: bool, induced: bool) -> tuple[Names, ...]:
    patterns, _ = signed.signed_family(states, directed, induced)
    return tuple(
        Names(one.name, f"{one.balance or 'signed'} {one.shape_name}", one.name) for one in patterns
    )


def worth_listing(rows: Sequence[SignificanceRow], directed: bool) -> tuple[SignificanceRow, ...]:
    """Keep the patterns of + and -, and the others that occur in the graph or in a random one."""
    plain = {names.motif for names in _names(signed.PLAIN_STATES, directed, True)}
    return tuple(row for row in rows if row.count or row.null_mean or row.motif in plain)


def counted_by_sign(graph: Graph, motifs: Sequence[MotifSum]) -> list[int]:
    """Return the places of the motifs that the count by sign serves, if any of them needs it."""
    places = [place for place, motif in enumerate(motifs) if signed.asks_only_signs(motif)]
    terms = (term for place in places for term in motifs[place].terms)
    # In a graph without signs, the usual route has the error to give.
    return places if graph.signed and any(shape_of(term.motif).tags for term in terms) else []
