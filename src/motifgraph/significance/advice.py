"""The notice that a graph has groups, which the default null model does not keep."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.runner import Runner

#: Groups are clear if their modularity is so far above that of a random graph's best groups.
_CLEAR_MARGIN = 0.15
#: The two searches cost as much as several random graphs, so a shorter test goes without.
_FEWEST_SAMPLES = 100

_wanted = ContextVar("advice_wanted", default=True)


@contextmanager
def without_advice() -> Iterator[None]:
    """Skip the check, for a caller whose user cannot choose the null model."""
    token = _wanted.set(False)
    try:
        yield
    finally:
        _wanted.reset(token)


def advice_on_groups(given: Pairs, rewired: Pairs, samples: int, runner: Runner) -> list[str]:
    """Return a notice if a quick search divides the graph far better than a rewired copy."""
    if not _wanted.get() or samples < _FEWEST_SAMPLES:
        return []
    quick_modularity = deferred("clustering.communities.verdict.quick_modularity")
    own = quick_modularity(given, runner)
    by_chance = quick_modularity(rewired, runner)
    if own - by_chance < _CLEAR_MARGIN:
        return []
    return [
        f"The graph has clear groups (modularity {own:.2f}, against {by_chance:.2f} by chance), "
        "and the random graphs do not. That alone makes dense patterns frequent. To see what "
        'stands out beyond the groups, use null_model="groups" (--null-model groups).'
    ]
