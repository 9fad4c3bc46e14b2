"""How well clusters agree with a ground truth.

`agreement` compares two partitions. `best_match` and `cover_scores` compare groups that may
overlap, the first from the side of the true *communities*, the second from that of the *clusters*
found. A cluster's precision is the share of it that lies in the community, its recall the share of
the community that it holds, and F1 their harmonic mean.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from motifgraph.graph.names import name_array, number_names
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, owners, row_sums
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import one_of
from motifgraph.scores.labels import LabelsLike, as_labels

if TYPE_CHECKING:
    import polars as pl


class _OneRow(Tabular):
    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        return type(self).__name__, self.to_frame()

    def to_frame(self: Any) -> "pl.DataFrame":
        """Return the scores as a table of one row."""
        import polars as pl

        return pl.DataFrame([asdict(self)])


@stable_pickle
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


@stable_pickle
@dataclass(frozen=True)
class BestMatch(_OneRow):
    """Means, over the true communities, of the scores of each one's best-matching cluster.

    Attributes:
        precision: The share of the cluster that lies in the community.
        recall: The share of the community that lies in the cluster.
        f1: The harmonic mean of the two, taken before averaging.
        communities: The number of communities.
    """

    precision: float
    recall: float
    f1: float
    communities: int


@stable_pickle
@dataclass(frozen=True)
class CoverScores(_OneRow):
    """Means, over the clusters, of their scores against the communities.

    Attributes:
        precision_max, recall_max, f1_max: Against each cluster's community of best F1.
        precision_ave, recall_ave, f1_ave: Averaged over all the communities that it meets.
    """

    precision_max: float
    recall_max: float
    f1_max: float
    precision_ave: float
    recall_ave: float
    f1_ave: float


def agreement(labels: LabelsLike, truth: LabelsLike) -> Agreement:
    """Compare two partitions. Nodes labelled -1 or None in either are left out, and counted.

    Each may be a Clustering, a PlantedGraph, a mapping from name to label or a pandas Series
    indexed by name, which are matched by name; or a sequence, which is matched by position. Two
    classes coded -1 and 1 are both classes.

    Args:
        labels: Each node's cluster.
        truth: Each node's true class.

    Returns:
        An `Agreement`, with the adjusted Rand index, mutual information, purity and pairwise F1.

    Raises:
        InputError: No node has both, a sequence has the wrong length, or either is no labelling.

    >>> import motifgraph as mg
    >>> mg.agreement([0, 0, 1, 1, -1], ["x", "x", "y", "y", "y"]).ari
    1.0
    """
    from sklearn import metrics

    found, true = _aligned(labels, truth)
    both = (found >= 0) & (true >= 0)
    if not both.any():
        raise InputError("No node has both a cluster and a true class. Do their names match?")
    left_out = int(((found >= 0) != (true >= 0)).sum())
    found = found[both]
    true = true[both]
    table = metrics.cluster.contingency_matrix(true, found, sparse=True)
    # The pairs of nodes that are together in one partition only, and in both.
    pairs = metrics.cluster.pair_confusion_matrix(true, found).tolist()
    only_found = pairs[0][1]
    only_true, shared = pairs[1]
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
        clusters: The groups that were found.
        communities: The true groups.
        by: Match each community to the cluster that shares the most nodes with it, as
            Tsourakakis et al. do, or to the one of the best F1. Tied clusters are averaged.

    Returns:
        A `BestMatch`, with the mean precision, recall and F1.

    Raises:
        InputError: Either is empty or of another form, they share no node, or `by` is unknown.

    >>> import motifgraph as mg
    >>> mg.best_match([[1, 2, 3, 4], [5]], [[1, 2], [3, 4, 5, 6]])
    BestMatch(precision=0.5, recall=0.75, f1=0.5833333333333333, communities=2)
    """
    one_of("by", by, ("overlap", "f1"))
    table = _Overlaps(_memberships(communities, "communities"), _memberships(clusters, "clusters"))
    merit = table.shared if by == "overlap" else table.f1
    # The rows are the communities, so the share of a row's own group is the recall.
    recall, precision, f1 = table.means(table.best(merit))
    return BestMatch(precision, recall, f1, table.count)


def cover_scores(clusters: Any, communities: Any) -> CoverScores:
    """Score each cluster against the communities, as Ma et al. (2019) do.

    This looks from the clusters' side, so unlike `best_match` it suits a few local clusters.
    Either may be a list of collections of names, a Clustering, or a mapping from name to label.

    Args:
        clusters: The groups that were found. They may overlap.
        communities: The true groups. They may overlap.

    Returns:
        A `CoverScores`, with the mean precision, recall and F1, at best and on average.

    Raises:
        InputError: Either is empty or of another form, or they share no node.

    >>> import motifgraph as mg
    >>> scores = mg.cover_scores([[1, 2]], [[1, 2], [2, 3], [4]])
    >>> scores.f1_max, scores.f1_ave
    (1.0, 0.75)
    """
    table = _Overlaps(_memberships(clusters, "clusters"), _memberships(communities, "communities"))
    at_best = table.means(table.best(table.f1))
    on_average = table.means(np.ones(len(table.f1)))
    return CoverScores(*at_best, *on_average)


class _Overlaps:
    """An entry for each group of one kind (a row) and each of another that it meets."""

    def __init__(self, rows: tuple[Array, Ints], columns: tuple[Array, Ints]) -> None:
        from scipy.sparse import csr_array

        row_names, row_groups = rows
        column_names, column_groups = columns
        names, ids = _shared_numbering(row_names, column_names)

        def indicator(groups: Ints, nodes: Array) -> csr_array:
            """Return the matrix (group x node). A node listed twice in a group counts once."""
            shape = groups.max() + 1, len(names)
            return csr_array((np.ones(len(nodes)), (groups, nodes)), shape).sign()

        own = indicator(row_groups, ids[0])
        other = indicator(column_groups, ids[1])
        table = own @ other.T
        if table.nnz == 0:
            raise InputError("No cluster shares a node with a community. Do their names match?")
        self.count = own.shape[0]
        self.shared = table.data
        self._indptr = table.indptr
        self._rows = owners(table.indptr)
        # For each entry, the sizes of its two groups.
        self._sizes = own.sum(axis=1)[self._rows], other.sum(axis=1)[table.indices]
        self.f1 = 2 * self.shared / sum(self._sizes)

    def best(self, merit: Floats) -> Floats:
        """Return 1 for the entries that are best in their row, and 0 for the others."""
        most = np.zeros(self.count)
        np.maximum.at(most, self._rows, merit)
        wins: Floats = (merit == most[self._rows]).astype(np.float64)
        return wins

    def means(self, chosen: Floats) -> tuple[float, float, float]:
        """Average in rows, then over them: the share of the row's group, of the other, and F1."""
        shares = chosen / row_sums(self._indptr, chosen)[self._rows] / self.count
        own, other = (float(shares @ (self.shared / sizes)) for sizes in self._sizes)
        return own, other, float(shares @ self.f1)


def _shared_numbering(one: Array, other: Array) -> tuple[Array, list[Array]]:
    """Text matches the integer that it spells, as it does wherever nodes are named."""
    both = [one, other]
    if (one.dtype == object) != (other.dtype == object):
        both = [np.array(list(map(str, names)), object) for names in both]
    return number_names(both, ["the nodes"] * 2)


def _aligned(labels: LabelsLike, truth: LabelsLike) -> tuple[Ints, Ints]:
    """Return the codes of both labellings, in one order of the nodes."""
    one = as_labels(labels)
    other = as_labels(truth)
    if one.nodes is None or other.nodes is None:
        if len(one.codes) != len(other.codes):
            raise InputError(
                f"There are {len(one.codes):,} labels and {len(other.codes):,} true ones."
            )
        return one.codes, other.codes
    names, ids = _shared_numbering(one.nodes, other.nodes)
    found, true = np.full((2, len(names)), -1)
    found[ids[0]] = one.codes
    true[ids[1]] = other.codes
    return found, true


def _memberships(groups: Any, what: str) -> tuple[Array, Ints]:
    """Return a node's name and a group's number for each membership."""
    if isinstance(groups, Mapping) or hasattr(groups, "labels"):
        labels = as_labels(groups)
        assert labels.nodes is not None
        names = labels.nodes[labels.codes >= 0]
        numbers = labels.codes[labels.codes >= 0]
    else:
        groups = list(groups)
        if not all(isinstance(group, Iterable) and not isinstance(group, str) for group in groups):
            raise InputError(f"{what} must be a Clustering, a mapping, or a list of sets of names.")
        lists = [list(group) for group in groups]
        lists = [members for members in lists if members]
        names = name_array([name for members in lists for name in members])
        numbers = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
    if len(names) == 0:
        raise InputError(f"There are no {what} to compare.")
    return names, numbers
