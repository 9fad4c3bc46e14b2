"""Whether a network has roles, and how many are worth telling apart.

Roles are of use if they tell who links to whom. So they are judged by their *saving*: how much
shorter the network is to write down as each node's role, the number of arcs between each two roles,
and then which pairs those are, than as the pairs alone. That is the description length of a
stochastic block model (Peixoto, Physical Review E 95, 012317, 2017), in nats.

Both descriptions are codes. So in a graph whose arcs fall at random, the chance that any division
at all saves s nats is at most exp(-s), however it was found.

In a very sparse network, naming each node's role can cost more than it saves, though there are hubs
that no random graph has. So degrees that vary beyond chance count as roles too.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.clustering.roles.features import Degrees
from motifgraph.runtime.arrays import Array, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The most roles that are chosen unasked: about what a person can take in.
MOST_ROLES = 12
#: Each of the two tests passes at most this share of random graphs.
_FALSE_RATE = 0.005
#: One more role must add this share of the greatest saving. An empirical choice.
_WORTH_OF_A_ROLE = 0.025


def arcs_between(arcs: "csr_array", labels: Ints) -> Ints:
    """Return the number of arcs from each role to each."""
    k = int(labels.max()) + 1
    cells = np.repeat(labels * k, np.diff(arcs.indptr))
    cells += labels[arcs.indices]
    return np.bincount(cells, minlength=k * k).reshape(k, k)


def as_edges(between: Array) -> Array:
    """An edge is an arc each way, so within a role it has been counted twice."""
    edges = between.astype(np.float64)
    edges[np.diag_indices_from(edges)] /= 2
    return edges


def saving(between: Ints, sizes: Ints, symmetric: bool) -> float:
    """Return the nats that roles of these sizes save, given `arcs_between` them."""
    from scipy.special import gammaln

    arcs = between.astype(np.float64)
    pairs = (np.outer(sizes, sizes) - np.diag(sizes)).astype(np.float64)
    if symmetric:
        upper = np.triu_indices(len(sizes))
        arcs = as_edges(arcs)[upper]
        pairs = as_edges(pairs)[upper]
    nodes = int(sizes.sum())
    k = len(sizes)
    plain = _log_ways(pairs.sum(), arcs.sum())
    # The roles' sizes, and then who has which. The order of the roles says nothing.
    naming = _log_ways(nodes - 1, k - 1) + gammaln(nodes + 1) - gammaln(sizes + 1).sum()
    naming -= gammaln(k + 1)
    # For each two roles, the number of arcs, and then which pairs have them.
    linking = np.log(pairs + 1).sum() + _log_ways(pairs, arcs).sum()
    return float(plain - naming - linking)


def has_roles(savings: Mapping[int, float], degrees: Degrees) -> bool:
    """Whether the best division, or the spread of the degrees, is beyond chance."""
    from scipy.special import chdtrc

    if max(savings.values(), default=0) > math.log(MOST_ROLES / _FALSE_RATE):
        return True
    # Fisher's test of dispersion. The larger of two directions was taken, which doubles p.
    size = len(degrees.sent)
    return bool(2 * chdtrc(size - 1, size * degrees.dispersion) < _FALSE_RATE)


def best_number(savings: Mapping[int, float]) -> int:
    """Return the number of roles after which more add little."""
    price = _WORTH_OF_A_ROLE * max(*savings.values(), 0)
    return max(savings, key=lambda k: savings[k] - price * k)


def _log_ways(total: Floats | float, chosen: Floats | float) -> Floats:
    """The logarithm of the number of ways to choose some of a total."""
    from scipy.special import betaln

    # Three gammaln would cancel too many digits where the total is a million squared.
    ways: Floats = -np.log(total + 1.0) - betaln(total - chosen + 1.0, chosen + 1.0)
    return ways
