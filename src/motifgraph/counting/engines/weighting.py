"""How an instance gets its weight from those of its arcs.

A kernel starts from `no_weight`, takes in each edge by `with_edge`, and ends with `final_weight`.
`weight_count` is the number of weights in an instance. A pattern edge of ANY direction has one,
which on a mutual pair is the mean of the two arcs.
"""

import functools
import math
from typing import Literal

import numpy as np

from motifgraph.graph.pairs import LinkRows, Pairs
from motifgraph.motifs.shape import ANY, BOTH, IN, OUT
from motifgraph.runtime.arrays import Floats
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.jit import inline
from motifgraph.runtime.options import one_of

Weighting = Literal["count", "mean", "product", "min", "max", "geometric"]
WEIGHTINGS = ("count", "mean", "product", "min", "max", "geometric")
COUNT, MEAN, PRODUCT, MIN, MAX, GEOMETRIC = range(6)

#: The powers of ten that an instance's weight may reach, leaving room to add many of them.
_EXPONENT_LIMIT = 280


def weighting_code(weighting: str) -> int:
    """Return the number by which kernels know a weighting, or refuse an unknown name."""
    return WEIGHTINGS.index(one_of("weighting", weighting, WEIGHTINGS))


def check_range(pairs: Pairs, weighting: int, weight_count: int) -> None:
    """Refuse weights with which an instance could overflow, or vanish by underflow."""
    positive = pairs.weights[pairs.weights > 0]
    power = weight_count if weighting == PRODUCT else 1
    for extreme in (positive.min(initial=1), positive.max(initial=1)):
        if abs(math.log10(extreme)) * power > _EXPONENT_LIMIT:
            raise InputError(
                f"With a weight of {extreme:g}, the {WEIGHTINGS[weighting]} of {weight_count} "
                "weights leaves the range of floating point. Rescale the weights."
            )


def edge_weights(rows: LinkRows, relation: int, weighting: int, weight_count: int) -> Floats:
    """Return each link's share in an instance's weight, were it matched to a pattern edge.

    Shares combine by a sum for MEAN, by min or max, and otherwise by a product.
    """
    outgoing, incoming = rows.weights.T
    if relation == ANY:
        arcs = [(outgoing + incoming) / (1 + (rows.kinds == BOTH))]
    else:
        arcs = [weights for bit, weights in ((OUT, outgoing), (IN, incoming)) if relation & bit]
    if weighting == MEAN:
        arcs = [weights / weight_count for weights in arcs]
    elif weighting == GEOMETRIC:
        arcs = [weights ** (1 / weight_count) for weights in arcs]
    combine = {MEAN: np.add, MIN: np.minimum, MAX: np.maximum}.get(weighting, np.multiply)
    shares: Floats = functools.reduce(combine, arcs)
    return shares


@inline
def no_weight(weighting: int) -> float:
    """The value to which `with_edge` adds an instance's first edge."""
    if weighting == PRODUCT:
        return 1.0
    return math.inf if weighting == MIN else 0.0


@inline
def with_edge(
    weighting: int, partial: float, relation: int, kind: int, outgoing: float, incoming: float
) -> float:
    """Take in a pattern edge, matched to a pair with the direction bits `kind`."""
    if relation == ANY:
        return _with_weight(weighting, partial, (outgoing + incoming) / (2 if kind == BOTH else 1))
    if relation & OUT:
        partial = _with_weight(weighting, partial, outgoing)
    if relation & IN:
        partial = _with_weight(weighting, partial, incoming)
    return partial


@inline
def final_weight(weighting: int, partial: float, weight_count: int) -> float:
    """The weight of an instance, once all its edges are taken in."""
    if weighting == MEAN:
        return partial / weight_count
    return math.exp(partial / weight_count) if weighting == GEOMETRIC else partial


@inline
def _with_weight(weighting: int, partial: float, weight: float) -> float:
    if weighting == MEAN:
        return partial + weight
    if weighting == PRODUCT:
        return partial * weight
    if weighting == GEOMETRIC:
        # In logarithms, since the product could overflow where its root does not.
        return partial + float(np.log(weight))
    return min(partial, weight) if weighting == MIN else max(partial, weight)
