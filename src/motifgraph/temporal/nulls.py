"""Null models for a log: other logs with the same events at other times.

An event keeps its ends, its label and its weight. Each random model draws uniformly from a set of
logs that holds the given one, and that is the same set whichever of its logs is given. That is
what makes the rank of a count among the samples a p-value.

Time is measured in *steps*, the longest length of which all gaps are multiples. So a log of whole
days stays one of whole days, and its samples have ties as it does.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from motifgraph.graph.events import EventLog
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import one_of

TimeModel: TypeAlias = Literal["times", "order", "pairs", "reversed"]
_Draw: TypeAlias = Callable[[np.random.Generator], EventLog]

#: For the tables of a model, and one sample.
_BYTES_PER_EVENT = 140


def check_model(model: str, samples: int) -> None:
    """Refuse an unknown model, or a number of samples that it cannot use."""
    one_of("null_model", model, get_args(TimeModel))
    if model == "reversed" and samples:
        raise InputError(
            'null_model="reversed" is one log, not a random one: leave out null_samples '
            "(--null-samples)."
        )
    if model in ("order", "pairs") and not samples:
        raise InputError(
            f'null_model="{model}" needs null_samples (--null-samples): 20 will do for ratios.'
        )


def null_logs(log: EventLog, model: str, window: int, seeds: Ints) -> Iterator[EventLog]:
    """Yield a random log for each seed; or the one reversed log."""
    require_memory(_BYTES_PER_EVENT * len(log), f"A null model of {len(log):,} events")
    if not len(log):
        yield from [log] * max(len(seeds), 1)
    elif model == "reversed":
        backwards = log.keeping(np.arange(len(log))[::-1])
        yield replace(backwards, ticks=log.ticks[0] + (log.ticks[-1] - backwards.ticks))
    else:
        prepare = {"times": _shuffling_all, "order": _shuffling_locally, "pairs": _shifting_pairs}
        draw = prepare[model](log, window)
        for seed in seeds:
            yield draw(np.random.default_rng(seed))


def _by_content(log: EventLog) -> Array:
    """Order the events by all but their times, so that the order of tied rows reaches no sample."""
    keys = [(log.sources.astype(np.int64) << 32) | log.targets]
    if len(log.labels):
        keys.insert(0, log.labels)
    if log.weights is not None:
        keys.insert(0, log.weights)
    return np.lexsort(keys)


def _in_steps(log: EventLog) -> tuple[Ints, int]:
    """Return the times in steps from the first, and the ticks in a step."""
    elapsed = log.ticks - log.ticks[0]
    step = int(np.gcd.reduce(elapsed)) or 1
    return elapsed // step, step


def _shuffling_all(log: EventLog, window: int) -> _Draw:
    """The model "times": all times are dealt out afresh among the events."""
    events = _by_content(log)
    return lambda rng: replace(log.keeping(rng.permutation(events)), ticks=log.ticks)


def _shuffling_locally(log: EventLog, window: int) -> _Draw:
    """The model "order": times are dealt out afresh within each episode."""
    episodes = _episodes(log, window)
    places = np.argsort(episodes, kind="stable")
    events = _by_content(log)

    def draw(rng: np.random.Generator) -> EventLog:
        shuffled = rng.permutation(events)
        dealt = np.empty_like(places)
        # Sorting by episode leaves the events of each in their random order.
        dealt[places] = shuffled[np.argsort(episodes[shuffled], kind="stable")]
        return replace(log.keeping(dealt), ticks=log.ticks)

    return draw


def _episodes(log: EventLog, window: int) -> Array:
    """Number each event's *episode*: its connected component within a block of time of delta.

    Shuffling a whole block would smear a short burst over the times of unrelated ones. A burst on
    the border of two blocks would then lose instances, and motifs would seem too frequent.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    times, step = _in_steps(log)
    blocks = np.unique(times // (window // step + 1), return_inverse=True)[1]
    # A node has a copy of its own in each block.
    ends = (blocks << 32) | np.stack([log.sources, log.targets])
    copies, numbers = np.unique(ends.ravel(), return_inverse=True)
    sources, targets = numbers.reshape(2, -1)
    links = coo_array((np.ones(len(log), bool), (sources, targets)), (len(copies), len(copies)))
    episodes: Array = connected_components(links, directed=False)[1][sources]
    return episodes


def _shifting_pairs(log: EventLog, window: int) -> _Draw:
    """The model "pairs": the events between two nodes all move by one random amount.

    They move round a circle: the log's span, and then a pause just longer than delta. Only the
    shifts that leave the pause empty are drawn. So no burst is cut in two or joined to another,
    and the motifs on two nodes keep their counts exactly.
    """
    times, step = _in_steps(log)
    reach = window // step
    circle = int(times[-1]) + reach + 1
    lower = np.minimum(log.sources, log.targets).astype(np.int64)
    keys = (lower << 32) | np.maximum(log.sources, log.targets)
    # From here on, the events are in order of their pair, and then of time.
    events = np.argsort(keys, kind="stable")
    times = times[events]
    _, firsts, pair = np.unique(keys[events], return_index=True, return_inverse=True)
    lasts = np.append(firsts[1:], len(log)) - 1

    gaps = np.diff(times, append=0)
    gaps[lasts] = circle - (times[lasts] - times[firsts])
    # The number of places for the pause in the gap after each event, and in its pair's earlier
    # gaps. The running sum may wrap around; its differences within a pair are right.
    room = np.maximum(gaps - reach, 0)
    earlier = np.cumsum(room) - room
    earlier -= earlier[firsts][pair]
    choices = earlier[lasts] + room[lasts]

    def draw(rng: np.random.Generator) -> EventLog:
        place = rng.integers(choices)[pair] - earlier
        before_pause = np.flatnonzero((place >= 0) & (place < room))  # One event of each pair
        since_then = (times - times[before_pause][pair]) % circle
        # The new log starts where the pause ends.
        shifted = (since_then - (reach + 1 + place[before_pause])[pair]) % circle
        # Tied events of different pairs come in random order; those of one pair keep theirs.
        order = np.lexsort((rng.permutation(len(firsts))[pair], shifted))
        return replace(log.keeping(events[order]), ticks=log.ticks[0] + step * shifted[order])

    return draw
