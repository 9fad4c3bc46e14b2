"""What `motif_significance` needs for `by_side`: its null model, its rows, and their counter."""

import numpy as np

from motifgraph.counting.all_patterns.two_sided import sided_totals
from motifgraph.counting.all_patterns.two_sided_patterns import patterns_up_to
from motifgraph.graph.access import pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.graph.sides import sides_of
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.runner import Runner
from motifgraph.significance.inputs import OWN_GRAPHS, Counter
from motifgraph.significance.result import Names


def model_with_sides(model: str) -> str:
    """Return the null model to use. The default one becomes that which also keeps the sides."""
    if model not in ("configuration", "bipartite", OWN_GRAPHS):
        raise InputError(
            f'by_side (--by-side) does not go with null_model="{model}". Leave that out, for '
            "random graphs with the same degrees and sides; or give your own random graphs."
        )
    return "bipartite" if model == "configuration" else model


def of_sides(subject: Graph, graph: Graph, is_row: Array, size: int) -> tuple[list[Names], Counter]:
    """Return the patterns' names, and what counts them on the nodes of `subject`.

    That is the tested `graph`, whose rows `is_row` marks, or one of the user's random graphs.
    """
    rows = is_row if subject is graph else _matching_rows(subject, graph, is_row)

    def count(pairs: Pairs, runner: Runner) -> list[int]:
        return sided_totals(pairs, rows, size, runner)

    return [Names(one.name, "", one.text) for one in patterns_up_to(size)], count


def _matching_rows(other: Graph, graph: Graph, is_row: Array) -> Array:
    """Return the rows of a random graph: by its nodes' names, or else as it states them."""
    by_name = dict(zip(map(str, graph.nodes.tolist()), is_row.tolist(), strict=True))
    names = list(map(str, other.nodes.tolist()))
    if by_name.keys() >= set(names):
        rows = np.array([by_name[name] for name in names], bool)
        low, high = pairs_of(other).ends()
        if (rows[low] != rows[high]).all():
            return rows
    own = sides_of(other)
    if own.notices:  # A guess might turn the patterns the other way round than the graph's.
        raise InputError(
            "Its nodes do not have the graph's sides, and nothing says which are rows."
        )
    return own.is_row
