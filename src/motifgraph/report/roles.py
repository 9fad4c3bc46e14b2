"""The nodes that stand out in each role."""

from collections.abc import Iterator

import numpy as np

from motifgraph.counting.adjacency import motif_degrees
from motifgraph.counting.orbits import node_orbits
from motifgraph.graph.access import pairs_of
from motifgraph.report.study import REWIRE_UP_TO, Study
from motifgraph.report.tables import Grid
from motifgraph.runtime.arrays import Array
from motifgraph.significance.result import title

_MOST_NODES = 5
_PATTERNS_OF_A_SIZE = 2
#: For some orbits of undirected patterns: the role in plain words, and what the orbit counts.
_PLAIN = {
    "O0": ("Hub", "its neighbours"),
    "O2": ("Broker", "pairs of its neighbours that are not joined"),
    "O3": ("In a close circle", "its triangles"),
    "O14": ("In a tight core", "its cliques of four"),
}


def orbit_size(study: Study) -> int:
    """Return the most nodes in a pattern whose positions are counted."""
    return 4 if study.graph.n_edges <= REWIRE_UP_TO else 3


def role_patterns(study: Study) -> dict[int, list[str]]:
    """Return, by size, the over-represented directed patterns whose positions are shown."""
    return {
        found.size or 3: list(found.over[:_PATTERNS_OF_A_SIZE])
        for found in study.patterns
        if found.directed and found.over
    }


def role_table(study: Study) -> Grid:
    rows = []
    for role, counted, counts in _roles(study):
        # The leaders, with all that tie with the last of them. A count of 0 never leads.
        least = np.sort(counts)[-_MOST_NODES:][0].clip(1)
        some = np.flatnonzero(counts >= least)
        top = some[np.argsort(-counts[some], kind="stable")[:_MOST_NODES]]
        if len(top):
            names = zip(study.graph.nodes[top].tolist(), counts[top].tolist(), strict=True)
            leaders = ", ".join(f"{name} ({count:,})" for name, count in names)
            if len(some) > len(top):
                leaders += f"; {len(some) - len(top):,} more tie with the last"
            rows.append([role, counted, leaders, float(counts.mean())])
    return Grid(["role", "what is counted", "nodes with the most", "mean"], rows)


def _plain_orbits(study: Study) -> dict[str, Array]:
    """Return every node's count for some orbits, among them all of `_PLAIN` up to the size."""
    if orbit_size(study) > 3:
        orbits = node_orbits(study.graph, orbit_size(study), **study.choices.running)
        return dict(zip(orbits.columns, orbits.counts.T, strict=True))
    # These follow from the triangles, whose own engine is several times as fast.
    degrees = pairs_of(study.graph).degrees.astype(np.int64)
    triangles = motif_degrees(study.graph, "triangle", **study.choices.running)
    return {"O0": degrees, "O2": degrees * (degrees - 1) // 2 - triangles, "O3": triangles}


def _roles(study: Study) -> Iterator[tuple[str, str, Array]]:
    """Yield each role's name, what it counts, and every node's count."""
    for column, counts in _plain_orbits(study).items():
        if column in _PLAIN:
            yield *_PLAIN[column], counts
    if not (shown := role_patterns(study)):
        return
    roles = node_orbits(study.graph, max(shown), directed=True, **study.choices.running)
    for found in study.patterns:
        for name in shown.get(found.size or 3, ()):
            for pattern, position, counts in zip(
                roles.patterns, roles.positions, roles.counts.T, strict=True
            ):
                if pattern == name:
                    yield f"{position} in {title(found[name])}", found[name].pattern, counts
