"""Finds the two *ends* of an edge, its source and its target, among a table's columns.

`titled_ends` goes by the titles. Failing that, `likely_ends` goes by the first rows. It takes the
first two columns that could hold names, unless the cells speak against them. The main evidence is
the *share* of two columns, which `profiles.py` defines. Where two readings are likely, the table is
refused.

The *free* columns are those without a role so far, and the *able* ones are those of them that could
hold names. `at` is a column's position, from 0. All the thresholds are empirical choices.
"""

import itertools
from typing import NamedTuple

import numpy as np

from motifgraph.io.column_hints import unclear_ends_error
from motifgraph.io.profiles import BLANKS, CLEAR_SHARE, FEW, MOST_COMPARED, Profiles
from motifgraph.io.table import Table
from motifgraph.io.titles import (
    AMOUNT_WORDS,
    GROUP_WORDS,
    TIME_WORDS,
    TitlePair,
    is_plain,
    leaning,
    title_pairs,
    usual_ends,
)


class Ends(NamedTuple):
    """A `guess` is reported to the user."""

    source: int
    target: int
    guess: bool = False


def titled_ends(table: Table, profiles: Profiles, free: list[int]) -> Ends | None:
    """Return the ends that the titles name, if they do and the cells could be names."""
    titles = table.titles or ()
    usual = usual_ends(titles)
    if usual and len(free) == 2 and set(usual) == set(free):
        return Ends(*usual)
    pairs = [p for p in title_pairs(titles) if {*p[:2]} <= {*free} and _fits(p, profiles, free)]
    if usual and {*usual} <= {*free} and not all(profiles[at].dated for at in usual):
        # In "tf, target, source", the source is the database that the edge came from.
        rivals = [p for p in pairs if p.target == usual[1] and p.source != usual[0] and not p.stem]
        rivals = [p for p in rivals if not profiles[p.source].numeric]
        if rivals and not profiles.shared(*usual):
            raise unclear_ends_error(
                table, "two columns could be the source", [rivals[0][:2], usual]
            )
        return Ends(*usual)
    if not pairs:
        return None

    def rank(pair: TitlePair) -> tuple[bool, ...]:
        """A pair's faults, the worst first."""
        gaps = any(not BLANKS.isdisjoint(profiles[at].cells) for at in pair[:2])
        return bool(pair.stem & GROUP_WORDS), not is_plain(pair), not pair.matched, gaps

    best_rank = min(map(rank, pairs))
    best, *others = (pair for pair in pairs if rank(pair) == best_rank)
    if not all(_same_nodes(profiles, best, other) for other in others):
        readings = [pair[:2] for pair in (best, *others)]
        raise unclear_ends_error(table, "several pairs of columns could be the ends", readings)
    if not is_plain(best):
        # Titles such as from_bank and to_bank may only describe ends that stand elsewhere.
        rest = [at for at in free if not any(at in pair[:2] for pair in pairs)]
        rival = profiles.sharing([at for at in rest if not profiles[at].no_end])
        if rival and profiles.shared(*rival[0]) >= CLEAR_SHARE:
            raise unclear_ends_error(
                table, "two pairs of columns could be the ends", [rival[0], best[:2]]
            )
        if len(rest) > 1 and best.stem & GROUP_WORDS and rest[:2] == free[:2]:
            return None
    evident = is_plain(best) or (len(pairs) == 1 and list(best[:2]) == free[:2])
    return Ends(best.source, best.target, not evident and len(free) > 2)


def _fits(pair: TitlePair, profiles: Profiles, free: list[int]) -> bool:
    """Whether the cells under a pair of titles could be the names of nodes."""
    if len(free) == 2:
        return True
    a = profiles[pair.source]
    b = profiles[pair.target]
    if a.no_end or b.no_end:
        return False
    if a.words == {"start"} and a.numeric:  # Times, or places on a chromosome.
        return sorted(pair[:2]) == free[:2] and profiles.shared(*pair[:2]) > 0
    if is_plain(pair) or sorted(pair[:2]) == free[:2]:
        return True
    return bool(a.names & b.names) and len(a.names | b.names) > 2


def _same_nodes(profiles: Profiles, one: TitlePair, other: TitlePair) -> bool:
    """Whether two pairs of columns spell the same nodes, as ids and symbols do, or nearly."""
    a, b = (profiles[pair.source].cells + profiles[pair.target].cells for pair in (one, other))
    # If names correspond one to one, there are no more combinations than names on either side.
    return len(set(zip(a, b, strict=True))) <= 1.02 * min(len(set(a)), len(set(b)))


def likely_ends(table: Table, profiles: Profiles, free: list[int]) -> Ends:
    """Return the first two free columns, unless the cells speak against them."""
    if len(free) == 2:
        ends = Ends(free[0], free[1])
    else:
        ends = _by_cells(table, profiles, free[:MOST_COMPARED])
    # The titles may still say that the target comes first.
    if table.titles and leaning(table.titles[ends.source]) > leaning(table.titles[ends.target]):
        return Ends(ends.target, ends.source, True)
    return ends


def could_be_ends(profiles: Profiles, free: list[int]) -> list[int]:
    """Return the columns that hold neither dates nor amounts, nor a title's ids of the rows."""

    def numbers_rows(at: int) -> bool:
        own = profiles[at]
        if not own.distinct or not (own.title == "" or own.titled_as_row):
            return False
        # In "id, parent, kind", the ids are nodes.
        others = [profiles[other].names for other in free if other != at]
        within = [names for names in others if len(names - own.names) < min(2, len(names))]
        return own.words != {"id"} or len(within) != 1

    return [at for at in free if not profiles[at].no_end and not numbers_rows(at)]


def _by_cells(table: Table, profiles: Profiles, free: list[int]) -> Ends:
    """Choose the ends among three free columns or more."""
    first = (free[0], free[1])
    able = could_be_ends(profiles, free)
    # Without titles, names such as 1.5 look like amounts, until the two columns share them.
    decimal_names = not table.titles and all(
        profiles[at].no_end and not profiles[at].dated for at in first
    )
    if decimal_names and profiles.shared(*first) >= CLEAR_SHARE:
        return Ends(*first)
    if len(able) < 2:
        own_words = profiles[first[0]].words | profiles[first[1]].words
        if own_words & (AMOUNT_WORDS | TIME_WORDS) or any(profiles[at].dated for at in first):
            raise unclear_ends_error(table, "no two columns look like names of nodes", [first])
        return Ends(*first, guess=not decimal_names)
    pair = (able[0], able[1])
    sharing = profiles.sharing(able)
    if profiles.same_thing(*pair):
        if table.titles and sharing and _is_unrivalled(profiles, sharing):
            return Ends(*sharing[0], guess=True)
        reason = "columns {!r} and {!r} name the same thing".format(*map(table.label, pair))
        raise unclear_ends_error(table, reason, [*sharing[:3], pair])
    if better := _better_pair(table, profiles, pair, sharing):
        return better
    if len(able) > 2 and len(table.columns) > 3 and len(sharing) > 1:
        _refuse_row_numbers(table, profiles, able, sharing)
    moved = pair != first
    share = profiles.shared(*pair)
    if len(able) > 2 and share < CLEAR_SHARE:
        for at in pair:
            rest = [other for other in able if other != at]
            if _holds_no_nodes(profiles, at, rest):
                reason = f"column {table.label(at)!r} may hold no nodes, but the time or an id"
                raise unclear_ends_error(table, reason, [rest[:2], pair])
        shares_most = not sharing or sharing[0] == pair
        if moved and not (share and shares_most):
            varied = sorted(sorted(able, key=lambda at: -len(profiles[at].names))[:3])
            readings = [*sharing[:2], *itertools.combinations(varied, 2)]
            raise unclear_ends_error(table, "cannot tell which columns are the ends", readings)
    wide = len(free) > 3 and (bool(table.titles) or not share)
    return Ends(*pair, guess=moved or wide or _amount_between(table, profiles, able))


def _better_pair(
    table: Table, profiles: Profiles, pair: tuple[int, int], sharing: list[tuple[int, int]]
) -> Ends | None:
    """Weigh the first two able columns, `pair`, against the two that share most.

    Return None if `pair` stands, and the others if they clearly win. Otherwise refuse the table.
    """
    best = sharing[0] if sharing else pair
    outside = [at for at in pair if at not in best]
    if not outside:
        return None
    own = profiles.shared(*pair)
    share = profiles.shared(*best)
    is_clear = share >= CLEAR_SHARE
    displaced = is_clear and share > 1.5 * own and _displaces(profiles, best, outside, own)
    mismatched = len(table.columns) > 3 and share >= 0.05 and _mismatched(profiles, pair, best)
    if not displaced and not mismatched:
        return None

    unrivalled = _is_unrivalled(profiles, sharing)
    ids_or_constant = all(profiles[at].distinct or len(profiles[at].names) == 1 for at in outside)
    if table.titles and unrivalled and ids_or_constant:
        return Ends(*best, guess=True)
    a, b, other = map(table.label, (*best, outside[0]))
    reason = f"columns {a!r} and {b!r} share their names and column {other!r} does not"
    if profiles[outside[0]].numeric:
        reason += ", so it may hold the time or an id"
    raise unclear_ends_error(table, reason, [*sharing[: 1 if unrivalled else 3], pair])


def _is_unrivalled(profiles: Profiles, sharing: list[tuple[int, int]]) -> bool:
    """Whether the first pair clearly shares its names, and far more than any other does."""
    best, *others = sharing
    share = profiles.shared(*best)
    # Row ids share their numbers with any small names.
    if share < CLEAR_SHARE or (others and any(profiles[at].serial for at in best)):
        return False
    return all(1.5 * profiles.shared(*other) < share for other in others)


def _refuse_row_numbers(
    table: Table, profiles: Profiles, able: list[int], sharing: list[tuple[int, int]]
) -> None:
    """Raise if one of the first two able columns counts the rows, and lacks the other's names."""
    pair = (able[0], able[1])
    for at, other in (pair, pair[::-1]):
        counts = profiles[at].serial and len(profiles[at].cells) > FEW
        if counts and len(profiles[other].names - profiles[at].names) > 1:
            rest = [column for column in able if column != at]
            readings = [*(one for one in sharing if at not in one), (rest[0], rest[1])][:3]
            reason = f"column {table.label(at)!r} may count the rows"
            raise unclear_ends_error(table, reason, [*readings, pair])


def _amount_between(table: Table, profiles: Profiles, able: list[int]) -> bool:
    """Whether the last of three columns of integers is more like the first than the second is.

    Users, items and ratings can look so too, which is why this is no ground for a refusal.
    """
    if len(able) != 3 or not all(profiles[at].integers for at in able):
        return False
    first, middle, last = able
    if len(profiles[last].names) < 3:
        return False
    if profiles.shared(first, last) > max(0.6, 1.5 * profiles.shared(first, middle)):
        return True
    # The first rows of a sorted file show few of its sources, so whole columns are compared.
    whole = isinstance(table.columns, list | tuple) and isinstance(table.columns[0], np.ndarray)

    def largest(at: int) -> int:
        return int(table.columns[at].max()) if whole else max(profiles[at].integers)

    # The first and the last column reach about the same largest id, and the middle one does not.
    top = largest(first)
    if top <= FEW or (whole and int(table.columns[last][-1]) > 2 * top):  # A quick way out.
        return False
    return abs(top - largest(last)) <= top / 20 and abs(top - largest(middle)) > top / 4


def _mismatched(profiles: Profiles, pair: tuple[int, int], best: tuple[int, int]) -> bool:
    """Whether a column outside `best` counts the rows, or is unlike its partner in every way."""
    outside = [profiles[at] for at in pair if at not in best]
    if any(own.serial and len(own.cells) > FEW for own in outside):
        return True
    a, b = (profiles[at] for at in pair)
    if a.names & b.names and profiles.shared(*pair) * 10 > profiles.shared(*best):
        return False
    lengths = [sum(map(len, own.cells)) / len(own.cells) for own in (a, b)]
    unlike = a.numeric != b.numeric or abs(lengths[0] - lengths[1]) > 2
    # Users, items and a few ratings: the last may share small numbers with either by chance.
    ratings = len(outside) == 1 and profiles[best[1]].numeric and pair == (0, 1) and best[0] < 2
    few = len(profiles[best[1]].names) < len(profiles[best[0]].names) / 2
    scattered = any(len(own.names) > 0.9 * len(own.cells) for own in outside)
    return unlike and scattered and not (ratings and few)


def _displaces(profiles: Profiles, best: tuple[int, int], outside: list[int], own: float) -> bool:
    """Whether the names that two columns share are more than weights that happen to be ids.

    `best` are the two that share most. `outside` are those of the first two able columns that are
    not among them, and `own` is the share of those first two.
    """
    names = profiles[best[0]].names | profiles[best[1]].names
    share = profiles.shared(*best)
    others = [profiles[at] for at in outside]
    counting = any(other.distinct and other.ascending for other in others)
    if len(others) == 2 and len(names) <= FEW and not counting:  # The classes of the two ends.
        return not own and 2 * len(names) > min(len(other.names) for other in others)
    if not profiles[best[0]].numeric:
        return counting or share > 3 * own
    if counting and len(others[0].cells) > FEW:
        return True
    # A column has strangers if most of its names are in neither column of `best`.
    strangers = any(2 * len(other.names & names) < len(other.names) for other in others)
    before = outside[0] < best[0] or counting or not others[0].numeric
    plain = len(profiles.table.columns) == 3 and not profiles.table.titles
    if not plain and strangers and not own and outside[0] < best[1]:
        return True
    if plain and not others[0].numeric:  # Names on one side, numbers on the other, and a weight.
        return share > 0.5 and (others[0].distinct or len(others[0].names) == 1 or len(names) > 20)
    return strangers and share > 0.5 and (before or not plain) and share > 3 * own


def _holds_no_nodes(profiles: Profiles, at: int, rest: list[int]) -> bool:
    """Whether a column is constant, or counts rows or seconds, while two others look like names."""
    own = profiles[at]
    a = profiles[rest[0]]
    b = profiles[rest[1]]
    if len(own.names) == 1 and len(own.cells) > 2:  # A hub, or the same word on every row.
        plain = len(profiles.table.columns) == 3 and (at == 0 or b.numeric)
        whole = at > 0 or profiles.table.height == len(own.cells)
        return not plain and whole and min(len(a.names), len(b.names)) > 2
    timed = own.epochs and own.ascending and not a.epochs and not b.epochs
    counts = own.serial and (len(own.cells) > FEW or not (a.numeric or b.numeric))
    if a.numeric and b.numeric:
        sizes = sorted(max(map(len, other.names), default=0) for other in (a, b))
        alike = sizes[1] - sizes[0] <= 1 and min(len(a.names), len(b.names)) > FEW
        return (timed or counts) and alike
    return (timed or counts) and not (a.numeric or b.numeric)
