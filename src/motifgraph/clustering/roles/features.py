"""Each node as a point, so that nodes which play one part lie close together.

A point has two blocks, of about equal variance.

The *positions* block says what surrounds a node: the logarithms of its orbit counts. All counts
rise with the degree, so their main axes are evened out a little, or the degree would be all that
shows. Where degrees vary only by chance, the counts are mostly noise, and the block shrinks.

The *partners* block says whom it sends to and receives from: its rows in the singular vectors of
the adjacency matrix, with degrees regularised as in Rohe, Qin and Yu, PNAS 113 (2016). These are
the eigenvectors of the collider's and the expander's W. A vector counts for as much as its singular
value rises above those of noise.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.runtime.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Each block keeps at most so many axes; the partners', so many for each direction.
MOST_AXES = 16
#: An axis's length is raised to this power. 1 would leave it, and 0 make all axes equal. This and
#: the next two are empirical choices.
_EVENING = 0.75
#: The least weight of the positions block, where the other has 1.
_LEAST_WEIGHT = 0.3
#: Added to each count before its logarithm is taken, since 0 against 2 is mostly chance.
_PSEUDOCOUNT = 5
_POWER_ITERATIONS = 7
#: A spread below this share of the values themselves is rounding.
_ROUNDING = 1e-7


class Degrees(NamedTuple):
    """The arcs from each node, and to it. An undirected edge is an arc each way."""

    sent: Floats
    received: Floats

    @staticmethod
    def of(arcs: "csr_array") -> "Degrees":
        return Degrees(arcs.sum(axis=1), arcs.sum(axis=0))

    @property
    def dispersion(self) -> float:
        """The variance over the mean, in the direction where that is larger. Chance gives 1."""
        return max(float(degrees.var() / degrees.mean()) for degrees in self)


def node_points(arcs: "csr_array", orbits: Ints, symmetric: bool, seed: int) -> Floats:
    """Return a row for each node. Every node must have an arc."""
    degrees = Degrees.of(arcs)
    # Chance accounts for a dispersion of 1, so this is the share of the variance that is real.
    real_share = 1 - 1 / max(degrees.dispersion, 1)
    positions = _positions(orbits)
    positions *= max(real_share, _LEAST_WEIGHT)
    return np.hstack([positions, _partners(arcs, degrees, symmetric, seed)])


def _positions(orbits: Ints) -> Floats:
    logarithms = _standardised(np.log(orbits + float(_PSEUDOCOUNT)))
    variances, axes = np.linalg.eigh(logarithms.T @ logarithms)
    kept = np.flatnonzero(variances > _ROUNDING * variances[-1])[-MOST_AXES:]
    if not len(kept):
        return np.zeros((len(orbits), 1))
    lengths = np.sqrt(variances[kept])
    return _standardised(logarithms @ (axes[:, kept] * lengths ** (_EVENING - 1)))


def _partners(arcs: "csr_array", degrees: Degrees, symmetric: bool, seed: int) -> Floats:
    from sklearn.utils.extmath import randomized_svd

    # Without the mean degree added, the vectors would dwell on twigs.
    regulariser = degrees.sent.mean()
    scaled = arcs.copy()
    scaled.data *= np.repeat((degrees.sent + regulariser) ** -0.5, np.diff(arcs.indptr))
    scaled.data *= ((degrees.received + regulariser) ** -0.5)[arcs.indices]
    left, values, right = randomized_svd(
        scaled,
        min(MOST_AXES + 1, arcs.shape[0]),
        n_oversamples=MOST_AXES // 2,
        n_iter=_POWER_ITERATIONS,
        random_state=seed,
    )
    # A network of thousands of groups has as many values that are nearly equal. The few that were
    # found would single out some groups by chance, so the first value left out is a floor too.
    left_out = values[MOST_AXES] if len(values) > MOST_AXES else 0.0
    floor = max(_noise_level(degrees), left_out)
    strengths = np.sqrt(np.maximum(values**2 - floor**2, 0))
    if not strengths.any():
        return np.zeros((arcs.shape[0], 1))
    sides = [left] if symmetric else [left, right.T]
    rows = np.hstack([side[:, strengths > 0] * strengths[strengths > 0] for side in sides])
    # A row's direction tells the partners, and its length the degree. The direction of a short row
    # is unsure, so rows go only half way to a length of 1.
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    rows /= np.sqrt(np.maximum(lengths, _ROUNDING * lengths.max()))
    return _standardised(rows)


def _noise_level(degrees: Degrees) -> float:
    """Return about the second singular value of a random graph with these degrees.

    For a matrix of independent noise, that is the root of a row's variance plus that of a column's.
    """
    total = degrees.sent.sum()
    size = len(degrees.sent)
    # An entry of the scaled matrix has a variance of rows[i] * columns[j] / total.
    rows, columns = (own / (own + own.mean()) for own in degrees)
    of_a_row = np.average(rows, weights=rows) * columns.sum() / total
    of_a_column = np.average(columns, weights=columns) * rows.sum() / total
    # The fuller the matrix, the less it can vary.
    emptiness = 1 - total / size**2
    return float((np.sqrt(of_a_row) + np.sqrt(of_a_column)) * np.sqrt(emptiness))


def _standardised(block: Floats) -> Floats:
    """Centre a block in place, and give it a total variance of 1, unless it has none."""
    magnitude = np.linalg.norm(block)
    block -= block.mean(axis=0)
    spread = np.linalg.norm(block)
    block *= np.sqrt(len(block)) / spread if spread > _ROUNDING * magnitude else 0
    return block
