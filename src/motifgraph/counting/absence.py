"""Explains why a motif has no instances, and what could be tried instead."""

from dataclasses import replace

from motifgraph.counting.job import Job
from motifgraph.counting.three_nodes import total_counts
from motifgraph.counting.weighting import COUNT
from motifgraph.motifs.catalogue import TRIADS
from motifgraph.motifs.motif import ANY, BOTH, IN, OUT, Motif
from motifgraph.runtime.errors import counted

#: An undirected edge list has nearly no pairs listed both ways, if it lists each edge once.
_STRAY_SHARE = 0.01


def explain_absence(job: Job) -> str:
    """Return the message for a job whose W is empty."""
    graph, name = job.graph, job.motif.name
    if not job.static:
        return f"{name} has no instances. Try a longer delta, or look at the temporal census."
    if job.weighting != COUNT and graph.weighted:
        count = sum(int(engine.total()) for _, engine in replace(job, weighting=COUNT).engines)
        if count:
            return (
                f"{name} has {counted(count, 'instance')}, but all weigh 0 under this weighting. "
                'Try weighting="count" (--weighting count).'
            )
    pair_count, mutual = graph._pairs.count, graph._pairs.mutual
    if pair_count == 0:
        return f"{name} has no instances: the graph has no edges."
    names = [*TRIADS, "triangle"]
    counts = total_counts(graph._pairs, [Motif.parse(n) for n in names], job.runner)
    present = [*zip(names, counts, strict=True), ("edge", pair_count)]
    sentences = [
        f"{name} has no instances in this graph. These do occur: "
        f"{', '.join(f'{other} ({count:,})' for other, count in present if count)}."
    ]
    motifs = [term.motif for term in job.motif.terms]
    relations = {relation for motif in motifs for _, _, relation in motif._edges()}
    induced = any(motif.induced for motif in motifs)
    if BOTH in relations and mutual <= _STRAY_SHARE * pair_count:
        sentences.append(
            f"It needs arcs in both directions, and {'hardly any' if mutual else 'no'} pair has "
            "them. If each row is an undirected edge, pass --undirected (directed=False)"
            + (" and use M4 or triangle." if induced and relations & {OUT, IN} else ".")
        )
    elif relations & {OUT, IN} and induced and mutual == pair_count:
        sentences.append(
            "It needs one-way arcs, and here every edge runs both ways. "
            "Use triangle or a pattern written with --, or pass --no-induced (induced=False)."
        )
    elif induced and any(_has_room(motif) for motif in motifs):
        sentences.append("To allow arcs besides the pattern's, pass --no-induced (induced=False).")
    return " ".join(sentences)


def _has_room(motif: Motif) -> bool:
    """Whether an instance could have arcs besides the pattern's."""
    return any(
        sum(relation in (BOTH, ANY) for relation in row) < motif.size - 1
        for row in motif._relations
    )
