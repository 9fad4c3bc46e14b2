"""Explains why a motif has no instances, and what could be tried instead."""

from dataclasses import replace
from typing import TYPE_CHECKING

from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Job
from motifgraph.graph.access import pair_store
from motifgraph.graph.weights.interface import Weights
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ANY, BOTH, IN, OUT
from motifgraph.motifs.sums import as_sum
from motifgraph.runtime.errors import NoInstancesError, counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: An undirected edge list has nearly no pairs listed both ways, if it lists each edge once.
_STRAY_SHARE = 0.01


def require_instances(job: Job, explicit: bool = False) -> Weights:
    """Return the job's W, or explain why it is empty."""
    weights = job.weights(explicit)
    if not weights.degrees.any():
        raise NoInstancesError(explain_absence(job))
    return weights


def require_adjacency(job: Job) -> "csr_array":
    """Likewise, for W as a matrix."""
    matrix = job.adjacency()
    if matrix.nnz == 0:
        raise NoInstancesError(explain_absence(job))
    return matrix


def explain_absence(job: Job) -> str:
    """Return the message for a job whose W is empty."""
    from motifgraph.counting.census import instance_counts  # Slow to import, and seldom needed.

    graph = job.graph
    name = job.motif.name
    if job.motif.temporal:
        return f"{name} has no instances. Try a longer delta, or look at the temporal census."
    if job.weighting != COUNT and graph.weighted and (count := job.count()):
        return (
            f"{name} has {counted(count, 'instance')}, but all weigh 0 under this weighting. "
            'Try weighting="count" (--weighting count).'
        )
    pair_count = pair_store(graph).count
    mutual = pair_store(graph).mutual
    if pair_count == 0:
        return f"{name} has no instances: the graph has no edges."
    names = [*TRIADS, "triangle"]
    counts = instance_counts([replace(job, motif=as_sum(other)) for other in names])
    present = [*zip(names, counts, strict=True), ("edge", pair_count)]
    sentences = [
        f"{name} has no instances in this graph. These do occur: "
        f"{', '.join(f'{other} ({count:,})' for other, count in present if count)}."
    ]
    if advice := _advice([term.motif for term in job.motif.terms], pair_count, mutual):
        sentences.append(advice)
    return " ".join(sentences)


def _advice(motifs: list[Motif], pair_count: int, mutual: int) -> str:
    """Return what to try, given how many of the graph's pairs are mutual; or nothing."""
    relations = {relation for motif in motifs for _, _, relation in shape_of(motif).edges}
    induced = any(motif.induced for motif in motifs)
    needs_one_way = induced and bool(relations & {OUT, IN})
    if BOTH in relations and mutual <= _STRAY_SHARE * pair_count:
        return (
            f"It needs arcs in both directions, and {'hardly any' if mutual else 'no'} pair has "
            "them. If each row is an undirected edge, pass --undirected (directed=False)"
            + (" and use M4 or triangle." if needs_one_way else ".")
        )
    if needs_one_way and mutual == pair_count:
        return (
            "It needs one-way arcs, and here every edge runs both ways. "
            "Use triangle or a pattern written with --, or pass --no-induced (induced=False)."
        )
    if induced and any(_has_room(motif) for motif in motifs):
        return "To allow arcs besides the pattern's, pass --no-induced (induced=False)."
    return ""


def _has_room(motif: Motif) -> bool:
    """Whether an instance could have arcs besides the pattern's."""
    return any(
        sum(relation in (BOTH, ANY) for relation in row) < motif.size - 1
        for row in shape_of(motif).relations
    )
