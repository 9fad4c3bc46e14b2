"""What marks each group: the values of the node table that are commoner in it than by chance.

Each value of each column is tested in each group, by Fisher's exact test. All tests are then
corrected together, by the method of Benjamini and Hochberg.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from motifgraph.graph.attributes import encode_labels
from motifgraph.graph.numbers import FIRST_INEXACT, are_codes, cell_number, with_empty_gaps
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.display import Result, ResultTuple

if TYPE_CHECKING:
    import polars as pl

FALSE_DISCOVERY_RATE = 0.05
#: A column of whole numbers with more distinct values is a quantity, and otherwise a set of codes.
_MOST_CODES = 50


@stable_pickle
@dataclass(frozen=True)
class Trait(Result):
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


class WithTraits(Protocol):
    """Groups or roles."""

    @property
    def k(self) -> int: ...
    @property
    def traits(self) -> tuple[Trait, ...]: ...


def trait_words(found: WithTraits, most: int = 3) -> list[list[str]]:
    """Return each group's strongest traits, as "class: 2BIO1 (97%)"."""
    words: list[list[str]] = [[] for _ in range(found.k)]
    for trait in found.traits:
        words[trait.cluster].append(f"{trait.column}: {trait.value} ({trait.share:.0%})")
    return [own[:most] for own in words]


def trait_table(traits: tuple[Trait, ...]) -> "pl.DataFrame":
    import polars as pl

    schema: Any = {field.name: field.type for field in fields(Trait)}
    return pl.DataFrame([asdict(trait) for trait in traits], schema)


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
    tests = list(_tests(columns, labels)) if labels.max() > 0 else []
    if not any(len(one.p) for one in tests):
        return ()
    from scipy.stats import false_discovery_control

    p = np.concatenate([one.p for one in tests])
    # The tests that were left out have a larger p than any that matters, so they only scale q.
    q = false_discovery_control(p) * sum(one.tried for one in tests) / len(p)
    traits = []
    for one, own in zip(tests, np.split(q, np.cumsum([len(t.p) for t in tests])[:-1]), strict=True):
        for at in np.flatnonzero(own <= FALSE_DISCOVERY_RATE):
            figures = map(float, (one.shares[at], one.overall[at], one.p[at], own[at]))
            value = one.names[one.values[at]]
            count = int(one.counts[at])
            traits.append(Trait(int(one.groups[at]), one.column, value, count, *figures))
    return ResultTuple(sorted(traits, key=lambda t: (t.cluster, t.p, -t.count)))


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
        # Each pair of a group and a value that occurs, and how often.
        keys, counts = np.unique(groups * len(totals) + codes, return_counts=True)
        group, value = np.divmod(keys, len(totals))
        shares = counts / sizes[group]
        overall = totals[value] / everyone
        # A value that only one node has, such as a name, is not tested.
        tried = int(np.count_nonzero(sizes) * np.count_nonzero(totals > 1))
        at = np.flatnonzero((totals[value] > 1) & (shares > overall))
        # Many small groups have the same table, so each distinct one is worked out once.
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
