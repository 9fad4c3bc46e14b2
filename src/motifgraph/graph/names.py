"""Turns the user's node names into ids 0..n-1, and back.

Integers and strings are numbered in sorted order, so that the order of the rows never
changes a result. Other names (tuples, mixed types) are numbered as they first appear.

The file also gives notices of names that look like one (*twins*), and brings other libraries'
tables and columns to types that numpy and polars can both hold.
"""

import itertools
import re
import string
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.columns import extremes, look_up, occurring
from motifgraph.graph.numbers import FIRST_INEXACT
from motifgraph.graph.strays import stray_notices
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import BadRowsError, InputError, TooLargeError, did_you_mean
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.memory import fits_in_memory, require_memory
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

#: Among more names than this, none is suggested for a mistyped one.
_MOST_SUGGESTED_FROM = 50_000
_FOLDED_AT_ONCE = 1 << 14
_FOLDED_ASCII = string.ascii_letters + string.whitespace
_MOST_TWINS_SHOWN = 3
_MOST_TWINS_COMPARED = 10
#: Integers are numbered by a table if that takes fewer than so many places for each cell.
_TABLE_PLACES_PER_CELL = 4
#: The zero-width space, the word joiner and the byte order mark.
_INVISIBLE = "[\u200b\u2060\ufeff]"


@dataclass(frozen=True)
class Numbered:
    """A column of names that has its ids already. Columns that go together share `names`."""

    names: Array
    ids: Array
    #: Whether it is known that no two names differ only by case, spacing or width.
    no_twins: bool = False


def is_polars(value: object) -> bool:
    """Whether this is one of polars' objects. Asking does not import polars."""
    return type(value).__module__.startswith("polars.")


def name_array(names: Any, what: str = "nodes") -> Array:
    """Return names as a flat array: of integers if all are integers, else of objects."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a sequence of node names, not {names!r}.")
    if hasattr(names, "__array__"):
        array = np.asarray(names)
        if array.ndim != 1:
            raise InputError(f"{what} must be one-dimensional; its shape is {array.shape}.")
        if array.dtype.kind in "iu":
            return array
        # tolist() would turn dates and durations in nanoseconds into integers.
        names = list(array) if array.dtype.kind in "mM" else array.tolist()
    names = list(names)
    types = set(map(type, names))
    # Booleans and numpy's durations pass for integers, but are none here.
    if types.isdisjoint({bool, np.timedelta64}) and all(issubclass(t, Integral) for t in types):
        low = min(names, default=0)
        high = max(names, default=0)
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return np.array(names, dtype)
    if np.str_ in types:  # As plain text, they are sorted like any other.
        names = [str(name) if isinstance(name, np.str_) else name for name in names]
    if types != {str} and (rows := [row for row, name in enumerate(names) if is_missing(name)]):
        message = f"{what} has no name at position {rows[0]}: it holds {names[rows[0]]!r}."
        if what in ("sources", "targets"):
            raise BadRowsError(message, rows, f"no {what.removesuffix('s')}")
        raise InputError(message)
    return np.fromiter(names, object, len(names))


def has_named_index(values: Any) -> bool:
    """Whether this is a pandas Series whose index says which node each value is for."""
    return (
        hasattr(values, "iloc")
        and values.ndim == 1
        and not np.array_equal(values.index, np.arange(len(values)))
    )


def is_missing(value: object) -> bool:
    """Whether a value is None, NaN or pandas' NA."""
    return value is None or type(value).__name__ == "NAType" or bool(np.any(value != value))


def number_names(
    columns: Sequence[Any], what: Sequence[str], owned: int = 0, runner: Runner | None = None
) -> tuple[Array, list[Array]]:
    """Return the distinct names of all columns, and each column as int32 ids.

    The first `owned` columns may be overwritten.
    """
    if isinstance(columns[0], Numbered):
        return columns[0].names, [column.ids for column in columns]
    if all(is_polars(c) and c.dtype.to_python() is str and not c.null_count() for c in columns):
        return _number_strings(columns)
    arrays = [name_array(column, name) for column, name in zip(columns, what, strict=True)]
    if all(array.dtype != object for array in arrays):
        runner = runner or Runner(1)
        low, high = extremes(arrays, runner) or (0, -1)
        if low >= 0 and high < _TABLE_PLACES_PER_CELL * sum(map(len, arrays)):
            return _number_small_integers(arrays, high, owned, runner)
        if high < 2**63 or low >= 0:  # int64 or uint64 holds them all.
            return _number_integers(arrays, high)
    lists = [array.tolist() for array in arrays]
    if all(set(map(type, names)) <= {str} for names in lists):
        return _number_objects(lists, sorted(set().union(*lists)))
    return _number_objects(lists, [])


def _number_small_integers(
    columns: list[Array], high: int, owned: int, runner: Runner
) -> tuple[Array, list[Array]]:
    """Number them by a table with a place for each integer up to the largest."""
    cells = sum(map(len, columns))
    # Such columns are renumbered in place.
    reused = [at < owned and c.dtype == np.int32 and c.flags.carray for at, c in enumerate(columns)]
    copied = sum(len(column) for column, own in zip(columns, reused, strict=True) if not own)
    require_memory(5 * high + 8 * min(high, cells) + 4 * copied, f"Numbering {cells:,} names")
    present = occurring(columns, high + 1, runner)
    names = np.flatnonzero(present)
    if len(names) == len(present):  # The names are 0..n-1, and so their own ids.
        return names, [np.ascontiguousarray(column, np.int32) for column in columns]
    # A name's id is the number of names up to it, less one.
    ids = present.astype(np.int32)
    ids[0] -= 1
    np.cumsum(ids, dtype=np.int32, out=ids)
    numbered = [
        column if own else np.empty(len(column), np.int32)
        for column, own in zip(columns, reused, strict=True)
    ]
    look_up(ids, columns, numbered, runner)
    return names, numbered


def _number_integers(columns: list[Array], high: int) -> tuple[Array, list[Array]]:
    """Number them by sorting."""
    cells = sum(map(len, columns))
    require_memory(44 * cells, f"Numbering {cells:,} names")
    dtype = np.int64 if high < 2**63 else np.uint64
    joined = np.concatenate(columns, dtype=dtype, casting="unsafe")
    names, inverse = np.unique(joined, return_inverse=True)
    return names, np.split(inverse.astype(np.int32), np.cumsum([len(c) for c in columns[:-1]]))


@fork_safe
def _number_strings(columns: Sequence["pl.Series"]) -> tuple[Array, list[Array]]:
    """Number polars' strings in sorted order, without a Python object for each cell."""
    import polars as pl

    cells = sum(map(len, columns))
    require_polars_index(cells, f"The edges have {cells:,} names at their ends")
    columns = [column.cast(pl.String) for column in columns]  # They may be categorical.
    joined = pl.concat([column.alias("name") for column in columns])
    if not fits_in_memory(72 * cells):  # As if all were distinct.
        distinct = joined.to_frame().select(pl.all().approx_n_unique()).item()
        require_memory(8 * cells + 64 * distinct, f"Numbering {cells:,} names")
    names = joined.unique().sort()
    require_names(names, 8 * cells)
    # An Enum stores each value as its position among the names.
    numbered = pl.Enum(names)
    ids = [column.cast(numbered).to_physical().cast(pl.Int32) for column in columns]
    return names.to_numpy().astype(object), [column.to_numpy(writable=True) for column in ids]


def require_polars_index(length: int, what: str) -> None:
    """Refuse a column too long for polars, whose usual build numbers rows in 32 bits."""
    import polars as pl

    if length >= 2**32 - 1 and pl.get_index_type() == pl.UInt32:
        raise TooLargeError(
            f"{what}, and polars holds at most {2**32 - 2:,} in a column. Write the names as "
            "plain integers in text files, or install a build of polars with 64-bit indices."
        )


def require_names(names: "pl.Series", besides: int = 0) -> None:
    """Refuse distinct names that would not fit as Python's strings, with a table to find them."""
    needed = 130 * len(names) + 3 * int(names.str.len_bytes().cast(int).sum())
    require_memory(needed + besides, f"Holding {len(names):,} names")


def _number_objects(columns: list[list[Any]], first: list[Any]) -> tuple[Array, list[Array]]:
    """Number the names in `first`, and then the others as they appear."""
    ids = {name: position for position, name in enumerate(first)}
    try:
        numbered = [[ids.setdefault(name, len(ids)) for name in column] for column in columns]
    except TypeError as error:
        raise InputError(f"Node names must be hashable: {error}.") from error
    return np.fromiter(ids, object, len(ids)), [np.array(c, np.int32) for c in numbered]


def twin_notices(names: Array, column: Any) -> tuple[str, ...]:
    """Say if two nodes look like one name: 2 and "2", "2" and "2.0", or "Mill" and "MILL".

    Failing that, say if one looks like no name at all.
    """
    if names.dtype != object:
        return ()
    if isinstance(column, Numbered):
        twins = () if column.no_twins else _spelling_twins(names)
    else:
        twins = _type_twins(names) or _spelling_twins(names)
    return twins or stray_notices(names)


def _spelling_twins(names: Array) -> tuple[str, ...]:
    """Say if names differ only by case, spacing or width. They are folded many at a time."""
    texts = names.tolist()
    if set(map(type, texts)) != {str}:
        texts = [name for name in texts if isinstance(name, str)]
    if folding_merges_none(map(foldable_letters, _blocks(texts))):  # Most large graphs end here.
        return ()
    folded = (_folded(block).split("\0") for block in _blocks(texts))
    keys = np.fromiter(map(hash, itertools.chain.from_iterable(folded)), np.int64)
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    # A name that holds the separator itself puts the keys out of step.
    if len(keys) != len(texts) or not len(repeated):
        return ()
    groups: dict[int, list[str]] = {}
    for at in np.flatnonzero(np.isin(keys, repeated)).tolist():
        groups.setdefault(keys[at], []).append(texts[at])
    twins = list(filter(None, map(_spaced_alike, groups.values())))
    if not twins:
        return ()
    shown = "; ".join(f"{one!r} and {other!r}" for one, other in twins[:_MOST_TWINS_SHOWN])
    hidden = len(twins) - _MOST_TWINS_SHOWN
    more = f"; and {hidden:,} more" if hidden > 0 else ""
    return (
        f"Names that differ only by case, spacing or width are different nodes: {shown}{more}. "
        "If they should be one, write all names in the same way.",
    )


def _spaced_alike(group: list[str]) -> tuple[str, str] | None:
    """Of names that fold to one text, return two of which one may be a slip for the other.

    A slip adds or drops spaces. It moves none, and cuts no number: `X 21` is not `X2 1`.
    """
    text = _folded(group[0])
    breaks = {name: _word_breaks(name) for name in group[:_MOST_TWINS_COMPARED]}
    for one, other in itertools.combinations(breaks, 2):
        is_moved = breaks[one] - breaks[other] and breaks[other] - breaks[one]
        cuts_number = any(text[at - 1 : at + 1].isdigit() for at in breaks[one] ^ breaks[other])
        if not is_moved and not cuts_number:
            return one, other
    return None


def _word_breaks(name: str) -> set[int]:
    """Return the places in the folded name at which a space stood between two words."""
    lengths = [len(_folded(word)) for word in name.split()]
    return set(itertools.accumulate(lengths[:-1]))


def _blocks(texts: list[str]) -> Iterator[str]:
    """Yield many texts at a time, joined by NUL."""
    for start in range(0, len(texts), _FOLDED_AT_ONCE):
        yield "\0".join(texts[start : start + _FOLDED_AT_ONCE])


def foldable_letters(text: str) -> set[str] | None:
    """Return the letters and blanks that occur in a text, or None if it is not ASCII."""
    return {char for char in _FOLDED_ASCII if char in text} if text.isascii() else None


def folding_merges_none(letters: Iterable[set[str] | None]) -> bool:
    """Whether some texts are all ASCII, with no blank, and no letter that occurs in both cases."""
    seen: set[str] = set()
    for found in letters:
        if found is None:
            return False
        seen |= found
    return not any(char.isspace() or char.swapcase() in seen for char in seen)


def _folded(text: str) -> str:
    """Return the text without its differences of case, spacing and width."""
    if not text.isascii():
        text = re.sub(_INVISIBLE, "", unicodedata.normalize("NFKC", text))
    return "".join(text.casefold().split())


def _type_twins(names: Array) -> tuple[str, ...]:
    """Say if a name is also there as plain text: 2 or "2.0" beside "2", or a decomposed accent."""
    suspects = [
        x for x in names.tolist() if type(x) is not str or x.endswith(".0") or not x.isascii()
    ]
    texts = {name for name in names if isinstance(name, str)} if suspects else set()
    for name in suspects:
        if isinstance(name, float) and abs(name) >= FIRST_INEXACT:
            return (
                f"Names such as {name} are floats, too large to tell one integer from the next: "
                "several nodes may have become one. Keep ids as integers or text.",
            )
        if isinstance(name, str):
            twin = unicodedata.normalize("NFC", name.removesuffix(".0"))
        else:
            twin = str(name)
        if twin != name and twin in texts:
            return (
                f"{name!a} and {twin!a} are different nodes. If they should be one, write all "
                "names in the same way.",
            )
    return ()


def name_index(nodes: Array) -> dict[object, int]:
    """Return the id of each name."""
    return {name: position for position, name in enumerate(nodes.tolist())}


def find_names(nodes: Array, ids: dict[object, int], wanted: Any) -> Array:
    """Return the ids of one name or several. An unknown name is an error, with near matches.

    Text also finds the integer that it spells, since the command line has only text. Booleans
    are a mask over the nodes.
    """
    if has_named_index(wanted) and wanted.dtype.kind == "b":
        wanted = wanted.index[wanted]
    is_single = isinstance(wanted, str) or not isinstance(wanted, Iterable)
    if is_single or (isinstance(wanted, tuple) and wanted in ids):  # A tuple may be one name.
        wanted = [wanted]
    wanted = name_array(wanted).tolist()
    found = []
    if wanted and all(isinstance(name, bool | np.bool_) for name in wanted):
        if len(wanted) != len(nodes):
            raise InputError(f"The mask has {len(wanted):,} entries, for {len(nodes):,} nodes.")
        return np.flatnonzero(wanted)
    for name in wanted:
        if isinstance(name, str) and nodes.dtype != object and name.removeprefix("-").isdecimal():
            name = int(name) if str(int(name)) == name else name  # "007" is not 7.
        if name not in ids:
            near = did_you_mean(name, ids) if len(ids) <= _MOST_SUGGESTED_FROM else ""
            raise InputError(f"The graph has no node {name!r}.{near}")
        found.append(ids[name])
    return np.array(found, np.int64)


def name_column(title: str, names: Array) -> "pl.Series":
    """Return names as a table column. Those that are neither integers nor text become text."""
    import polars as pl

    if names.dtype != object:
        return pl.Series(title, names)
    require_memory(50 * len(names), f"A column of {len(names):,} names")
    return pl.Series(title, [str(name) for name in names], dtype=pl.String)


def is_arrow(value: object) -> bool:
    """Whether this has the Arrow C interface, and is neither pandas' nor polars' own."""
    offered = hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")
    return offered and not hasattr(value, "iloc") and not is_polars(value)


def from_arrow(value: Any) -> Any:
    """Return a polars frame."""
    import polars as pl

    try:
        return pl.DataFrame(value)
    except (
        TypeError,
        ValueError,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
    ) as error:
        raise InputError(f"Cannot use this {type(value).__name__} as a table: {error}") from error


def plain_column(column: Any) -> Any:
    """Integers of 128 bits become ones of 64, or else text. Bytes take this machine's order."""
    if is_polars(column) and str(getattr(column, "dtype", "")) in ("Int128", "UInt128"):
        import polars as pl

        # A value that does not fit becomes null, so the first cast that adds none is exact.
        narrow = (column.cast(kind, strict=False) for kind in (pl.Int64, pl.UInt64, pl.String))
        return next(cast for cast in narrow if cast.null_count() == column.null_count())
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype) and not dtype.isnative:
        return column.astype(dtype.newbyteorder("="))
    return column


def plain_names(columns: Sequence[Any]) -> list[Any]:
    """Return columns of names. If integers of 128 bits become text in one, they do in all."""
    plain = [plain_column(column) for column in columns]
    became_text = any(
        new is not old and is_polars(new) and not new.dtype.is_integer()
        for new, old in zip(plain, columns, strict=True)
    )
    if became_text:
        plain = [column.cast(str) if is_polars(column) else column for column in plain]
    return [list(map(str, column)) if is_duration(column) else column for column in plain]


def is_duration(column: Any) -> bool:
    """Whether a column of polars, pandas or numpy holds lengths of time."""
    return str(getattr(column, "dtype", "")).lower().startswith(("duration", "timedelta"))
