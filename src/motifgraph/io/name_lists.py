"""Notices cells that list several names, as the recipients of an e-mail do.

One name may hold a comma too, as `Smith, Ann` does. So the evidence for a list is that its *parts*
are names themselves: they fill other cells alone, or are e-mail addresses. Only the first rows are
looked at, and the thresholds are empirical choices.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from motifgraph.io.column_roles import ENDS
from motifgraph.io.formats.common import with_notices
from motifgraph.io.profiles import AMOUNT, Profile
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.shell import shell_word

_SEPARATORS = ";|,"
_ADDRESS = re.compile(r"[^@]+@[^@]+\.[^@]+")
#: If this share of the parts are names, the cells plainly list names.
_PLAIN_SHARE = 0.75
#: From this share on, they may.
_LIKELY_SHARE = 0.5


def with_list_separator(table: Table, roles: Mapping[str, int], split: str | bool | None) -> Table:
    """Return the table with the fact `split` if its cells are to be split, and any notice."""
    states_nodes = table.nodes is not None and not table.text
    if split and states_nodes:
        raise InputError(f"split= (--split) does not apply to {table.name}: it states its nodes.")
    if split:
        return replace(table, facts={**table.facts, "split": split})
    if split is False or states_nodes:
        return table
    ends = [Profile(table, roles[end]).names for end in ENDS]
    for separator in _SEPARATORS:
        if judged := _judged(table, ends, separator):
            return judged
    return table


def _judged(table: Table, ends: list[set[str]], separator: str) -> Table | None:
    """Return what `with_list_separator` does, or None if nothing speaks for this separator."""
    names = set().union(*ends)
    cells = sorted(name for name in names if separator in name)
    lists = {cell: parts for cell in cells if len(parts := _parts(cell, separator)) > 1}
    if all(map(AMOUNT.fullmatch, lists)):  # There are none, or only such as 1,200.
        return None
    uses = Counter(part for parts in lists.values() for part in parts)
    addresses = set(filter(_ADDRESS.fullmatch, uses))
    known = addresses | (names & uses.keys())
    example = next(iter(lists))
    # A name that holds the separator would sooner or later stand at both ends.
    at_one_end = any(end.isdisjoint(lists) for end in ends)
    enough = _PLAIN_SHARE * len(uses)
    if len(addresses) >= enough or (len(known) >= enough and at_one_end and len(lists) > 1):
        notice = (
            f"Split cells such as {example!r} at {separator!r}, into a row for each name. If each "
            "cell is one name, pass split=False (--split none)."
        )
        return with_notices(replace(table, facts={**table.facts, "split": separator}), notice)
    # Surnames recur too, but in cells that all have two parts.
    if separator != "," or len(set(map(len, lists.values()))) > 1:
        known |= {part for part, count in uses.items() if count > 1}
    if len(known) < max(2, _LIKELY_SHARE * len(uses)):
        return None
    return with_notices(
        table,
        f"Read cells such as {example!r} as one name each. If they list several, pass "
        f"split={separator!r} (--split {shell_word(separator)}).",
    )


def _parts(cell: str, separator: str) -> set[str]:
    return {part.strip() for part in cell.split(separator)} - {""}
