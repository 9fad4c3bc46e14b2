"""Checks and encodes what edges and nodes carry: weights, signs and labels."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from motifgraph.graph.names import is_missing, is_polars
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.errors import BadRowsError, InputError, listed
from motifgraph.runtime.forking import fork_safe

#: Each row's position among some names, or -1 for none; and those names.
Codes = tuple[Array, tuple[str, ...]]

#: The usual titles of a node table's column of names, the likeliest first.
NODE_TITLES = ("node", "id", "name", "vertex")
_LABEL_COLUMNS = ("type", "kind", "class", "group", "category", "label")
_POSITIVE = (
    "+ positive pos plus activation activator activate activates activating activated stimulation "
    "stimulates induction induces up upregulation upregulates up-regulates excitatory excitation"
)
_NEGATIVE = (
    "- \u2212 negative neg minus repression repressor repress represses repressing repressed "
    "inhibition inhibitor inhibit inhibits inhibitory down downregulation downregulates "
    "down-regulates"
)
_UNSIGNED = "? unknown neutral unsigned dual both +- -+ +/-"
#: The signs that words stand for, in lower case.
SIGN_WORDS = {
    word: sign
    for words, sign in ((_POSITIVE, 1.0), (_NEGATIVE, -1.0), (_UNSIGNED, 0.0))
    for word in words.split()
}


def as_numbers(values: Any, what: str, place: Callable[[int], str]) -> Floats:
    """Return values as floats, or say which one is no number. A sign may be a word."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"Give one {what} for each edge; these have the shape {array.shape}.")
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    numbers = np.empty(len(array))
    bad = []
    cells = array.tolist()
    for row, value in enumerate(cells):
        try:
            if what == "sign" and isinstance(value, str):
                value = SIGN_WORDS.get(value.strip().lower(), value)
            numbers[row] = np.nan if is_missing(value) else float(value)
        except (TypeError, ValueError):
            bad.append(row)
    if bad:
        message = f"{place(bad[0])}: the {what} {cells[bad[0]]!r} is not a number."
        raise BadRowsError(message, bad, f"the {what} is no number")
    return numbers


def encode_signs(signs: Floats, place: Callable[[int], str]) -> Codes:
    """Positive numbers are "+" and negative ones "-". Zero is no sign."""
    missing = np.flatnonzero(np.isnan(signs))
    if len(missing):
        message = f"{place(int(missing[0]))}: the sign is missing. Use 0 for no sign."
        raise BadRowsError(message, missing, "no sign")
    codes = np.where(signs == 0, -1, signs < 0)  # True is 1, the position of "-".
    return codes, ("+", "-")


def encode_labels(labels: Any) -> Codes:
    """Labels are compared as text. A missing or empty one has the code -1."""
    if is_polars(labels):
        return _encode_series(labels)
    texts = ["" if is_missing(label) else str(label) for label in labels]
    code_of = {name: code for code, name in enumerate(sorted(set(texts) - {""}))}
    return np.array([code_of.get(text, -1) for text in texts], np.int32), tuple(code_of)


@fork_safe
def _encode_series(labels: Any) -> Codes:
    import polars as pl

    if labels.dtype.is_float():
        labels = labels.fill_nan(None)
    text = labels.cast(pl.String).replace("", None)
    names = text.drop_nulls().unique().sort()
    # An Enum stores each value as its position among the names.
    codes = text.cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(-1)
    return codes.to_numpy(writable=True), tuple(names)


def node_column(titles: Sequence[object]) -> int:
    """Return the position of the names in a table of nodes."""
    lower = [str(title).lower() for title in titles]
    return next((lower.index(word) for word in NODE_TITLES if word in lower), 0)


def label_column(columns: Mapping[str, object], chosen: str | None) -> str | None:
    """Return the column of a node table that patterns match, if one stands out."""
    if chosen is not None:
        if chosen not in columns:
            has = f"it has {listed(columns)}" if columns else "give one with nodes= (--nodes)"
            raise InputError(f"node_label: the node table has no column {chosen!r}; {has}.")
        return chosen
    usual = [name for name in columns if str(name).lower() in _LABEL_COLUMNS]
    # A second id beside the names is no class of nodes.
    usual = usual or [name for name in columns if name not in ("id", "key")] or list(columns)
    return usual[0] if len(usual) == 1 else None
