"""How often a clique and an adjacent edge close into a larger clique."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.cliques import count_at_roots
from motifgraph.counting.engines.triangle_scan import orient
from motifgraph.graph.access import pairs_of
from motifgraph.graph.names import name_column
from motifgraph.graph.pairs import Pairs
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.motifs.catalogue import MAX_CLIQUE
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, frozen
from motifgraph.runtime.display import ResultList, Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import several, whole
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

#: The summaries, in the order in which tables show them.
MEASURES = ("overall", "average", "average_with_zeros", "defined_fraction")


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(Tabular):
    """Clustering coefficients of one order l. An l-wedge is an l-clique and an edge from one of
    its nodes, the centre, to another node. A figure is NaN where there is no wedge to close.

    Attributes:
        order: The number of nodes in the clique of a wedge.
        nodes: The node names.
        local: For each of `nodes`, the share of the wedges centred on it that are closed.
        overall: The share of all wedges that are closed.
        average: The mean of `local` where it is defined.
        average_with_zeros: Its mean over all nodes, with 0 where it is not.
        defined_fraction: The share of the nodes at which it is.
    """

    order: int
    nodes: Array
    local: Floats
    overall: float
    average: float
    average_with_zeros: float
    defined_fraction: float

    _IN_A_ROW = ("order", *MEASURES)

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node and C2, or C3 and so on, with nulls for NaN."""
        import polars as pl

        values = pl.Series(f"C{self.order}", self.local, nan_to_null=True)
        return pl.DataFrame([name_column("node", self.nodes), values])

    def __repr__(self) -> str:
        return (
            f"<Coefficients of order {self.order}: overall {self.overall:.4g}, average "
            f"{self.average:.4g}, defined at {self.defined_fraction:.0%} of the nodes>"
        )


@with_shared_options
def clustering_coefficients(
    graph: GraphLike, order: int = 2, *, threads: int | None = None, progress: bool = False
) -> Coefficients:
    """Return the clustering coefficients of an order; 2 gives the classical ones.

    Directions and weights are ignored. With K_l(u) the l-cliques at u, the local coefficient is
    l K_{l+1}(u) / ((deg(u) - l + 1) K_l(u)). Cliques are counted by pivoting, not listed.

    Args:
        order: The number of nodes in the clique of a wedge: 2 or more.

    Returns:
        `Coefficients`, for each node and for the whole graph.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid.
        TooLargeError: If the work would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.clustering_coefficients(nx.lollipop_graph(4, 1), order=3).local
    array([1. , 1. , 1. , 0.5, nan])

    References:
        Benson, Tools for higher-order network analysis (2017), equations 3.4 to 3.8.
    """
    return coefficient_series(graph, [order], threads=threads, progress=progress)[0]


@with_shared_options
def coefficient_series(
    graph: GraphLike,
    orders: Iterable[int] = (2, 3, 4),
    *,
    threads: int | None = None,
    progress: bool = False,
) -> list[Coefficients]:
    """Return `clustering_coefficients` for several orders, from one pass over the graph.

    Args:
        orders: The orders, each 2 or more; 2 gives the classical coefficients.

    Returns:
        `Coefficients` for each order, as they were listed.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid.
        TooLargeError: If the work would not fit in memory.
    """
    wanted = checked_orders(orders)
    runner = Runner(threads, progress)
    given = as_graph(graph)
    return ResultList(measure(pairs_of(given), given.nodes, wanted, runner))


def checked_orders(orders: Iterable[int]) -> list[int]:
    wanted = [whole("order", o, 2) for o in several(orders)]
    if not 0 < max(wanted, default=0) < MAX_CLIQUE:
        raise InputError(f"Give one order or more, from 2 to {MAX_CLIQUE - 1}.")
    return wanted


def measure(pairs: Pairs, nodes: Array, orders: list[int], runner: Runner) -> list[Coefficients]:
    """Return the coefficients of each order, from the numbers of cliques at each node."""
    # Cliques of two nodes are edges, so the degrees already count them.
    sizes = sorted({size for order in orders for size in (order, order + 1)} - {2})
    counts = count_at_roots(orient(pairs, runner), sizes, False, runner).at_nodes
    cliques = {2: pairs.degrees, **dict(zip(sizes, counts, strict=True))}
    results = []
    for order in orders:
        # A larger clique at a node closes one wedge for each of its `order` other nodes.
        closed = order * cliques[order + 1].astype(np.float64)
        # A wedge is a clique at the node, and one of the node's edges that leaves the clique.
        wedges = (pairs.degrees - order + 1.0) * cliques[order]
        defined = wedges > 0
        everyone = max(pairs.size, 1)
        local = np.divide(closed, wedges, np.full(pairs.size, np.nan), where=defined)
        total = float(local[defined].sum())
        count = int(defined.sum())
        overall = float(closed.sum() / wedges.sum()) if count else math.nan
        average = total / count if count else math.nan
        results.append(
            Coefficients(
                order,
                nodes,
                frozen(local),
                overall=overall,
                average=average,
                average_with_zeros=total / everyone,
                defined_fraction=count / everyone,
            )
        )
    return results
