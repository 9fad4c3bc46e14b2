"""Motif spectral clustering as a scikit-learn estimator."""

from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin

from motifgraph.clustering.multiway import spectral_clusters


class MotifSpectralClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """`spectral_clusters` for a precomputed adjacency matrix, whose entry (i, j) is the arc i->j.

    `n_clusters` is its k, and `n_jobs` its threads. After `fit`, `labels_` has each row's cluster,
    or -1 where the motif does not reach, and `clustering_` is the whole result.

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
        self.n_clusters, self.motif, self.method = n_clusters, motif, method
        self.regularization, self.fill, self.induced = regularization, fill, induced
        self.weighting, self.random_state, self.n_jobs = weighting, random_state, n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        from sklearn.utils.validation import validate_data

        options = self.get_params(deep=False)
        k, jobs = options.pop("n_clusters"), options.pop("n_jobs")
        if hasattr(self.random_state, "randint"):  # numpy's RandomState, usual in scikit-learn.
            options["random_state"] = int(self.random_state.randint(2**31))
        matrix = validate_data(self, X, accept_sparse=True)
        self.clustering_ = spectral_clusters(
            matrix, k=k, threads=None if jobs == -1 else jobs, **options
        )
        self.labels_ = self.clustering_.labels.copy()
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
