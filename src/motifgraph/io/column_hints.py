"""The options that messages suggest for a table's columns.

Each is tried on the first rows, and is offered only if it works there. `at` is a column's
position, from 0.
"""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from motifgraph.graph.attributes import SIGN_WORDS
from motifgraph.graph.build import NegativeWeightError
from motifgraph.io.profiles import BLANKS, FEW, MOST_COMPARED, Profile, Profiles
from motifgraph.io.table import Table, number_cells
from motifgraph.io.titles import (
    AMOUNT_WORDS,
    GROUP_WORDS,
    OTHER_NUMBER_WORDS,
    title_pairs,
    title_words,
)
from motifgraph.runtime.errors import InputError, listed
from motifgraph.runtime.shell import shell_word

_MOST_OFFERED = 5
#: Numbers under these titles name or flag something, so they are no weights.
_NAMING_WORDS = {"id", "ids", "index", "unnamed", "code", "pmid", "pubmed", "reference", "is"}
#: So do those under titles that end so, as `bikeid` and `Flight Number` do.
_NAMING_ENDS = ("id", "ids", "idx", "code", "key", "no", "nr", "num", "number")
_SIGNS = SIGN_WORDS | {"1": 1.0, "+1": 1.0, "1.0": 1.0, "-1": -1.0, "-1.0": -1.0, "0": 0.0}


class UnclearEndsError(InputError):
    """`readings` are the likely pairs of columns, the likeliest first."""

    readings: Sequence[Sequence[int]] = ()


def option_word(table: Table, position: int) -> str:
    """Return a column as any shell passes it on: by title where that is safe, or by number."""
    title = str(table.label(position))
    word = shell_word(title)
    once = list(table.titles or ()).count(title) == 1
    unsafe = word[0] in "'-" or title == "none" or "%" in title or "," in title
    return word if once and title.isprintable() and not unsafe else str(position + 1)


def column_option(table: Table, role: str, position: int) -> str:
    """Return the option that gives a column a role, for Python and for the command line."""
    word = option_word(table, position)
    column = position + 1 if word == str(position + 1) else table.label(position)
    return f"{role}={column!r} (--{role} {word})"


def ends_flags(table: Table, source: int, target: int) -> str:
    return f"--source {option_word(table, source)} --target {option_word(table, target)}"


def unclear_ends_error(
    table: Table, reason: str, readings: Sequence[Sequence[int]], advice: str = ""
) -> UnclearEndsError:
    """Return the refusal, with the options for each reading that gives a plausible graph.

    `advice` is a sentence on another way to read the table.
    """
    profiles = Profiles(table)
    likely = [(pair[0], pair[1]) for pair in readings]
    offered = [pair for pair in likely if profiles.plausible(*pair)]
    if not advice and not any(profiles.shared(*pair) for pair in offered):
        offered = _other_readings(profiles, likely) + offered
    flags = []
    for pair in dict.fromkeys(offered):
        has_gaps = table.text and any("" in profiles[at].cells for at in pair)
        flags.append(ends_flags(table, *pair) + (" --skip-bad-rows" if has_gaps else ""))
    choices = ", or ".join(flags[:_MOST_OFFERED]) or "--source, --target"
    message = f"{table.name}: {reason}.{advice} Name the ends of an edge with source= and target= "
    message += f"({choices})."
    if table.titles and not flags and not advice:
        message += f" The columns are {listed(table.titles, 20)}."
    error = UnclearEndsError(message)
    error.readings = likely
    return error


def _other_readings(profiles: Profiles, likely: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the plausible pairs that share names or, failing any, that are titled alike."""
    table = profiles.table
    if table.height < 3:
        return []
    able = [at for at in range(min(len(table.columns), MOST_COMPARED)) if not profiles[at].no_end]
    # Columns of numbers share some by chance, so titles must vouch for those.
    sharing = [pair for pair in profiles.sharing(able) if not profiles[pair[0]].numeric]
    alike = [pair for pair in itertools.combinations(able, 2) if profiles.titled_alike(*pair)]
    known = {frozenset(pair) for pair in likely}
    found = [pair for pair in sharing or alike if frozenset(pair) not in known]
    return [pair for pair in found[:FEW] if profiles.plausible(*pair)][:2]


def role_hints(table: Table, roles: Mapping[str, int], unused: list[int]) -> str:
    """Return a sentence each on the unused columns that could hold weights and signs."""
    if "time" in roles:
        return ""
    profiles = Profiles(table)
    sampled = unused[:MOST_COMPARED]
    found = {
        "weight": _weight_columns(profiles, sampled) if "weight" not in roles else [],
        "sign": [at for at in sampled if "sign" not in roles and _holds_signs(profiles[at])],
    }
    hints = ""
    for role, columns in found.items():
        if columns:
            which = "it" if len(unused) == 1 else f"column {table.label(columns[0])!r}"
            hints += f" If {which} holds {role}s, pass {column_option(table, role, columns[0])}."
    return hints


@contextlib.contextmanager
def suggesting_signs(table: Table, roles: Mapping[str, int]) -> Iterator[None]:
    """Name the column in the refusal of a negative weight."""
    try:
        yield
    except NegativeWeightError as error:
        option = column_option(table, "sign", roles["weight"])
        raise InputError(str(error).replace(error.SIGN_OPTION, f"with {option}")) from None


def _holds_signs(own: Profile) -> bool:
    signs = {_SIGNS.get(cell.lower()) for cell in set(own.cells)}
    return None not in signs and {1.0, -1.0} <= signs


def _weight_columns(profiles: Profiles, unused: list[int]) -> list[int]:
    """Return the columns that could hold weights, those titled as amounts first."""
    paired = {at for pair in title_pairs(profiles.table.titles or ()) for at in pair[:2]}

    def could_be_weights(at: int) -> bool:
        own = profiles[at]
        if not own.numeric or own.title == "" or not _work_as_weights(profiles.table, own):
            return False
        if own.titled_as_time or own.words & (OTHER_NUMBER_WORDS | _NAMING_WORDS):
            return False
        # Many values in rising order are more likely ids or times.
        in_order = own.ascending and len(own.names) > (FEW if own.distinct else 100)
        naming = "".join(title_words(own.title or "")).endswith(_NAMING_ENDS)
        other = own.epochs or in_order or naming or at in paired or own.words & GROUP_WORDS
        return bool(own.words & AMOUNT_WORDS) or not other

    able = filter(could_be_weights, unused)
    return sorted(able, key=lambda at: not profiles[at].words & AMOUNT_WORDS)


def _work_as_weights(table: Table, own: Profile) -> bool:
    """Whether every cell would be read as a number that is 0 or more."""
    if not BLANKS.isdisjoint(own.cells) or any(name[0] == "-" for name in own.names):
        return False
    if all(name.replace(".", "", 1).isdecimal() for name in own.names) and (
        own.integers or table.facts.get("separator") != "semicolon"
    ):
        return True  # Plain numbers need no trial, and so no import of polars.
    import polars as pl

    sample = replace(table, columns=[pl.Series(own.cells)], text=True, place=str)
    try:
        number_cells(sample, 0, "weight")
    except InputError:
        return False
    return True
