"""The one description of each option that several public functions share."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED_OPTIONS = {
    "graph": "A `Graph`, a file's path, a networkx or igraph graph, a matrix, or a data frame or "
    "array of edges: anything that `as_graph` takes.",
    "events": "`Events`, or a path or data frame that `read_events` takes.",
    "motif": 'A name such as "M6" or "triangle", a pattern such as "a->b, b->c", a `Motif`, or a '
    'weighted sum such as {"M8": 1, "M10": 0.5}. See docs/motifs.md.',
    "induced": "Whether an instance may have no arcs besides the pattern's. By default, what the "
    "motif says: most are induced.",
    "weighting": 'How an instance gets its weight from those of its arcs: "count" (always 1), '
    '"mean", "product", "min", "max" or "geometric".',
    "component": "Which connected part of the motif adjacency matrix to work on, by its rank in "
    "size. 0 is the largest.",
    "containing": "Work on the connected part that holds this node, instead of `component`.",
    "delta": "The longest time from an instance's first event to its last: a number in the log's "
    'unit, a timedelta, or text with a unit, such as "90s" or "2d".',
    "ties": 'Events at the same time are never in one instance ("strict"), or follow the order of '
    'their rows ("order"). Within the braces of a pattern they may always tie.',
    "skip_rows": "How many lines of text, or rows of a sheet, to pass over before the table.",
    "skip_bad_rows": "Leave out the rows that lack a name, have too few or too many cells, or "
    "whose weight, sign or time cannot be read. A notice counts them and shows the first.",
    "split": 'What separates several names in one cell of sources or targets, such as ";". The '
    "row is repeated for each name. By default cells that plainly list names are split, with a "
    "notice. False splits none.",
    "escape_formulas": "In CSV and TSV, put an apostrophe before text that a spreadsheet would run "
    "as a formula.",
    "random_state": "A whole number or a numpy Generator, which fixes the random numbers. None "
    "gives a different run each time.",
    "threads": "By default, all the cores that this process may use. No result depends on it.",
    "progress": "Show a bar on standard error during long work.",
    "client": "A Dask client, whose workers then read the file and do the work. See "
    "docs/scaling.md.",
    "ax": "The matplotlib axes to draw on. By default, those of a new figure.",
}
_WIDTH = 92
_ARGUMENTS = re.compile(r"^Args:\n((?: .*\n?)+)", re.M)
#: What comes after the arguments, if a docstring has none of its own.
_LATER_SECTION = re.compile(r"^(Attributes:|Returns:|Yields:|Raises:|References:|>>>)|\Z", re.M)


def with_shared_options(function: Function) -> Function:
    """Add to a docstring's "Args:" the shared options that it does not describe itself.

    It serves functions, methods and classes. The items end up in the order of the signature.
    """
    return _with_options(function, borrowed={})


def with_shared_options_of(sibling: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `with_shared_options`, and also copy items from a `sibling` that has that decorator."""
    borrowed = described_arguments(sibling.__doc__ or "")
    return lambda function: _with_options(function, borrowed)


def _with_options(function: Function, borrowed: dict[str, str]) -> Function:
    if function.__doc__ is None:  # Python was started with -OO.
        return function
    text = inspect.cleandoc(function.__doc__) + "\n"
    own = borrowed | described_arguments(text)
    items = [
        own.get(name) or _shared_item(name)
        for name in inspect.signature(function).parameters
        if name in own or name in _SHARED_OPTIONS
    ]
    # An item that describes several parameters is listed once.
    section = "Args:\n" + "".join(dict.fromkeys(items))
    if found := _ARGUMENTS.search(text):
        function.__doc__ = text[: found.start()] + section + text[found.end() :]
    elif items and (found := _LATER_SECTION.search(text)):
        function.__doc__ = f"{text[: found.start()].rstrip()}\n\n{section}\n{text[found.start() :]}"
    return function


def described_arguments(docstring: str) -> dict[str, str]:
    """Return the item of "Args:" for each name. An item may start with several: "low, high:"."""
    section = _ARGUMENTS.search(docstring)
    # An item is indented by four spaces, and its further lines by more.
    items = re.findall(r"^ {4}\S.*\n?(?: {5,}.*\n?)*", section[1] if section else "", re.M)
    return {name: item for item in items for name in re.findall(r"\w+", item.partition(":")[0])}


def _shared_item(name: str) -> str:
    text = f"{name}: {_SHARED_OPTIONS[name]}"
    return textwrap.fill(text, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"
