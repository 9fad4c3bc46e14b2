"""Coordinates for the nodes, from the eigenvectors of the motif adjacency matrix W.

The spectral methods all need a connected graph. So this also holds their shared choice of one: a
component of W, or all components joined by regularisation.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from motifgraph.counting.absence import require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import ids_of
from motifgraph.graph.names import name_column
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, frozen
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError, counted, listed, notify
from motifgraph.runtime.options import number, one_of, whole
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.spectral.components import Components, find_components
from motifgraph.spectral.spectrum import Part, low_spectrum

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Embedding(Tabular):
    """Spectral coordinates. The sign of each axis is arbitrary.

    Attributes:
        method, motif: What made them.
        nodes: The graph's node names.
        coordinates: A row for each node; NaN for one outside the embedded component.
        eigenvalues: The normalised Laplacian's, one for each axis.
    """

    method: str
    motif: str
    nodes: Array
    coordinates: Floats
    eigenvalues: Floats

    @property
    def embedded(self) -> Array:
        """True for the nodes that have coordinates."""
        return ~np.isnan(self.coordinates[:, 0])

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node, x1, x2 and so on, with nulls for NaN."""
        import polars as pl

        axes = [
            pl.Series(f"x{i}", x, nan_to_null=True) for i, x in enumerate(self.coordinates.T, 1)
        ]
        return pl.DataFrame([name_column("node", self.nodes), *axes])

    @with_shared_options
    def plot(self, *, labels: Any = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the first two axes.

        Args:
            labels: A Clustering, a mapping from name to label, or a label for each node in order.
                Its seven largest classes are marked.
        """
        return drawn("points.embedding", self, ax, labels=labels)

    def __repr__(self) -> str:
        return (
            f"<Embedding by {self.motif}, {self.method}: {self.embedded.sum():,} of "
            f"{len(self.nodes):,} nodes in {len(self.eigenvalues)} dimensions>"
        )


@with_shared_options
def embed(
    graph: GraphLike,
    motif: MotifLike,
    dimensions: int = 2,
    *,
    method: Literal["njw", "random-walk"] = "njw",
    regularization: float = 0.0,
    component: int | None = None,
    containing: Hashable | None = None,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Embedding:
    """Place the largest component of W in space; with regularisation, all components.

    Args:
        dimensions: The number of axes.
        method: "njw" scales each node's row of the first dimensions + 1 eigenvectors to length
            1, and drops the first. "random-walk" gives the eigenvectors of I - D^-1 W after the
            constant one, each with x'Dx = 1.
        regularization: Adds tau / n to every entry of W, where tau is this multiple of the mean
            degree in W. It joins the components, and keeps small dangling sets from winning.

    Returns:
        An `Embedding`, with a row of coordinates for each node of the graph.

    Raises:
        InputError: There are too few nodes for the dimensions, or an option is not valid.
        NoInstancesError: The motif does not occur.
        ConvergenceError: The eigenvectors could not be found to the solver's tolerance.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.embed(nx.path_graph(5), "edge")
    <Embedding by edge, njw: 5 of 5 nodes in 2 dimensions>

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), section S6.1.
    """
    one_of("method", method, ("njw", "random-walk"))
    count = whole("dimensions", dimensions) + 1  # The first eigenvector gives no axis.
    rng = generator(random_state)
    regularization = number("regularization", regularization)
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("embed", graph, motif, options)
    components = find_components(require_instances(job))
    chosen = chosen_component(job, components, component, containing)
    ids, part = connected_part(components, chosen, regularization)
    if count > part.size:
        raise InputError(f"{part.size:,} nodes give at most {part.size - 1:,} dimensions.")
    spectrum = low_spectrum([(ids, part)], count, rng, job.runner)
    coordinates = np.full((job.graph.n_nodes, dimensions), np.nan)
    coordinates[ids] = (
        spectrum.on_sphere(count)[:, 1:] if method == "njw" else spectrum.random_walk(count)
    )
    return Embedding(
        method, job.motif.name, job.graph.nodes, frozen(coordinates), frozen(spectrum.values[1:])
    )


def chosen_component(
    job: Job, components: Components, number: int | None, containing: Hashable | None
) -> int | None:
    """Return the component that the options `component` and `containing` ask for, if any."""
    if containing is not None:
        if number is not None:
            raise InputError("Give either component or containing, not both.")
        number = int(components.labels[ids_of(job.graph, [containing])[0]])
        if number < 0:
            raise NoInstancesError(f"Node {containing!r} anchors no instance of {job.motif.name}.")
    count = len(components.sizes)
    if number is not None and not (isinstance(number, Integral) and 0 <= int(number) < count):
        raise InputError(
            f"There is no component {number!r}: W has {counted(count, 'component')}, numbered from "
            f"0, of sizes {listed(components.sizes.tolist())}."
        )
    return None if number is None else int(number)


def connected_part(components: Components, number: int | None, regularization: float) -> Part:
    """Return the chosen component; or else the largest, or with regularisation all as one."""
    if number is None and regularization:
        ids, graph = components.touched()
    else:
        ids, graph = components.subgraph(number or 0)
        if number is None and len(components.sizes) > 1:
            notify(
                f"Used the largest of the {len(components.sizes):,} components of W, and left out "
                f"the {np.sum(components.sizes[1:]):,} nodes of the others. To change that, pass "
                "component= or regularization= (--component, --regularization)."
            )
    return ids, graph.regularised(regularization)
