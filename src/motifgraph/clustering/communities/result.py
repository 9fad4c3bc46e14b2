"""Communities: the result of `find_communities`.

What marks each group: the values of the node table that are commoner in it than by chance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.clustering.result import Clustering
from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.numbers import FIRST_INEXACT, are_codes, cell_number, with_empty_gaps
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.display import drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import counted, listed
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

FALSE_DISCOVERY_RATE = 0.05
#: A column of whole numbers with more distinct values is a quantity, and otherwise a set of codes.
_MOST_CODES = 50


@stable_pickle
@dataclass(frozen=True)
class Trait:
    """A value of a node table's column that is over-represented in a group.

    Attributes:
        value: For a column of quantities, "above" or "below" its median, with the figure.
        count: The group's nodes that have it.
        share, overall_share: Their share of the group, and the same among all grouped nodes.
            Nodes with no value in the column are in neither.
        p: The chance of so many or more in a random group of this size (Fisher's exact test).
        q: p, corrected for all the groups, columns and values tried (Benjamini and Hochberg).
    """

    cluster: int
    column: str
    value: str
    count: int
    share: float
    overall_share: float
    p: float
    q: float


class _Tests(NamedTuple):
    """One column's tests that could be significant, and the number of all its tests."""

    column: str
    names: tuple[str, ...]
    groups: Ints
    values: Ints
    counts: Ints
    shares: Floats
    overall: Floats
    p: Floats
    tried: int


def find_traits(columns: Mapping[str, Array], labels: Ints) -> tuple[Trait, ...]:
    """Return the significant ones, by group and then strongest first."""
    if labels.max() < 1 or not (tests := list(_tests(columns, labels))):
        return ()
    from scipy.stats import false_discovery_control

    p = np.concatenate([one.p for one in tests])
    # The tests that were left out have a larger p than any that matters.
    q = (
        false_discovery_control(p) * sum(one.tried for one in tests) / max(len(p), 1)
        if len(p)
        else p
    )
    traits = []
    for one, own in zip(tests, np.split(q, np.cumsum([len(t.p) for t in tests])[:-1]), strict=True):
        for at in np.flatnonzero(own <= FALSE_DISCOVERY_RATE):
            figures = map(float, (one.shares[at], one.overall[at], one.p[at], own[at]))
            value = one.names[one.values[at]]
            count = int(one.counts[at])
            traits.append(Trait(int(one.groups[at]), one.column, value, count, *figures))
    return tuple(sorted(traits, key=lambda t: (t.cluster, t.p, -t.count)))


def _tests(columns: Mapping[str, Array], labels: Ints) -> Iterator[_Tests]:
    for title, column in columns.items():
        from scipy.stats import hypergeom

        codes, names = _categories(with_empty_gaps(column)[labels >= 0])
        groups = labels[labels >= 0][codes >= 0]
        codes = codes[codes >= 0].astype(np.int64)
        if not len(codes):
            continue
        sizes = np.bincount(groups)
        totals = np.bincount(codes)
        everyone = len(codes)
        keys, counts = np.unique(groups * len(totals) + codes, return_counts=True)
        group, value = np.divmod(keys, len(totals))
        shares = counts / sizes[group]
        overall = totals[value] / everyone
        # A value that only one node has, such as a name, is not tested.
        tried = int(np.count_nonzero(sizes) * np.count_nonzero(totals > 1))
        at = np.flatnonzero((totals[value] > 1) & (shares > overall))
        cases = np.column_stack([counts[at], totals[value[at]], sizes[group[at]]])
        distinct, case = np.unique(cases, axis=0, return_inverse=True)
        p = hypergeom.sf(distinct[:, 0] - 1, everyone, distinct[:, 1], distinct[:, 2])[case.ravel()]
        yield _Tests(
            title, names, group[at], value[at], counts[at], shares[at], overall[at], p, tried
        )


def _categories(column: Array) -> tuple[Array, tuple[str, ...]]:
    """A quantity becomes two categories."""
    codes, names = encode_labels(column)
    numbers = [x for x in map(cell_number, names) if x is not None]
    if len(numbers) < len(names) or len(names) <= 2 or are_codes(names, column):
        return codes, names
    if len(names) <= _MOST_CODES and all(float(x).is_integer() for x in numbers):
        return codes, names
    # Ranks stand in for the numbers, since floats would merge large integers.
    ordered = sorted(set(numbers))
    rank_of = {number: rank for rank, number in enumerate(ordered)}
    ranks = np.array([*map(rank_of.get, numbers), np.nan])[codes]
    middle = np.nanmedian(ranks)
    sides = np.select([ranks > middle, ranks < middle, ranks == middle], [0, 1, 2], -1)
    low = ordered[int(np.nanquantile(ranks, 0.5, method="lower"))]
    high = ordered[int(np.nanquantile(ranks, 0.5, method="higher"))]
    if abs(float(low)) < FIRST_INEXACT or np.isinf(float(low)):
        median = f"{(float(low) + float(high)) / 2:g}"
    else:
        median = f"{(Decimal(low) + Decimal(high)) / 2:g}"
    return sides, tuple(f"{side} the median, {median}" for side in ("above", "below", "at"))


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
        structured: Whether the network has groups beyond chance. If not, and no k was given,
            there is one group.
        estimated: Whether the motif's W, and so the conductances, came from samples.
        bits_saved: How much shorter the groups make a description of the network.
        firmness: For each node, the chance that it belongs to its group, given the groups of all
            the others. NaN for a node without edges.
        conductance: For each group, its conductance in the W of `motif`: the edges that leave
            it, as a share of its edge ends, or of the rest's if those are fewer. NaN for a group
            that is all of W, or none of it.
        cores: For each group, the names of up to five members with the most weight inside it.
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
        import polars as pl

        return pl.DataFrame(list(map(asdict, self.traits)), {f.name: f.type for f in fields(Trait)})  # type: ignore[misc]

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


def trait_words(groups: Communities, most: int = 3) -> list[list[str]]:
    """Return each group's strongest traits, as "class: 2BIO1 (97%)"."""
    words: list[list[str]] = [[] for _ in range(groups.k)]
    for trait in groups.traits:
        words[trait.cluster].append(f"{trait.column}: {trait.value} ({trait.share:.0%})")
    return [own[:most] for own in words]
