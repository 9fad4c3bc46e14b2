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
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.display import Result, ResultTuple, Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.options import one_of, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    import polars as pl

#: A standard deviation this small is put down to rounding: the samples are all alike.
_ROUNDING = 1e-12


@stable_pickle
@dataclass(frozen=True)
class NullFigure(Result):
    """One summary of one order: the graph's own, and that of the samples in which it is defined.

    Attributes:
        order: The order of the coefficients.
        measure: The summary: "overall", "average", "average_with_zeros" or "defined_fraction".
        observed: Its value in the graph.
        null_mean, null_min, null_max: Its mean and its extremes in the random graphs.
        z: How many of their standard deviations `observed` lies above their mean; NaN if they
            are all alike.
        z_score: Another name for `z`.
    """

    order: int
    measure: str
    observed: float
    null_mean: float
    null_min: float
    null_max: float
    z_score: float

    @property
    def z(self) -> float:
        """How many standard deviations of the random graphs `observed` lies above their mean."""
        return self.z_score


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class NullComparison(Tabular):
    """`comparison[3, "average"]` is the NullFigure of that order and summary.

    Attributes:
        null_model, null_samples: The kind and the number of the random graphs.
        figures: A `NullFigure` for each order and summary.
    """

    null_model: str
    null_samples: int
    figures: tuple[NullFigure, ...]

    def __getitem__(self, key: tuple[int, str]) -> NullFigure:
        return {(figure.order, figure.measure): figure for figure in self.figures}[key]

    def to_frame(self) -> "pl.DataFrame":
        """Return a row for each figure, with nulls for NaN."""
        import polars as pl

        return pl.DataFrame([asdict(figure) | {"z": figure.z} for figure in self.figures]).fill_nan(
            None
        )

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
        orders: The orders to compare; 2 gives the classical coefficients.
        null_model: "configuration" keeps only the degrees. "annealed" keeps the average coefficient
            of order 2 too, to within 0.001, and so shows whether higher orders say anything more.
            It is much slower, and raises `ConvergenceError` if it cannot reach that average.
        null_samples: The number of random graphs.

    Returns:
        A `NullComparison`, with a figure for each order and summary.

    Raises:
        InputError: If the graph cannot be read, or an option is not valid.
        TooLargeError: If the work would not fit in memory.
        ConvergenceError: If annealing cannot reach the graph's average coefficient.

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
    # The coefficients ignore directions, weights and labels, so the rewiring must too.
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

    # Indexed by [sample, order, summary].
    nulls = np.array(
        list(runner.map(sample, even_chunks(null_samples, 1), "Sampling random graphs"))
    )
    figures = []
    for index, result in enumerate(observed):
        for name, value, null in zip(MEASURES, _summaries(result), nulls[:, index].T, strict=True):
            figures.append(_figure(result.order, name, value, null))
    return NullComparison(null_model, null_samples, ResultTuple(figures))


def _figure(order: int, name: str, observed: float, samples: Floats) -> NullFigure:
    """Compare one summary with the samples in which it is defined."""
    defined = samples[~np.isnan(samples)].tolist() or [math.nan]
    mean = float(np.mean(defined))
    spread = float(np.std(defined, ddof=1 if len(defined) > 1 else 0))
    z = (observed - mean) / spread if spread > _ROUNDING else math.nan
    return NullFigure(order, name, observed, mean, min(defined), max(defined), z)


def _summaries(result: Coefficients) -> list[float]:
    return [getattr(result, name) for name in MEASURES]
