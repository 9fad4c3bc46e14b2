"""The errors that motifgraph raises and the one warning that it gives."""

import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any

from motifgraph.pickles import stable_pickle

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


@stable_pickle
class MotifGraphError(Exception):
    """The base of every error that motifgraph raises on purpose."""


@stable_pickle
class InputError(MotifGraphError, ValueError):
    """A file, graph or option cannot be used as given."""


@stable_pickle
class PatternError(InputError):
    """A motif is unknown, malformed or too large."""


class BadRowsError(InputError):
    """Some rows fail a check. `rows` are the positions of them all, and `fault` says why."""

    def __init__(self, message: str, rows: Any = (), fault: str = "") -> None:
        super().__init__(message)
        self.rows = rows
        self.fault = fault


@stable_pickle
class NoInstancesError(MotifGraphError):
    """The motif does not occur in the graph, so there is nothing to cluster by."""


@stable_pickle
class TooLargeError(MotifGraphError):
    """The work would not fit in memory, or a result would not fit its number type."""


@stable_pickle
class ConvergenceError(MotifGraphError):
    """The eigensolver, or the search for a random graph, could not reach its tolerance."""


@stable_pickle
class SchedulerError(MotifGraphError):
    """A Dask cluster cannot be reached, has no usable workers, or lost the work."""


@stable_pickle
class MotifGraphWarning(UserWarning):
    """A notice: rows were merged or dropped, a column was not used, or work will be long."""


def notify(message: str) -> None:
    """Give a notice, attributed to the first caller outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, MotifGraphWarning, stacklevel=level)


def notify_of_setup(message: str) -> None:
    """Give a notice about the installation, which is given only once and may come in any step.

    Commands mute the notices of some steps, but listen to our log, so they get it there.
    """
    import logging

    log = logging.getLogger("motifgraph")
    if log.handlers:
        log.warning(message)
    else:
        notify(message)


def counted(number: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Return users' text with its control characters spelled out, so that they do nothing."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listed(values: Iterable[object], most: int = 8, *, see: str = "") -> str:
    """Return the first few values, quoted, for a message. `see` says where the rest are."""
    values = list(values)
    where = f" (see {see})" if see else ""
    more = f" and {len(values) - most:,} more{where}" if len(values) > most else ""
    return ", ".join(repr(value) for value in values[:most]) + more


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """Return a sentence with the choices nearest to a mistyped word, or nothing."""
    import difflib

    by_text = {str(choice).lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), by_text, n=3)
    return f" Did you mean {' or '.join(repr(by_text[text]) for text in near)}?" if near else ""
