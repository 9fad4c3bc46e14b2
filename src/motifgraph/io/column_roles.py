"""Decides which column of a table has which role: source, target, weight, time and so on.

The user's choice comes first, then the titles, and then what the first rows hold. A guess gives a
notice. Where two readings are likely, the table is refused, with the options for each.

`chosen` maps each role to the user's column, None (no choice) or False (use none). The *free*
columns are those without a role so far. `at` is a column's position, from 0. All the thresholds
are empirical choices.
"""

from collections.abc import Mapping
from dataclasses import replace

from motifgraph.io.column_hints import UnclearEndsError, option_word, unclear_ends_error
from motifgraph.io.end_columns import Ends, could_be_ends, likely_ends, titled_ends
from motifgraph.io.formats.delimited.matrix import matrix_hint
from motifgraph.io.profiles import CLEAR_SHARE, CLOCK, DATE, Profile, Profiles
from motifgraph.io.table import Column, Table
from motifgraph.io.titles import (
    AMOUNT_WORDS,
    ENTITY_WORDS,
    find_title,
    lone_ends,
    title_pairs,
    usual_ends,
)
from motifgraph.runtime.errors import InputError, listed

ENDS = ("source", "target")
#: From this width on, a square of numbers is suspect whatever they are.
_NARROWEST_MATRIX = 5
#: The most columns whose cells are looked at.
_MOST_SAMPLED = 40
TIME_TITLES = ("time", "timestamp", "datetime", "date", "ts", "t", "when")
#: Of two columns of times, the one with such a title is taken.
_STARTS = {"start", "started", "begin", "pickup", "departure", "sent", "onset"}
_MOST_SAMPLED_TIMES = 200


def find_roles(table: Table, chosen: Mapping[str, Column | None]) -> tuple[Table, dict[str, int]]:
    """Return the table, with a notice of any guess, and the column of each role that has one."""
    if len(table.columns) < 2:
        raise InputError(
            f"{table.place(0)}: an edge needs a source and a target, but there is one column. "
            "If something else separates them, name it with separator= (--separator)."
        )
    titles = table.titles or ()
    declined = {
        role
        for role, column in chosen.items()
        if column is False or (column == "none" and column not in titles)
    }
    roles = {
        role: table.position(column, role)
        for role, column in chosen.items()
        if column is not None and role not in declined
    }
    # These roles are found only by their very titles.
    for role in ("weight", "sign", "label"):
        if role in chosen.keys() - {*roles, *declined} and find_title(titles, role):
            position = table.position(role, role)
            if position not in (roles.get("source"), roles.get("target")):
                roles[role] = position
    if missing := [end for end in ENDS if end not in roles]:
        ends = _ends(table, roles, missing)
        roles |= {"source": ends.source, "target": ends.target}
        if ends.guess:
            notice = (
                f"Took column {table.label(ends.source)!r} as the source and "
                f"{table.label(ends.target)!r} as the target. To choose, pass source= and target= "
                "(--source, --target)."
            )
            table = replace(table, notices=(*table.notices, notice))
    for end in ENDS:
        for role, position in roles.items():
            if role != end and position == roles[end]:
                raise InputError(
                    f"Column {table.label(position)!r} cannot be both the {end} and the {role}. "
                    "Columns are numbered from 1."
                )
    return table, {role: roles[role] for role in chosen if role in roles}


def _ends(table: Table, roles: dict[str, int], missing: list[str]) -> Ends:
    """Return both ends, of which the user has not chosen those in `missing`."""
    titles = table.titles or ()
    profiles = Profiles(table)
    free = [i for i in range(len(table.columns)) if i not in roles.values()]
    if len(free) < len(missing):
        raise InputError(f"{table.name} has no column left for the {missing[-1]}.")
    if len(missing) == 1:
        given = "target" if missing == ["source"] else "source"
        return _other_end(table, profiles, free, given, roles[given])
    if table.nodes is not None and free[:2] == [0, 1]:  # A network format has stated them.
        return Ends(0, 1)
    if not usual_ends(titles):
        _refuse_matrix(table, profiles, free)
    if titles and (ends := titled_ends(table, profiles, free)):
        return ends
    lone = {e: at for e, at in lone_ends(titles).items() if at in free and not profiles[at].dated}
    if len(lone) == 2:
        return Ends(lone["source"], lone["target"])
    if lone:
        ((end, at),) = lone.items()
        return _other_end(table, profiles, [i for i in free if i != at], end, at)
    ends = likely_ends(table, profiles, free)
    for at in ends[:2]:
        if titles and not titles[at]:
            reason = f"column {at + 1} has no title, so it may hold row numbers"
            raise unclear_ends_error(table, reason, [free[-2:], ends], matrix_hint(table))
    return ends


def _other_end(table: Table, profiles: Profiles, free: list[int], given: str, at: int) -> Ends:
    """One end is known: `given`, in the column `at`."""
    titles = table.titles or ()

    def beside(other: int, guess: bool = False) -> Ends:
        return Ends(at, other, guess) if given == "source" else Ends(other, at, guess)

    # First, a column whose title is the partner of the known one.
    pairs = [usual_ends(titles) or (), *(p[:2] for p in title_pairs(titles) if p.matched)]
    named = [other for pair in pairs if at in pair for other in pair if other in free]
    named += [other for end, other in lone_ends(titles).items() if end != given and other in free]
    if named or len(free) == 1:
        return beside((named or free)[0])
    able = could_be_ends(profiles, free[:_MOST_SAMPLED]) or free
    able = [other for other in able if not profiles.same_thing(at, other)] or able
    sharing = [other for other in able[:_MOST_SAMPLED] if profiles.shared(at, other) >= CLEAR_SHARE]
    # Then the first free column, if the cells agree; or else the only one that they allow.
    first_fits = able[0] == free[0] and free[0] in (sharing or able)
    if first_fits and at not in lone_ends(titles).values():
        return beside(free[0], len(able) > 1 and len(free) > 2)
    likely = sharing or able
    if len(likely) == 1:
        return beside(likely[0], True)
    wanted = "target" if given == "source" else "source"
    reason = f"the {wanted} could be any of {listed(map(table.label, able))}"
    raise unclear_ends_error(table, reason, [beside(other) for other in likely[:5]])


def _refuse_matrix(table: Table, profiles: Profiles, free: list[int]) -> None:
    """Raise if the table looks like a matrix, or like edges that are laid out in rows."""
    width = len(table.columns)
    height = table.height
    if height == 1 and width > _MOST_SAMPLED and not table.titles:
        reason = f"its only row has {width:,} cells, and each edge needs a line of its own"
        raise unclear_ends_error(table, reason, [free[:2]])
    if width < 3 or (width - height not in (0, 1) and height != 2):
        return
    side = max(0, width - height) if height != 2 else 0  # 1 if a column names the rows.
    cells = [profiles[at] for at in range(side, min(width, _MOST_SAMPLED))]
    if not all(own.numeric or not own.names for own in cells):
        return
    if height == 2:
        first, second = ({own.cells[row] for own in cells} for row in (0, 1))
        alike = len(first & second) > 2 and "0" in first | second
        if (width >= _NARROWEST_MATRIX or alike) and not table.titles:
            reason = f"its 2 rows of {width:,} numbers may be all sources, then all targets"
            raise unclear_ends_error(table, f"{reason}. If so, write them as 2 columns", [free[:2]])
        return
    zero_diagonal = all(own.cells[row] in ("0", "0.0", "") for row, own in enumerate(cells))
    binary = all(own.names <= {"0", "1"} for own in cells)
    unnamed = bool(side and table.titles and not table.titles[0])
    if width >= _NARROWEST_MATRIX or ((zero_diagonal or binary) and (not side or unnamed)):
        reason = f"with {height} rows and {width} columns, it looks like a matrix"
        raise unclear_ends_error(table, reason, [free[side:][:2]], matrix_hint(table))


def event_roles(table: Table, chosen: dict[str, Column | None]) -> tuple[Table, dict[str, int]]:
    """Return the table, with a notice if the column of times is a guess, and the roles."""
    if chosen["time"] is None:
        found = _time_columns(table, chosen)
        chosen = chosen | {r: at + 1 for r, at in zip(("time", "clock"), found, strict=False)}
        if len(found) > 1 or str(table.label(found[0])).lower() not in TIME_TITLES:
            which = " with ".join(repr(table.label(at)) for at in found)
            notice = f"Took column {which} as the time. To choose, pass time= (--time)."
            table = replace(table, notices=(*table.notices, notice))
    return find_roles(table, chosen)


def evident_times(table: Table, unused: list[int]) -> list[int]:
    """Return the columns whose titles or dates show that they hold times."""
    profiles = Profiles(table)
    return [
        at
        for at in unused[:_MOST_SAMPLED_TIMES]
        if str(table.label(at)).lower() in TIME_TITLES or _holds_times(profiles[at])
    ]


def _holds_times(own: Profile) -> bool:
    return (own.titled_as_time and own.numeric) or own.all_like(DATE)


def _time_columns(table: Table, chosen: dict[str, Column | None]) -> list[int]:
    """Return the column of times, or those of a date and a clock."""
    profiles = Profiles(table)
    taken = {table.position(c, r) for r in (*ENDS, "weight") if (c := chosen.get(r))}
    free = [at for at in range(min(len(table.columns), _MOST_SAMPLED_TIMES)) if at not in taken]
    named = [at for at in free if str(table.label(at)).lower() in TIME_TITLES]
    dated = [at for at in free if profiles[at].dated]
    clocks = [at for at in dated if profiles[at].all_like(CLOCK)]
    # A date in one column, and a clock in another.
    if table.titles and len(dated) == 2 and len(clocks) == 1 and set(named) <= set(dated):
        (day,) = set(dated) - set(clocks)
        if not any(":" in cell for cell in profiles[day].names):
            return [day, *clocks]
    if clocks and not named and len(dated) > 1 and not table.titles:
        named = dated
    # One column whose title or cells show times, or the start of a start and an end.
    likely = named or [at for at in free if _holds_times(profiles[at])]
    starts = [at for at in likely if profiles[at].words & _STARTS]
    if len(likely) == 1 or (len(likely) == 2 and len(starts) == 1):
        return starts or likely
    if not likely:
        likely = _beside_the_ends(table, profiles, {end: chosen[end] for end in ENDS}, free)
        if len(likely) == 1 and (len(table.columns) == 3 or profiles[likely[0]].epochs):
            return likely
    if not likely:
        raise InputError(
            f"{table.name}: no column beside the ends seems to hold times. If one does, name it "
            "with time= (--time)."
        )
    flags = ", or ".join(f"--time {option_word(table, at)}" for at in likely[:4])
    raise InputError(
        f"{table.name}: which of the columns {listed(map(table.label, likely), 20)} holds the "
        f"time? Say with time= ({flags}); for a date and a clock, name both, as in 3,4."
    )


def _beside_the_ends(
    table: Table, profiles: Profiles, ends: dict[str, Column | None], free: list[int]
) -> list[int]:
    """Return the columns that could hold times, where no title or date shows one."""
    try:
        used = list(find_roles(table, ends)[1].values())
    except UnclearEndsError as error:
        used = list(error.readings[0])
        first = profiles[min(set(free) - set(used), default=0)]
        # Times come in order, and a column that only counts the rows may be an id.
        if not first.epochs and (not first.ascending or first.serial):
            raise
    rest = [at for at in free if at not in used and not profiles[at].words & AMOUNT_WORDS]
    rest = [at for at in rest if profiles[at].title != "" and not profiles[at].titled_as_row]
    if len(table.columns) == 3:
        return rest
    if epochs := [at for at in rest if profiles[at].epochs]:
        return epochs
    return [at for at in rest if profiles[at].numeric and not profiles[at].words & ENTITY_WORDS]
