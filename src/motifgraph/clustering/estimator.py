"""Motif spectral clustering as a scikit-learn estimator."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClusterMixin

from motifgraph.clustering.multiway import METHODS, spectral_clusters
from motifgraph.clustering.result import Clustering, clustering
from motifgraph.counting.absence import require_instances
from motifgraph.counting.job import Options, open_job
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.options import number, one_of
from motifgraph.spectral.components import find_components


@stable_pickle
@with_shared_options
class MotifSpectralClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """`spectral_clusters` for a precomputed adjacency matrix, whose entry (i, j) is the arc i->j.

    Args:
        n_clusters: The number of clusters, or "auto" to choose it by the eigengap. As elsewhere in
            scikit-learn, it may be 1.
        method: "njw" or "random-walk", which run k-means on eigenvectors, or "recursive", which
            cuts the largest cluster in two again and again.
        regularization: Adds tau / n to every entry of W, where tau is this multiple of the mean
            degree in W. It joins the components, and keeps small dangling sets from winning.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.
        n_jobs: The number of threads. None and -1 use all cores.

    Attributes:
        labels_: After `fit`, each row's cluster, or -1 where the motif does not reach.
        clustering_: After `fit`, the whole `Clustering`.

    Raises:
        InputError: From `fit`, if the matrix or an option is not valid.
        NoInstancesError: From `fit`, if the motif does not occur.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> matrix = nx.to_numpy_array(nx.ring_of_cliques(2, 3))
    >>> mg.MotifSpectralClustering(2, motif="edge").fit_predict(matrix)
    array([0, 0, 0, 1, 1, 1])
    """

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        motif: Any = "triangle",
        method: str = "njw",
        regularization: float = 0.0,
        fill: bool = False,
        induced: bool | None = None,
        weighting: str = "count",
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.motif = motif
        self.method = method
        self.regularization = regularization
        self.fill = fill
        self.induced = induced
        self.weighting = weighting
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of an adjacency matrix.

        Args:
            X: A square matrix, dense or sparse, without negative entries.
            y: Ignored, as by all of scikit-learn's clusterers.

        Returns:
            The estimator itself, with `labels_` and `clustering_` set.
        """
        from sklearn.utils.validation import validate_data

        options = self.get_params(deep=False)
        k = options.pop("n_clusters")
        jobs = options.pop("n_jobs")
        if hasattr(self.random_state, "randint"):  # numpy's RandomState, usual in scikit-learn.
            options["random_state"] = int(self.random_state.randint(2**31))
        matrix = validate_data(self, X, accept_sparse=True)
        _check_matrix(matrix)
        threads = None if jobs == -1 else jobs
        if isinstance(k, Integral) and not isinstance(k, bool) and k == 1:
            self.clustering_ = self._one_cluster(matrix, threads)
        else:
            self.clustering_ = spectral_clusters(matrix, k=k, threads=threads, **options)
        self.labels_ = self.clustering_.labels.copy()
        return self

    def _one_cluster(self, matrix: Any, threads: int | None) -> Clustering:
        """Put together all the nodes that the method would divide."""
        method = one_of("method", self.method, METHODS)
        regularized = number("regularization", self.regularization) > 0
        options = Options(induced=self.induced, weighting=self.weighting, threads=threads)
        job = open_job("spectral_clusters", matrix, self.motif, options)
        component = find_components(require_instances(job)).labels
        largest_only = method == "random-walk" and not regularized
        inside = (component == 0) if largest_only else (component >= 0)
        return clustering(job.graph, np.where(inside, 0, -1), method, job.motif.name, self.fill)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = True
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = True
        return tags


def _check_matrix(matrix: Any) -> None:
    """Refuse in the words that scikit-learn's own estimators use."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"An adjacency matrix must be square; this one has the shape {matrix.shape}."
        )
    if matrix.shape[0] == 1:
        raise InputError("Cannot cluster 1 sample: an adjacency matrix needs two rows or more.")
    entries = matrix.tocsr() if issparse(matrix) else matrix  # Not every format has a min().
    least = entries.min()
    if least < 0:
        raise InputError(
            f"Negative values in data passed to MotifSpectralClustering, such as {least:g}. "
            "The entries of an adjacency matrix are weights, and must be 0 or more."
        )
