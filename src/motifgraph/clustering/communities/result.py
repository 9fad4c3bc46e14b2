"""Communities: the result of `find_communities`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.clustering.communities.traits import Trait, trait_table, trait_words
from motifgraph.clustering.result import Clustering
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.display import drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted, listed
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@stable_pickle
class Outline(NamedTuple):
    """What the picture needs: the strongest links between groups, and a small graph's edges."""

    links: Ints
    weights: Floats
    edges: Array


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Communities(Clustering):
    """A Clustering in which every node with an edge has a group, and each group a description.

    `filled` marks the nodes that edges placed, because the motif does not reach them; and with a
    given k, those of tiny components, which are put in group 0.

    Attributes:
        basis: What the groups rest on, in words.
        structured: Whether the network has groups beyond chance. At most 3% of random graphs with
            the same degrees are said to. If not, and no k was given, each connected piece is
            one group.
        estimated: Whether the motif's W, and so the conductances, came from samples.
        bits_saved: How much shorter the groups make a description of the network.
        firmness: For each node, the chance that it is in the right group. It allows for doubt about
            all other nodes, and for other divisions that fit as well. NaN without edges.
        modularity: The share of the edges that lie inside groups, less what chance would give.
        conductance: For each group, the edges that leave it, as a share of its edge ends, or of the
            rest's if those are fewer. NaN for a group that has all of them, or none.
        cores: For each group, the names of up to five members with the most edges inside it.
            These three count edges. If a motif or a weighting was given, they use its W instead.
        traits: The values of the node table that are over-represented in a group, at q <= 0.05.
    """

    basis: str
    structured: bool
    estimated: bool
    bits_saved: float
    firmness: Floats
    conductance: Floats
    cores: tuple[Array, ...]
    traits: tuple[Trait, ...]
    _outline: Outline

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node, cluster, filled and firmness."""
        import polars as pl

        return super().to_frame().with_columns(firmness=pl.Series(self.firmness, nan_to_null=True))

    @fork_safe
    def group_frame(self) -> "pl.DataFrame":
        """Return a row a group: cluster, size, conductance, and core and traits as text."""
        import polars as pl

        columns = {
            "cluster": np.arange(self.k),
            "size": self.sizes,
            "conductance": pl.Series(self.conductance, nan_to_null=True),
            "core": [", ".join(map(str, core.tolist())) for core in self.cores],
            "traits": ["; ".join(words) for words in trait_words(self)],
        }
        return pl.DataFrame(columns)

    @fork_safe
    def trait_frame(self) -> "pl.DataFrame":
        """Return a row for each Trait."""
        return trait_table(self.traits)

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        return repr(self)[1:-1], self.group_frame()

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the network by its groups: a dot a node, or in a large one a disc a group."""
        return drawn("groups.network", self, ax)

    def __repr__(self) -> str:
        if self.k == 1 and not self.structured:
            return f"<Communities: one group of {self.sizes[0]:,}; no structure beyond chance>"
        chance = "" if self.structured else "; no structure beyond chance"
        return (
            f"<Communities by {self.basis}: {counted(self.k, 'group')}, of sizes "
            f"{listed(self.sizes.tolist(), see='.sizes')}{chance}>"
        )


def outline_of(groups: Communities) -> Outline:
    return groups._outline
