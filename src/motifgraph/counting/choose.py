"""The one place that decides which engine counts a motif."""

from motifgraph.counting.cliques import CliqueEngine
from motifgraph.counting.edges import EdgeEngine
from motifgraph.counting.engine import Engine
from motifgraph.counting.four_nodes import BifanEngine, QuadrangleEngine, SemicliqueEngine
from motifgraph.counting.matcher.engine import MatcherEngine
from motifgraph.counting.triangles import TriangleEngine
from motifgraph.counting.wedges import WedgeEngine
from motifgraph.counting.weighting import COUNT, check_range
from motifgraph.graph.pairs import Pairs
from motifgraph.graph.remote import RemotePairs
from motifgraph.motifs.motif import Motif, is_constrained, is_plain_clique, weight_count
from motifgraph.motifs.symmetry import same_shape
from motifgraph.runtime.runner import Runner

_FOUR_NODES: dict[str, type[Engine]] = {
    "bifan": BifanEngine,
    "quadrangle": QuadrangleEngine,
    "semiclique": SemicliqueEngine,
}


def choose_engine(pairs: Pairs, motif: Motif, weighting: int, runner: Runner) -> Engine:
    """Return the fastest engine that serves. Without weights, every weighting is a count."""
    weighting = weighting if pairs.weighted else COUNT
    if isinstance(pairs, RemotePairs):
        engine: Engine = pairs.engine(motif, weighting, runner)
        return engine
    if weighting != COUNT:
        check_range(pairs, weighting, weight_count(motif))
    return _engine_type(motif, weighting)(pairs, motif, weighting, runner)


def _engine_type(motif: Motif, weighting: int) -> type[Engine]:
    if is_constrained(motif):
        return MatcherEngine
    if motif.size == 2:
        return EdgeEngine
    if motif.size == 3:
        return TriangleEngine if len(list(motif._edges())) == 3 else WedgeEngine
    if weighting != COUNT:
        return MatcherEngine
    if is_plain_clique(motif):
        return CliqueEngine
    shapes = (kind for name, kind in _FOUR_NODES.items() if same_shape(motif, Motif.parse(name)))
    return next(shapes, MatcherEngine)
