"""The number of instances, to within a few percent.

A *trial* draws one of a known number of ways to lay part of the pattern on the graph, and is a
*hit* if the rest fits too (see sampling/). The *ceiling* is the count if every trial were a hit.
Hits are binomial, which gives an exact interval; stopping at a fixed number of hits keeps the
estimate unbiased.
"""

import itertools
import math
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from motifgraph.counting.job import Job, Options, open_job
from motifgraph.counting.sampling.sampled_job import is_cheap, sampler_for
from motifgraph.counting.sampling.sampler import Sampler
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import MotifGraphWarning, TooLargeError, notify
from motifgraph.runtime.options import number
from motifgraph.runtime.randomness import RandomState, generator
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    import polars as pl

_TRIALS_PER_CHUNK = 1 << 15
#: If the pilot's trials show that very many are needed, an exact count is tried. It gets a share of
#: the time that sampling would take.
_PILOT_TRIALS = 1 << 18
_MANY_TRIALS = 2e7
_EXACT_SHARE = 0.25


@stable_pickle
@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """An estimated number of instances.

    Attributes:
        motif: The motif's name.
        value: The estimate, which is right on average. 0 says only that none was found.
        low, high: The true number lies between these in 95% of runs or more.
        stopped_by: "error" if the error asked for was reached, "time" if the time limit came
            first, and "exact" if all instances could be counted.
        trials, hits: How many random tries were made, and how many found an instance.
    """

    motif: str
    value: float
    low: float
    high: float
    stopped_by: Literal["error", "time", "exact"]
    trials: int = 0
    hits: int = 0

    def to_frame(self) -> "pl.DataFrame":
        """Return the attributes as one row."""
        import polars as pl

        return pl.DataFrame(
            [asdict(self) | {key: float(getattr(self, key)) for key in ("value", "low", "high")}]
        )

    def __repr__(self) -> str:
        return f"<Estimate of {self.motif}: {in_words(self)}>"


def in_words(estimate: Estimate) -> str:
    if estimate.stopped_by == "exact":
        return f"exactly {estimate.value:,}"
    if not estimate.hits:
        return f"none found in the time limit; at most {estimate.high:,.3g}, with 95% confidence"
    late = "; stopped by the time limit" if estimate.stopped_by == "time" else ""
    return f"about {estimate.value:,.4g} (95%: {estimate.low:,.4g} to {estimate.high:,.4g}){late}"


@with_shared_options
def estimate_count(
    graph: GraphLike,
    motif: MotifLike,
    error: float = 0.05,
    *,
    time_limit: float = 60.0,
    induced: bool | None = None,
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Estimate:
    """Estimate what `count_motifs` would count, by trying random places for the pattern.

    The cost follows from how rare the pattern is among the places tried, and not from the number
    of instances. If it is very rare, an exact count is tried too, which is then often quick.

    Args:
        graph: Anything that `as_graph` takes; for a temporal motif, `Events`.
        motif: A name, a pattern, a `Motif`, a weighted sum or a `TemporalMotif`.
        error: Stop once the 95% interval lies within this share of the estimate.
        time_limit: Stop after about so many seconds at the latest, with a notice. Only a result
            that this limit or an exact count decides can differ from one run to the next.

    Returns:
        An `Estimate`, with its 95% interval and what stopped the sampling.

    Raises:
        InputError: If the graph cannot be read, or a motif or an option is not valid.
        TooLargeError: If the work would not fit in memory, or a count in 64 bits.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> guess = mg.estimate_count(nx.complete_graph(30), "a--b--c--d--e--a", induced=False)
    >>> guess.low < 1_710_072 < guess.high, guess.stopped_by
    (True, 'error')
    """
    error = number("error", error, 1e-4, 1)
    limit = number("time_limit", time_limit, 1e-3)
    rng = generator(random_state)
    options = Options(induced=induced, threads=threads, progress=progress)
    job = open_job("estimate_count", graph, motif, options)
    if all(is_cheap(engine) for _, engine in job.engines):
        return _exact(job.motif.name, job.count())
    samplers = [sampler_for(engine) for _, engine in job.engines]
    if not any(sampler.ceiling for sampler in samplers):
        return _exact(job.motif.name, 0)
    # The relative error of k hits is about 1.96 / sqrt(k). The second term is a margin, since the
    # exact interval is wider than that.
    wanted = math.ceil((1.96 / error) ** 2 + 6 / error)
    return _sample_until(job, samplers, wanted, limit, rng)


def _sample_until(
    job: Job, samplers: list[Sampler], wanted: int, limit: float, rng: np.random.Generator
) -> Estimate:
    """Make trials until `wanted` of them are hits, or `limit` seconds have passed."""
    ceiling = sum(sampler.ceiling for sampler in samplers)
    samplers[0].draw(1, 0)  # Compiling is not held against the time limit.
    began = time.monotonic()
    trials = 0
    hits = 0
    with job.runner.bar("Sampling", wanted) as bar:
        for found in _hit_counts(samplers, int(rng.integers(2**62)), job.runner):
            if hits + found >= wanted:  # Stop at the very trial, as the formula below assumes.
                # A chunk reports only its number of hits, and their places in it are uniform.
                places = np.sort(rng.choice(_TRIALS_PER_CHUNK, found, replace=False))
                trials += int(places[wanted - hits - 1]) + 1
                # The last trial is a hit by design. Leaving it out removes the bias.
                value = ceiling * (wanted - 1) / (trials - 1)
                low, high = _interval(ceiling, wanted, trials)
                return Estimate(job.motif.name, value, low, high, "error", trials, wanted)
            trials += _TRIALS_PER_CHUNK
            hits += found
            spent = time.monotonic() - began
            bar.update(hits)
            needed = trials * wanted / (hits + 1e-9)  # There may be no hit yet.
            if trials == _PILOT_TRIALS and needed > _MANY_TRIALS:
                count = _count_within(job, _EXACT_SHARE * min(spent * needed / trials, limit))
                if count is not None:
                    return _exact(job.motif.name, count)
            if spent > limit:
                break
    notify(
        f"Sampling {job.motif.name} stopped after {limit:g} s, short of the error asked for. "
        "time_limit= (--time-limit) allows more."
    )
    low, high = _interval(ceiling, hits, trials)
    return Estimate(job.motif.name, ceiling * hits / trials, low, high, "time", trials, hits)


def _exact(name: str, count: int) -> Estimate:
    return Estimate(name, count, count, count, "exact")


def _hit_counts(samplers: list[Sampler], seed: int, runner: Runner) -> Iterator[int]:
    """Yield the hits of one chunk of trials after another. Terms share them by their ceilings."""
    shares = np.array([sampler.ceiling for sampler in samplers])

    def chunk(index: int) -> int:
        rng = np.random.default_rng([seed, index])
        each = zip(samplers, rng.multinomial(_TRIALS_PER_CHUNK, shares / shares.sum()), strict=True)
        return sum(
            len(sampler.draw(trials, int(rng.integers(2**62))).nodes) for sampler, trials in each
        )

    # One chunk is often enough. Each has its own seed, so threads do not change the result.
    yield chunk(0)
    for first in itertools.count(1, 4 * runner.threads):
        chunks = [(index, index + 1) for index in range(first, first + 4 * runner.threads)]
        yield from list(runner.map(lambda index, _: chunk(index), chunks))


def _interval(ceiling: float, hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's interval. One hit proves one instance."""
    from scipy.special import betaincinv

    low = max(ceiling * betaincinv(hits, trials - hits + 1, 0.025), 1) if hits else 0
    high = ceiling * (betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1)
    return float(low), float(max(high, low))


def _count_within(job: Job, seconds: float) -> int | None:
    """Return the exact count, unless it takes longer or fails."""
    runner = Runner(job.runner.threads)
    timer = threading.Timer(seconds, runner.cancelled.fill, [1])
    timer.start()
    try:
        with warnings.catch_warnings(action="ignore", category=MotifGraphWarning):
            count = replace(job, runner=runner).count()
    except (CancelledError, TooLargeError):
        return None
    finally:
        timer.cancel()
    return None if runner.cancelled[0] else count
