"""One cluster: the sweep cut of the motif adjacency matrix."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.job import Job
from motifgraph.counting.weighting import Weighting
from motifgraph.counting.weights import require_instances
from motifgraph.graph.names import find_names, name_column
from motifgraph.io.inputs import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array, Floats, frozen
from motifgraph.runtime.errors import InputError, NoInstancesError, counted, listed
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.scores.conductance import bound_ratio, motif_conductance
from motifgraph.spectral.bisection import spectral_cut
from motifgraph.spectral.components import Components, find_components

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Bisection:
    """A cluster, within one connected component of the motif adjacency matrix W.

    Attributes:
        motif: The motif's name.
        members: The names of the cluster's nodes: the side of the cut with fewer of them.
        conductance: The cluster's conductance in W.
        eigenvalue: The second smallest eigenvalue of the component's normalised Laplacian.
        lower_bound: No set in the component has a conductance in W below this: eigenvalue / 2.
        motif_conductance: The cluster's exact motif conductance within the component. It equals
            `conductance` if the motif has two or three anchors (in a sum, all terms alike).
        motif_lower_bound: No set in the component has a motif conductance below this.
        order: The component's nodes in the order of the sweep, the cluster's end first.
        profile: Entry k is the conductance in W of the first k + 1 nodes of `order`.
        component: Which component was cut: its position in `component_sizes`.
        component_sizes: The sizes of all components of W, largest first.
        untouched: The number of nodes that no instance anchors, and so are in no component.
    """

    motif: str
    members: Array
    conductance: float
    eigenvalue: float
    lower_bound: float
    motif_conductance: float
    motif_lower_bound: float
    order: Array
    profile: Floats
    component: int
    component_sizes: tuple[int, ...]
    untouched: int

    @property
    def size(self) -> int:
        return len(self.members)

    @property
    def component_size(self) -> int:
        return len(self.order)

    @property
    def upper_bound(self) -> float:
        """What Cheeger's inequality promises of the sweep, in W: sqrt(2 * eigenvalue)."""
        return math.sqrt(2 * self.eigenvalue)

    def to_frame(self) -> "pl.DataFrame":
        """Return the component in sweep order: node, in_cluster and sweep_conductance."""
        import polars as pl

        nodes = name_column("node", self.order)
        return pl.DataFrame(
            {
                "node": nodes,
                "in_cluster": nodes.is_in(name_column("node", self.members).implode()),
                "sweep_conductance": pl.Series(self.profile).extend_constant(None, 1),
            }
        )

    def _measures(self) -> list[tuple[str, float, float]]:
        """Each conductance that there is to report, with its name and lower bound."""
        in_w, exact = (
            (self.conductance, self.lower_bound),
            (self.motif_conductance, self.motif_lower_bound),
        )
        if in_w == exact:
            return [("conductance", *in_w)]
        return [("conductance in W", *in_w), ("motif conductance", *exact)]

    def __repr__(self) -> str:
        elsewhere = sum(self.component_sizes) - self.component_size
        lines = [
            f"Bisection by {self.motif}: {self.size:,} of the {self.component_size:,} nodes "
            f"of component {self.component}",
            *(
                f"{what} {value:.4g} (no set has less than {bound:.4g})"
                for what, value, bound in self._measures()
            ),
            f"left out: {counted(elsewhere, 'node')} in other components, "
            f"{self.untouched:,} in no instance",
            f"members: {listed(self.members.tolist(), 10)}",
        ]
        return "\n  ".join(lines)


def bisect(
    graph: GraphLike,
    motif: MotifLike,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    component: int | None = None,
    containing: Hashable | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Bisection:
    """Find a set of nodes that cuts few instances of a motif, for its volume.

    Orders one component of W by its Fiedler vector, and takes the best prefix. The least
    possible conductance lies between `lower_bound` and the result's. Beyond building W, the
    cost is usually some dozens of passes over it. For wedge motifs a large W is never built.

    Args:
        component: Which component of W to cut: 0, the default, is the largest.
        containing: Or else cut the component that holds this node.
        random_state: Seeds the eigensolver. It matters only if the eigenvalue is repeated.
        The others are those of `motif_adjacency`.

    Raises:
        NoInstancesError: The motif does not occur. The message lists some that do.
        ConvergenceError: The eigenvector could not be found to the solver's tolerance.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> cut = mg.bisect(nx.barbell_graph(4, 0), "edge")
    >>> cut.size, round(cut.conductance, 4)
    (4, 0.0769)

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), Algorithm 1 of the supplement.
    """
    rng = generator(random_state)
    job = Job.of(graph, motif, induced, weighting, threads, progress)
    components = find_components(require_instances(job))
    number = _chosen_component(job, components, component, containing)
    ids, subgraph = components.subgraph(number)
    cut = spectral_cut(subgraph, rng, job.runner)
    names, ratio, exact = job.graph.nodes[ids], bound_ratio(job.motif), cut.conductance
    if ratio < 1:
        inside = np.zeros(job.graph.n_nodes, bool)
        inside[ids[cut.inside]] = True
        exact = motif_conductance(job, inside, (components.labels == number) & ~inside)
    return Bisection(
        motif=job.motif.name,
        members=frozen(names[cut.inside]),
        conductance=cut.conductance,
        eigenvalue=cut.eigenvalue,
        lower_bound=cut.lower_bound,
        motif_conductance=exact,
        motif_lower_bound=ratio * cut.lower_bound,
        order=frozen(names[cut.order]),
        profile=frozen(cut.profile),
        component=number,
        component_sizes=tuple(components.sizes.tolist()),
        untouched=int(np.count_nonzero(components.labels < 0)),
    )


def _chosen_component(
    job: Job, components: Components, number: int | None, containing: Hashable | None
) -> int:
    if containing is not None:
        if number is not None:
            raise InputError("Give either component or containing, not both.")
        number = int(components.labels[find_names(job.graph.nodes, [containing])[0]])
        if number < 0:
            raise NoInstancesError(f"Node {containing!r} anchors no instance of {job.motif.name}.")
    count = len(components.sizes)
    if number is not None and not (isinstance(number, Integral) and 0 <= int(number) < count):
        raise InputError(
            f"There is no component {number!r}: W has {counted(count, 'component')}, numbered from "
            f"0, of sizes {listed(components.sizes.tolist())}."
        )
    return int(number or 0)
