"""The one place that decides which engine counts a motif."""

from motifgraph.counting.edges import EdgeEngine
from motifgraph.counting.engine import Engine
from motifgraph.counting.triangles import TriangleEngine
from motifgraph.counting.wedges import WedgeEngine
from motifgraph.counting.weighting import COUNT, check_range
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.motif import Motif, is_constrained, weight_count
from motifgraph.runtime.errors import PatternError
from motifgraph.runtime.runner import Runner


def choose_engine(pairs: Pairs, motif: Motif, weighting: int, runner: Runner) -> Engine:
    """Return the fastest engine that serves. Without weights, every weighting is a count."""
    weighting = weighting if pairs.weighted else COUNT
    if weighting != COUNT:
        check_range(pairs, weighting, weight_count(motif))
    return _engine_type(motif, weighting)(pairs, motif, weighting, runner)


def _engine_type(motif: Motif, weighting: int) -> type[Engine]:
    if is_constrained(motif) or motif.size > 3:
        raise PatternError("Only unlabelled motifs on two or three nodes can be counted.")
    if motif.size == 2:
        return EdgeEngine
    return TriangleEngine if len(list(motif._edges())) == 3 else WedgeEngine
