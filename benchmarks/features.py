"""Features of events: how well they predict, and what they cost on a long log."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

import motifgraph as mg
from benchmarks.graphs import DATA, graph_file
from benchmarks.measure import THREADS, Row, at_most, run, same, speedup, timed

#: The window on amlsim, in its steps, and the rows that snapml takes at a time.
DELTA = 30
SNAPML_BATCH = 128


def _with_cpu(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the processor's seconds, those of child processes included, and the result."""
    before = sum(os.times()[:4])
    result = work()
    return sum(os.times()[:4]) - before, result


def _ours(transfers: pl.DataFrame, ties: Any = "order") -> np.ndarray:
    """snapml sees the earlier rows of the same step, so "order" is the rule to compare it with."""
    sources, targets, amounts, times = transfers.get_columns()
    log = mg.Events.from_edges(sources, targets, times, weights=amounts)
    found = mg.event_features(log, DELTA, ties=ties, threads=THREADS)
    return found.to_frame().select("weight", *found.columns).to_numpy()


def _snapml(transfers: pl.DataFrame) -> np.ndarray:
    """Return the amount and 206 features. Within a batch, snapml may see the future."""
    from snapml import GraphFeaturePreprocessor

    kinds = ("fan", "degree", "scatter-gather", "temp-cycle", "vertex_stats")
    options = dict.fromkeys(kinds, True) | {f"{kind}_tw": DELTA for kind in kinds}
    options |= {"time_window": DELTA, "vertex_stats_cols": [4], "num_threads": THREADS}
    peer = GraphFeaturePreprocessor()
    peer.set_params(options)
    columns = ("index", "sourceNodeId", "targetNodeId", "time", "value")
    rows = transfers.with_row_index().select(columns).to_numpy(order="c")
    starts = range(0, len(rows), SNAPML_BATCH)
    return np.vstack([peer.transform(rows[at : at + SNAPML_BATCH]) for at in starts])[:, 4:]


def _average_precision(table: np.ndarray, fraud: np.ndarray, times: np.ndarray) -> float:
    """Train up to the median time, and test after it. The mean is over five seeds."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.metrics import average_precision_score

    past = times <= np.median(times)
    scores = []
    for seed in range(5):
        model = HistGradientBoostingClassifier(random_state=seed).fit(table[past], fraud[past])
        scores.append(
            average_precision_score(fraud[~past], model.predict_proba(table[~past])[:, 1])
        )
    return float(np.mean(scores))


def fraud() -> Iterator[Row]:
    """Predict whether both accounts of a transfer took part in fraud."""
    transfers = pl.read_csv(graph_file("amlsim"))
    accounts = pl.read_csv(DATA / "amlsim.nodes.csv").filter(pl.col("isFraud") == 1)["nodeid"]
    guilty = np.isin(transfers["sourceNodeId", "targetNodeId"].to_numpy(), accounts).all(axis=1)
    _ours(transfers.head(1000))  # Loads the kernels.
    our_cpu, (our_time, ours) = _with_cpu(lambda: timed(lambda _: _ours(transfers), repeats=1))
    cpu, (their_time, theirs) = _with_cpu(lambda: timed(lambda _: _snapml(transfers), repeats=1))
    yield speedup("amlsim, `event_features`, δ = 30", our_time, "snapml", their_time, 20)
    yield speedup("The same, processor time", our_cpu, "snapml", cpu, 20)
    times = transfers["time"].to_numpy()
    with threadpool_limits(1):  # On a busy machine, the classifier's threads wait for each other.
        our_score = _average_precision(ours, guilty, times)
        strict_score = _average_precision(_ours(transfers, "strict"), guilty, times)
        their_score = _average_precision(theirs, guilty, times)
    yield Row(
        "amlsim, average precision, ties in the order of the rows",
        f"{our_score:.3f}, {ours.shape[1]} columns",
        f"snapml, {their_score:.3f}, {theirs.shape[1]} columns",
        "",
        "≥ snapml's",
        our_score >= their_score,
    )
    yield Row("The same, blind to tied rows (`strict`)", f"{strict_score:.3f}", "", "", "", None)


def features() -> Iterator[Row]:
    asked = ("--delta", 3600, "--json", "--threads", THREADS)

    def command(name: str, log: str, *more: object) -> tuple[float, Any]:
        path = graph_file(log)
        return _with_cpu(lambda: run(name, path, *asked, *more, repeats=1))

    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "features.parquet")
        for warm_up in (("temporal", "events-1m"), ("features", "events-1m")):
            command(*warm_up)
        short_cpu, short = command("features", "events-1m", "-o", table)
        long_cpu, long = command("features", "events-10m", "-o", table)
        totals = pl.scan_parquet(table).select(pl.col("^M.,.$").sum()).collect(engine="streaming")
    census_cpu, census = command("temporal", "events-10m")
    same(totals.to_numpy()[0], json.loads(census.out)["counts"], "the motifs completed")

    work = "events-10m, `features --delta 3600` to Parquet"
    ratio = long.seconds / census.seconds
    yield Row(
        work,
        f"{long.seconds:.3g} s ({long_cpu:.3g} s of processor)",
        f"`temporal`, {census.seconds:.3g} s ({census_cpu:.3g} s)",
        f"{ratio:.3g}x the time ({long_cpu / census_cpu:.3g}x)",
        "≤ 10x",
        ratio <= 10,
    )
    yield at_most(f"{work}, memory", long.megabytes, 3000, "MB")
    growth = json.loads(long.out)["rows"] / json.loads(short.out)["rows"]
    power = np.log(long.seconds / short.seconds) / np.log(growth)
    yield Row(
        "The same, from events-1m to events-10m",
        f"{short.seconds:.3g} s to {long.seconds:.3g} s ({short_cpu:.3g} s to {long_cpu:.3g} s)",
        "",
        f"m^{power:.2f}",
        "linear: ≤ m^1.15",
        bool(power <= 1.15),
    )


ALL = (fraud, features)
