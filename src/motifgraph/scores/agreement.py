"""How well clusters agree with a ground truth."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from motifgraph.graph.names import name_array, number_names
from motifgraph.runtime.arrays import Array, Floats, Ints, owners, row_sums
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import one_of
from motifgraph.scores.labels import LabelsLike, as_labels

if TYPE_CHECKING:
    import polars as pl


class _OneRow:
    def to_frame(self: Any) -> "pl.DataFrame":
        """Return the scores as a table of one row."""
        import polars as pl

        return pl.DataFrame([asdict(self)])


@dataclass(frozen=True)
class Agreement(_OneRow):
    """Scores over the nodes that have both a cluster and a true class.

    Attributes:
        ari: The adjusted Rand index.
        nmi: Mutual information over the mean of the two entropies.
        purity: The share of nodes that are of their cluster's commonest class.
        inverse_purity: The share that are in their class's commonest cluster.
        pairwise_f1: F1 for predicting that two nodes share a class from their sharing a cluster.
        compared, left_out: The numbers of nodes that have both, and that have only one.
    """

    ari: float
    nmi: float
    purity: float
    inverse_purity: float
    pairwise_f1: float
    compared: int
    left_out: int


@dataclass(frozen=True)
class BestMatch(_OneRow):
    """Means, over the true communities, of the scores of each one's best-matching cluster."""

    precision: float
    recall: float
    f1: float
    communities: int


def agreement(labels: LabelsLike, truth: LabelsLike) -> Agreement:
    """Compare two partitions. Nodes labelled -1 or None in either are left out, and counted.

    Each may be a Clustering, a PlantedGraph or a mapping from name to label, which are matched
    by name; or a sequence, which is matched by position.

    >>> import motifgraph as mg
    >>> mg.agreement([0, 0, 1, 1, -1], ["x", "x", "y", "y", "y"]).ari
    1.0
    """
    from sklearn import metrics

    found, true = _aligned(labels, truth)
    both = (found >= 0) & (true >= 0)
    if not both.any():
        raise InputError("No node has both a cluster and a true class. Do their names match?")
    left_out, found, true = int(((found >= 0) != (true >= 0)).sum()), found[both], true[both]
    table = metrics.cluster.contingency_matrix(true, found, sparse=True)
    (_, only_found), (only_true, shared) = metrics.cluster.pair_confusion_matrix(
        true, found
    ).tolist()
    wrong = only_found + only_true
    return Agreement(
        ari=float(metrics.adjusted_rand_score(true, found)),
        nmi=float(metrics.normalized_mutual_info_score(true, found)),
        purity=float(table.max(axis=0).sum() / len(true)),
        inverse_purity=float(table.max(axis=1).sum() / len(true)),
        pairwise_f1=2 * shared / (2 * shared + wrong) if wrong else 1.0,
        compared=len(true),
        left_out=left_out,
    )


def best_match(
    clusters: Any, communities: Any, *, by: Literal["overlap", "f1"] = "overlap"
) -> BestMatch:
    """Score clusters against communities. Either may overlap.

    Each may be a list of collections of names, a Clustering, or a mapping from name to label.

    Args:
        by: Match each community to the cluster that shares the most nodes with it, as
            Tsourakakis et al. do, or to the one of the best F1. Tied clusters are averaged.

    >>> import motifgraph as mg
    >>> mg.best_match([[1, 2, 3, 4], [5]], [[1, 2], [3, 4, 5, 6]])
    BestMatch(precision=0.5, recall=0.75, f1=0.5833333333333333, communities=2)
    """
    from scipy.sparse import csr_array

    one_of("by", by, ("overlap", "f1"))
    sides = _memberships(communities, "communities"), _memberships(clusters, "clusters")
    names, ids = number_names([nodes for nodes, _ in sides], ["communities", "clusters"])
    true, found = (
        csr_array(
            (np.ones(len(nodes)), (groups, nodes)), shape=(groups.max() + 1, len(names))
        ).sign()
        for nodes, (_, groups) in zip(ids, sides, strict=True)
    )
    shared = true @ found.T
    if shared.nnz == 0:
        raise InputError("No cluster shares a node with a community. Do their names match?")
    rows = owners(shared.indptr)
    precision = shared.data / found.sum(axis=1)[shared.indices]
    recall = shared.data / true.sum(axis=1)[rows]
    f1 = 2 * shared.data / (found.sum(axis=1)[shared.indices] + true.sum(axis=1)[rows])
    merit, best = shared.data if by == "overlap" else f1, np.zeros(true.shape[0])
    np.maximum.at(best, rows, merit)
    wins = (merit == best[rows]).astype(np.float64)
    shares: Floats = wins / row_sums(shared.indptr, wins)[rows] / true.shape[0]
    return BestMatch(
        float(shares @ precision), float(shares @ recall), float(shares @ f1), true.shape[0]
    )


def _aligned(labels: LabelsLike, truth: LabelsLike) -> tuple[Ints, Ints]:
    one, other = as_labels(labels), as_labels(truth)
    if one.nodes is None or other.nodes is None:
        if len(one.codes) != len(other.codes):
            raise InputError(
                f"There are {len(one.codes):,} labels and {len(other.codes):,} true ones."
            )
        return one.codes, other.codes
    names, ids = number_names([one.nodes, other.nodes], ["labels", "truth"])
    found, true = np.full((2, len(names)), -1)
    found[ids[0]], true[ids[1]] = one.codes, other.codes
    return found, true


def _memberships(groups: Any, what: str) -> tuple[Array, Ints]:
    """Return a node's name and a group's number for each membership."""
    if isinstance(groups, Mapping) or hasattr(groups, "labels"):
        labels = as_labels(groups)
        assert labels.nodes is not None
        names, numbers = labels.nodes[labels.codes >= 0], labels.codes[labels.codes >= 0]
    else:
        groups = list(groups)
        if not all(isinstance(group, Iterable) and not isinstance(group, str) for group in groups):
            raise InputError(f"{what} must be a Clustering, a mapping, or a list of sets of names.")
        lists = [members for group in groups if (members := list(group))]
        names = name_array([name for members in lists for name in members])
        numbers = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
    if len(names) == 0:
        raise InputError(f"There are no {what} to compare.")
    return names, numbers
