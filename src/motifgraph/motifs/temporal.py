"""TemporalMotif: a sequence of events and a window."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from motifgraph.graph.times import Duration, check_duration
from motifgraph.motifs.catalogue import ENTRIES
from motifgraph.motifs.parser import Event, parse_events
from motifgraph.motifs.shape import Shape
from motifgraph.motifs.temporal_grid import NAMES, PATTERNS
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import as_svg, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import PatternError
from motifgraph.runtime.options import one_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Ties = Literal["strict", "order"]

_NAMED = dict(zip(map(str.lower, NAMES), PATTERNS, strict=True))
_NAMED |= {name: ENTRIES[name][1] for name in ("cycle", "ffl", "triangle")}


@stable_pickle
@with_shared_options
@dataclass(frozen=True)
class TemporalMotif:
    """Events in a given order, within a window.

    With Events in the place of the graph, it serves as the motif of `count_motifs`, `instances`,
    `motif_adjacency`, `motif_degrees`, `conductance`, `Mappr` and the global clustering methods.

    Args:
        pattern: The events in order of time, such as "a->b, b->c, c->a", with `--` for either
            direction, conditions, and `| anchors`. `c!->a` says that no such event happens
            within delta of the first. Events in braces, as in "{a->b, a->c}, b->c", may come in
            any order or at one time, and each set of events counts once.
            Or a name: M1,1 to M6,6, cycle, ffl, triangle.

    Attributes:
        pattern, delta, ties: As they were given.

    Raises:
        PatternError: If the name is unknown, or the pattern is wrong.
        InputError: If `delta` is no duration, or `ties` is neither of its choices.

    >>> import motifgraph as mg
    >>> log = mg.Events.from_edges([0, 1, 2, 2], [1, 2, 0, 3], [0, 1, 2, 3])
    >>> mg.motif_degrees(log, mg.TemporalMotif("cycle", delta=2))
    array([1, 1, 1, 0])
    """

    pattern: str
    delta: Duration
    ties: Ties = field(default="strict", kw_only=True)

    def __post_init__(self) -> None:
        timed_shape(self)

    def __str__(self) -> str:
        return f"{self.pattern} within {self.delta}"

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a line for each node, and the events as numbered arrows. Anchors are bold.

        Returns:
            The axes.
        """
        return drawn("sequences.events_in_order", self, ax)

    def _repr_svg_(self) -> str | None:
        return as_svg("sequences.svg", self)


class Timing(NamedTuple):
    """What a temporal motif asks besides its shape. `by_row` lets rows order tied events."""

    events: tuple[Event, ...]
    excluded: tuple[Event, ...]
    delta: Duration
    by_row: bool


def timed_shape(motif: TemporalMotif) -> tuple[Shape, Timing]:
    """Check a temporal motif, and return its static shape and its timing."""
    if not isinstance(motif.pattern, str):
        raise PatternError(f"A temporal pattern must be text, not {motif.pattern!r}.")
    text = _NAMED.get(motif.pattern.strip().lower(), motif.pattern)
    if "-" not in text or text in ENTRIES:
        raise PatternError(
            f"No temporal motif is called {text!r}. Use M1,1 to M6,6, cycle, ffl or triangle, "
            'or write the events in order of time, such as "a->b, b->c, c->a".'
        )
    parsed = parse_events(text)
    check_duration(motif.delta)
    return parsed.shape, Timing(
        parsed.events, parsed.excluded, motif.delta, rows_break_ties(motif.ties)
    )


def rows_break_ties(ties: str) -> bool:
    return one_of("ties", ties, ("strict", "order")) == "order"
