"""Clustering coefficients beside those of random graphs."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from motifgraph.closure.coefficients import MEASURES, Coefficients, checked_orders, measure
from motifgraph.graph.access import pairs_of
from motifgraph.graph.pairs import BOTH
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.models.annealing import annealed_pairs
from motifgraph.models.rewiring import SWAPS_PER_EDGE, rewired_pairs
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.options import one_of, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    import polars as pl


@stable_pickle
@dataclass(frozen=True)
class NullFigure:
    """One summary of one order: the graph's own, and that of the samples in which it is defined."""

    order: int
    measure: str
    observed: float
    null_mean: float
    null_min: float
    null_max: float
    z_score: float


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class NullComparison(Tabular):
    """`comparison[3, "average"]` is the NullFigure of that order and summary."""

    null_model: str
    null_samples: int
    figures: tuple[NullFigure, ...]

    def __getitem__(self, key: tuple[int, str]) -> NullFigure:
        return {(figure.order, figure.measure): figure for figure in self.figures}[key]

    def to_frame(self) -> "pl.DataFrame":
        """Return a row for each figure, with nulls for NaN."""
        import polars as pl

        return pl.DataFrame([asdict(figure) for figure in self.figures]).fill_nan(None)

    def __repr__(self) -> str:
        averages = (f for f in self.figures if f.measure == "average")
        shown = "; ".join(
            f"C{f.order} {f.observed:.3g} against {f.null_mean:.3g}" for f in averages
        )
        return (
            f"<NullComparison with {self.null_samples} {self.null_model} graphs: average {shown}>"
        )


@with_shared_options
def compare_coefficients(
    graph: GraphLike,
    orders: Iterable[int] = (2, 3, 4),
    *,
    null_model: Literal["configuration", "annealed"] = "configuration",
    null_samples: int = 20,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> NullComparison:
    """Compare the clustering coefficients with those of random graphs with the same degrees.

    Args:
        null_model: "configuration" keeps only the degrees. "annealed" keeps the average coefficient
            of order 2 too, to within 0.001, and so shows whether higher orders say anything more.
            It is much slower, and raises `ConvergenceError` if it cannot reach that average.
        null_samples: The number of random graphs.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> figure = mg.compare_coefficients(nx.ring_of_cliques(20, 5), [3])[3, "overall"]
    >>> figure.observed > figure.null_max
    True

    References:
        Benson, Tools for higher-order network analysis (2017), section 3.4.
    """
    one_of("null_model", null_model, ("configuration", "annealed"))
    wanted = checked_orders(orders)
    runner = Runner(threads, progress)
    seeds = generator(random_state).integers(2**62, size=whole("null_samples", null_samples, 2))
    given = as_graph(graph)
    plain = replace(
        pairs_of(given),
        links=pairs_of(given).links | BOTH,
        weights=np.zeros((0, 2)),
        tags=np.zeros((0, 2), np.int32),
    )
    classical, *observed = measure(plain, given.nodes, [2, *wanted], runner)

    def sample(index: int, _: int) -> list[list[float]]:
        rng = np.random.default_rng(seeds[index])
        alone = runner.single()
        pairs = rewired_pairs(plain, False, SWAPS_PER_EDGE, rng, alone)
        if null_model == "annealed" and classical.defined_fraction:
            pairs = annealed_pairs(pairs, classical.average, rng, alone)
        return [_summaries(result) for result in measure(pairs, given.nodes, wanted, alone)]

    nulls = np.array(
        list(runner.map(sample, even_chunks(null_samples, 1), "Sampling random graphs"))
    )
    figures = []
    for index, result in enumerate(observed):
        for name, value, null in zip(MEASURES, _summaries(result), nulls[:, index].T, strict=True):
            null = null[~np.isnan(null)].tolist() or [math.nan]
            mean = float(np.mean(null))
            spread = float(np.std(null, ddof=len(null) > 1))
            z_score = (value - mean) / spread if spread > 1e-12 else math.nan
            figures.append(
                NullFigure(result.order, name, value, mean, min(null), max(null), z_score)
            )
    return NullComparison(null_model, null_samples, tuple(figures))


def _summaries(result: Coefficients) -> list[float]:
    return [getattr(result, name) for name in MEASURES]
