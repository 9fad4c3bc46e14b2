"""One cluster: the sweep cut of the motif adjacency matrix W.

The cut itself is made in `spectral/bisection.py`, on one component of W. Here it is measured in two
ways: its conductance in W, and its exact *motif conductance*, which counts the instances cut. They
differ only if `bound_ratio` is below 1, as it is for a motif with four anchors or more.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from motifgraph.clustering.embedding import chosen_component
from motifgraph.counting.absence import require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampled_job import SampledJob
from motifgraph.graph.names import name_column
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, frozen
from motifgraph.runtime.backend import Client
from motifgraph.runtime.display import Tabular, drawn, rounded_down
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted, listed
from motifgraph.runtime.options import one_of
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.scores.cuts import bound_ratio, motif_conductance
from motifgraph.spectral.bisection import objective_of, smaller_side, spectral_cut
from motifgraph.spectral.components import Components, find_components
from motifgraph.spectral.refinement import refined

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Bisection(Tabular):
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
        ncut: The normalised cut in W: the mean of cut / volume over the two sides.
        sweep_conductance: The conductance in W of the sweep's set, before any refinement.
        order: The component's nodes in the order of the sweep, the cluster's end first.
        profile: Entry k is the conductance in W of the first k + 1 nodes of `order`.
        ncut_profile: Likewise their normalised cut.
        component: Which component was cut: its position in `component_sizes`.
        component_sizes: The sizes of all components of W, largest first.
        untouched: The number of nodes that no instance anchors, and so are in no component.
        estimated: Whether W came from a sample. The cluster is then measured on a second sample,
            the profiles and the eigenvalue are those of the first, and the bounds are 0 and 1.
    """

    motif: str
    members: Array
    conductance: float
    eigenvalue: float
    lower_bound: float
    motif_conductance: float
    motif_lower_bound: float
    ncut: float
    sweep_conductance: float
    order: Array
    profile: Floats
    ncut_profile: Floats
    component: int
    component_sizes: tuple[int, ...]
    untouched: int
    estimated: bool = False

    _IN_A_ROW = ("motif", "size", "conductance", "lower_bound", "members")

    @property
    def size(self) -> int:
        """The number of members."""
        return len(self.members)

    @property
    def component_size(self) -> int:
        """The number of nodes in the component that was cut."""
        return len(self.order)

    @property
    def upper_bound(self) -> float:
        """Cheeger's bound on the sweep's least conductance: sqrt(2 * eigenvalue)."""
        return 1.0 if self.estimated else math.sqrt(2 * self.eigenvalue)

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

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the sweep profile. See also `plot_cluster` and `plot_matrix`."""
        return drawn("profiles.plot_profiles", self, ax)

    def __repr__(self) -> str:
        elsewhere = sum(self.component_sizes) - self.component_size
        lines = [
            f"Bisection by {self.motif}: {self.size:,} of the {self.component_size:,} nodes "
            f"of component {self.component}"
        ]
        for what, value, bound in measures(self):
            lines.append(f"{what} {value:.4g} ({bound_in_words(self, bound)})")
        lines += [
            f"left out: {counted(elsewhere, 'node')} in other components, "
            f"{self.untouched:,} in no instance",
            f"members: {listed(self.members.tolist(), 10, see='.members')}",
        ]
        return "\n  ".join(lines)


def bound_in_words(cut: Bisection, bound: float) -> str:
    if cut.estimated:
        return "estimated from a sample of the instances"
    return f"lower is better; no set in this component can go below {rounded_down(bound, 4):#.4g}"


def measures(cut: Bisection) -> list[tuple[str, float, float]]:
    """Return each conductance that there is to report, with its name and lower bound."""
    in_w = (cut.conductance, cut.lower_bound)
    exact = (cut.motif_conductance, cut.motif_lower_bound)
    if in_w == exact:
        return [("conductance", *in_w)]
    return [("conductance in W", *in_w), ("motif conductance", *exact)]


@with_shared_options
def bisect(
    graph: GraphLike,
    motif: MotifLike,
    *,
    refine: bool = False,
    estimate: bool = False,
    objective: Literal["conductance", "ncut"] = "conductance",
    induced: bool | None = None,
    weighting: Weighting = "count",
    component: int | None = None,
    containing: Hashable | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> Bisection:
    """Find a set of nodes that cuts few instances of a motif, for its volume.

    Orders one component of W by its Fiedler vector, and takes the best prefix. The least
    possible conductance lies between `lower_bound` and the result's. Beyond building W, the
    cost is usually some dozens of passes over it. For wedge motifs a large W is never built.

    Args:
        refine: Then improve the set by local moves and flows. It never gets worse.
        estimate: Make W from a sample of the instances, for a pattern too costly to count.
        objective: What the sweep and the refinement minimise.
        random_state: Seeds the eigensolver, and the sample of `estimate`. Without that, it
            matters only if the eigenvalue is repeated.

    Returns:
        A `Bisection`, with the members, their conductance, its lower bound and the sweep.

    Raises:
        InputError: The graph, the motif or an option is not valid.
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
    ncut = one_of("objective", objective, ("conductance", "ncut")) == "ncut"
    rng = generator(random_state)
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("bisect", graph, motif, options, refine=refine, estimate=estimate)
    if estimate:
        job = SampledJob.of(job, rng)
    components = find_components(require_instances(job))
    number = chosen_component(job, components, component, containing) or 0
    return bisect_job(job, components, number, rng, ncut, refine)


class _Measured(NamedTuple):
    """A set, as a mask, with its conductance in W, its Ncut and its motif conductance."""

    inside: Array
    in_w: float
    ncut: float
    exact: float


def bisect_job(
    job: Job,
    components: Components,
    number: int,
    rng: np.random.Generator,
    ncut: bool = False,
    refine: bool = False,
) -> Bisection:
    """Cut one component of the job's W."""
    ids, subgraph = components.subgraph(number)
    cut = spectral_cut(subgraph, rng, job.runner, ncut)
    ratio = bound_ratio(job.motif)

    def measure(side: Array) -> _Measured:
        sums = subgraph.cut_and_volumes(side, job.runner)
        in_w = float(objective_of(*sums, ncut=False))
        exact = in_w
        if ratio < 1:  # W does not tell how many instances are cut, so they must be counted.
            inside, outside = np.zeros((2, job.graph.n_nodes), bool)
            inside[ids] = side
            outside[ids] = ~side
            exact = motif_conductance(job, inside, outside)
        return _Measured(side, in_w, float(objective_of(*sums, ncut=True)), exact)

    swept = measure(cut.inside)
    final = swept
    # The profiles come from running sums. Make them agree with the cluster to the last digit.
    last = cut.inside.sum() - 1
    cut.conductances[last] = swept.in_w
    cut.ncuts[last] = swept.ncut
    if refine:
        moved = measure(smaller_side(subgraph, refined(subgraph, cut.inside, ncut, job.runner)))
        # With four or more anchors, a better cut of W can be a worse one of the motif.
        if ncut or moved.exact <= swept.exact:
            final = moved
    names = job.graph.nodes[ids]
    # Where the bound is tight, rounding could put it above the value.
    lower_bound = min(cut.lower_bound, final.in_w)
    if job.estimated:
        # The cut was fitted to the first sample, and would look too good on it.
        final = _measured_afresh(job, ids, final)
        lower_bound = 0.0
        if not refine:
            swept = final
    return Bisection(
        motif=job.motif.name,
        members=frozen(names[final.inside]),
        conductance=final.in_w,
        eigenvalue=cut.eigenvalue,
        lower_bound=lower_bound,
        motif_conductance=final.exact,
        motif_lower_bound=ratio * lower_bound,
        ncut=final.ncut,
        sweep_conductance=swept.in_w,
        order=frozen(names[cut.order]),
        profile=frozen(cut.conductances),
        ncut_profile=frozen(cut.ncuts),
        component=number,
        component_sizes=tuple(components.sizes.tolist()),
        untouched=int(np.count_nonzero(components.labels < 0)),
        estimated=job.estimated,
    )


def _measured_afresh(job: Job, ids: Array, found: _Measured) -> _Measured:
    """Measure a set on a second sample. That has other components, so the rest is all nodes."""
    fresh = job.afresh()
    inside = np.zeros(job.graph.n_nodes, bool)
    inside[ids[found.inside]] = True
    sums = fresh.weights().cut_and_volumes(inside, job.runner)
    _, volume, other_volume = sums
    if min(volume, other_volume) == 0:
        return found._replace(in_w=math.nan, ncut=math.nan, exact=math.nan)
    in_w = float(objective_of(*sums, ncut=False))
    ncut = float(objective_of(*sums, ncut=True))
    exact = in_w if bound_ratio(job.motif) == 1 else motif_conductance(fresh, inside, ~inside)
    return _Measured(found.inside, in_w, ncut, exact)
