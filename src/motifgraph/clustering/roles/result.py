"""Roles: the result of `find_roles`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.clustering.communities.traits import Trait, trait_table, trait_words
from motifgraph.clustering.result import Clustering
from motifgraph.clustering.roles.positions import Mark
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
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Roles(Clustering):
    """A Clustering of nodes by the part that they play, with a description of each role.

    Attributes:
        structured: Whether the nodes differ beyond chance. At most 1% of graphs whose edges fall at
            random are said to. If not, and no k was given, there is one role.
        directed: Whether any arc goes one way only. If not, all figures count undirected edges.
        bits_saved: How much shorter the roles make a description of the network.
        typical: For each role, the names of up to five members, the most typical first.
        flows: The number of arcs from each role (a row) to each (a column).
        expected_flows: The same, on average, if all nodes kept their degrees and chose their
            partners at random.
        traits: The values of the node table that are over-represented in a role, at q <= 0.05.
    """

    structured: bool
    directed: bool
    bits_saved: float
    typical: tuple[Array, ...]
    flows: Ints
    expected_flows: Floats
    traits: tuple[Trait, ...]
    _marks: tuple[Mark, ...]

    @fork_safe
    def group_frame(self) -> "pl.DataFrame":
        """Return a row a role: cluster, size, its mean degrees, and the rest as text.

        The degrees are out_degree and in_degree, or else degree. The text is typical, positions
        and traits.
        """
        import polars as pl

        columns = {
            "cluster": np.arange(self.k),
            "size": self.sizes,
            **mean_degrees(self),
            "typical": [", ".join(map(str, names.tolist())) for names in self.typical],
            "positions": ["; ".join(mark.words for mark in own) for own in marks_of(self)],
            "traits": ["; ".join(words) for words in trait_words(self)],
        }
        return pl.DataFrame(columns)

    @fork_safe
    def position_frame(self) -> "pl.DataFrame":
        """Return a row for each of the up to three positions that set a role apart.

        Returns:
            cluster; the orbit's column, pattern and position, as in `Orbits.legend`; words, which
            say what a node there does; share, the mean part that it makes of a member's positions
            in patterns of that size; and other_share, the same for all other nodes.
        """
        import polars as pl

        schema: Any = dict(Mark.__annotations__)
        return pl.DataFrame(list(self._marks), schema, orient="row")

    @fork_safe
    def trait_frame(self) -> "pl.DataFrame":
        """Return a row for each Trait."""
        return trait_table(self.traits)

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        return repr(self)[1:-1], self.group_frame()

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the roles with their positions, and the arcs between them beside chance."""
        return drawn("roles.plot_roles", self, ax)

    def __repr__(self) -> str:
        chance = "" if self.structured else "; the nodes do not differ beyond chance"
        sizes = listed(self.sizes.tolist(), see=".sizes")
        return f"<Roles: {counted(self.k, 'role')}, of sizes {sizes}{chance}>"


def marks_of(roles: Roles) -> list[list[Mark]]:
    """Return each role's marks, the strongest first."""
    marks: list[list[Mark]] = [[] for _ in range(roles.k)]
    for mark in roles._marks:
        marks[mark.cluster].append(mark)
    return marks


def mean_degrees(roles: Roles) -> dict[str, Floats]:
    """Return each role's mean degrees, under their titles."""
    sent = roles.flows.sum(axis=1)
    if not roles.directed:  # An edge within a role has both its ends there.
        return {"degree": (sent + roles.flows.diagonal()) / roles.sizes}
    return {"out_degree": sent / roles.sizes, "in_degree": roles.flows.sum(axis=0) / roles.sizes}
