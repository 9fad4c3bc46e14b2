"""The instances that some nodes anchor, at a cost that does not depend on the rest of the graph."""

import numpy as np

from motifgraph.counting.engines.matcher.engine import MatcherEngine
from motifgraph.counting.job import Job
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import per_thread

#: The most instances that a search returns at a time.
_ROOM = 1 << 14


class AnchoredInstances:
    """Plans once, and then answers from any thread. `width` is the most anchors but one."""

    def __init__(self, job: Job) -> None:
        self.width = max(len(term.motif.anchors) for term in job.motif.terms) - 1
        self._name = job.motif.name
        self._searches = []
        for coefficient, engine in job.engines:
            matcher = MatcherEngine(engine.pairs, engine.motif, engine.weighting, job.runner)
            lister = per_thread(matcher.lister(_ROOM))
            # A node may be any kind of anchor, and each kind has a plan that starts from it.
            for plan in matcher.rooted_plans(anchors_only=True):
                others = [node for node in engine.shape.anchors if node != plan.order[0]]
                self._searches.append((coefficient, lister, plan, others))

    def instances(self, nodes: Ints) -> tuple[Array, Array, Floats]:
        """Return a row for each node and instance of positive weight, sorted by the node.

        The columns are the node, the instance's other anchors padded with -1, and its weight.
        """
        parts = []
        size = 0
        for coefficient, lister, plan, others in self._searches:
            for found, weights in lister()(plan, nodes):
                padded = np.full((len(found), self.width), -1, np.int32)
                padded[:, : len(others)] = found[:, others]
                parts.append((found[:, plan.order[0]].copy(), padded, coefficient * weights))
                size += 4 * padded.size + 12 * len(found)
                # Joining and sorting the parts each make a copy.
                require_memory(3 * size, f"Listing the instances of {self._name} near the seed")
        if not parts:
            return np.zeros(0, np.int32), np.zeros((0, self.width), np.int32), np.zeros(0)
        roots, anchors, weights = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(roots, kind="stable")
        order = order[weights[order] > 0]
        return roots[order], anchors[order], weights[order]
