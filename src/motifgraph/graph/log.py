"""The arrays behind Events."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from motifgraph.graph.times import Clock, Duration
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import notify


class EventStore(ABC):
    """What is known of a log wherever its arrays are."""

    clock: Clock

    @abstractmethod
    def arrays(self) -> "EventLog": ...

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def tied(self) -> int:
        """Return the number of events that share their time with another."""

    @abstractmethod
    def first_and_last(self) -> Ints:
        """Return those two times in ticks, or none if there are no events."""

    def window(self, delta: Duration) -> int:
        """Return delta in ticks, with a notice if it exceeds the log. Every count starts here."""
        if notice := self.excess_notice(delta):
            notify(notice)
        return self.ticks_within(delta)

    def ticks_within(self, delta: Duration) -> int:
        """As `window`, without the notice."""
        return self.clock.ticks(delta, int(self.first_and_last().max(initial=0)))

    def excess_notice(self, delta: Duration) -> str | None:
        """Return what to say of a delta that exceeds the log, which suggests a wrong unit."""
        if not len(self):
            return None
        first, last = self.first_and_last().tolist()
        if self.clock.exact_ticks(delta, last) <= last - first:
            return None
        return (
            f"delta = {delta} is longer than the whole log, which spans "
            f"{self.clock.in_words(last - first)}, so it excludes nothing. "
            f"{self.clock.unit_taken(delta)}"
        )


@dataclass(frozen=True, eq=False)
class EventLog(EventStore):
    """Events in order of time. `labels` holds their numbers or -1, and is empty without any."""

    sources: Array
    targets: Array
    ticks: Ints
    labels: Array
    clock: Clock
    weights: Floats | None = None

    def keeping(self, kept: Array) -> "EventLog":
        """Return the events that a mask or some positions select."""
        labels = self.labels[kept] if len(self.labels) else self.labels
        weights = None if self.weights is None else self.weights[kept]
        return EventLog(
            self.sources[kept], self.targets[kept], self.ticks[kept], labels, self.clock, weights
        )

    def arrays(self) -> "EventLog":
        return self

    def __len__(self) -> int:
        return len(self.ticks)

    def tied(self) -> int:
        return count_tied(self.ticks)

    def first_and_last(self) -> Ints:
        return self.ticks[[0, -1] if len(self) else []]


def count_tied(ticks: Ints) -> int:
    same = ticks[1:] == ticks[:-1]
    return int(2 * np.count_nonzero(same) - np.count_nonzero(same[1:] & same[:-1]))
