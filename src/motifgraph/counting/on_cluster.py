"""Which motifs a Dask cluster can count."""

from motifgraph.counting.weighting import COUNT
from motifgraph.motifs.motif import is_constrained
from motifgraph.motifs.sums import MotifSum
from motifgraph.runtime.errors import not_on_a_cluster


def check_for_cluster(motif: MotifSum, weighting: int, *, only_counts: bool) -> None:
    """Refuse all but the triangle motifs; and if no W is needed, plain counts of wedges."""
    for term in motif.terms:
        one = term.motif
        if one.size != 3 or is_constrained(one):
            raise not_on_a_cluster(f"The motif {one}")
        is_triangle = len(list(one._edges())) == 3 and len(one.anchors) == 3
        if not is_triangle and not only_counts:
            raise not_on_a_cluster(f"W for {one}")
        if not is_triangle and weighting != COUNT:
            raise not_on_a_cluster(f"Weighting {one}")
