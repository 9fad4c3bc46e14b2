"""The command `temporal`."""

import math
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.count import Estimating
from motifgraph.cli.options import Reading, TimeReading, given
from motifgraph.cli.output import (
    MOST_ROWS,
    Output,
    Picture,
    none_if_nan,
    of_censuses,
    print_facts,
    print_frame,
    print_rest,
    print_table,
    with_z,
)
from motifgraph.cli.terminal import note, printable

if TYPE_CHECKING:
    import polars as pl

_SUMMARIES = ("blocking", "non_blocking", "switching", "cyclic_share")


def temporal(
    reading: Reading,
    clock: TimeReading,
    output: Output,
    picture: Picture,
    estimating: Estimating,
    delta: Annotated[
        list[str], Option(help="The longest span: a number, 90s, 1h, 2d. Repeatable.")
    ],
    motifs: Annotated[
        list[str] | None,
        Option(
            "-m",
            "--motif",
            help="Count only these events, in order; -o lists the instances. Repeatable.",
            metavar="PATTERN",
        ),
    ] = None,
    per_node: Annotated[bool, Option("--per-node", help="Count at each node.")] = False,
    every: Annotated[
        str | None, Option(help="Count by periods of this length too: a number, 1d, 1w.")
    ] = None,
    null_model: Annotated[
        str, Option(help="What to compare with: times, order, pairs or reversed.")
    ] = "times",
    null_samples: Annotated[
        int, Option(help="Give ratios, z, p and q against so many random logs.")
    ] = 0,
    slices: Annotated[
        int | None, Option(help="With --scheduler: the spans of time. [default: by memory]")
    ] = None,
) -> None:
    """Count motifs in time: by default all 36 of three events."""
    from motifgraph.temporal.nulls import check_model
    from motifgraph.temporal.timeline import check_every

    ties: Any = clock.ties or "strict"
    model: Any = null_model
    check_model(model, null_samples)
    if every is not None:
        check_every(every)
    for one in delta:
        mg.TemporalMotif("cycle", one, ties=ties)  # Refuses a bad delta before the long read.
    patterns = [mg.TemporalMotif(m, delta[0], ties=ties) for m in dict.fromkeys(motifs or ())]
    if per_node or patterns:
        if len(set(delta)) > 1:
            raise mg.InputError("--per-node and -m take a single --delta.")
        delta = delta[:1]
    if patterns and reading.directed is False:
        raise mg.InputError(
            "--undirected is for the census, not for -m: write a--b for either direction."
        )
    if per_node and every is not None and output.path:
        raise mg.InputError("-o writes one table: give --per-node or --every, not both.")
    # What is asked for besides plain counts makes a census of the patterns.
    extras = given(every=every, null_model=None if model == "times" else model)
    only_counts = bool(patterns) and not (per_node or null_samples or extras)
    if estimating.asked():
        if not patterns:
            raise mg.InputError("--estimate needs -m. The census is quick for any --delta.")
        if not only_counts:
            raise mg.InputError("--estimate takes no --per-node, --every or null model.")
        estimating.check(reading, output)
    task = "Counting one pattern" if patterns else "temporal_census"
    reading.backend.check(task, null_samples=null_samples or None, **extras)
    output.check(reading)
    if only_counts:
        picture.refuse("one pattern")
    else:
        picture.check(reading)
    events = clock.read(reading, slices)
    if only_counts:
        if estimating.asked():
            estimating.deliver(events, patterns, reading, output)
        else:
            _deliver_patterns(events, patterns, reading, output)
        return
    series = mg.temporal_series(
        events,
        delta,
        motifs=motifs or None,
        ties=ties,
        directed=reading.directed is not False,
        per_node=per_node,
        every=every,
        null_model=model,
        null_samples=null_samples,
        random_state=estimating.random_state,
        **reading.running,
    )

    _deliver_series(series, events, ties, per_node, output)
    picture.draw(lambda: of_censuses(series))


def _deliver_series(
    series: list["mg.TemporalCensus"],
    events: "mg.Events",
    ties: str,
    per_node: bool,
    output: Output,
) -> None:
    """`series` has a census for each delta, from the shortest."""

    def table() -> "pl.DataFrame":
        import polars as pl

        if per_node:
            return series[0].node_frame()
        frames = []
        for census in series:
            frame = census.to_frame() if census.timeline is None else census.timeline
            frames.append(frame.select(pl.lit(census.delta).alias("delta"), pl.all()))
        return pl.concat(frames)

    def show() -> None:
        print_facts({"events": events.n_events, "tied": f"{events.n_tied:,} (--ties {ties})"})
        for index, census in enumerate(series):
            _show(census, series[index - 1].delta if index else None)
        if per_node:
            print()
            print_frame(table())

    results = [_as_json(census, events) for census in series] if output.as_json else []
    output.deliver(lambda: _one_or_series(results), show, table)


def _deliver_patterns(
    events: "mg.Events", motifs: list["mg.TemporalMotif"], reading: Reading, output: Output
) -> None:
    """Count the motifs given by -m. With -o, their instances are listed in the file."""
    results: list[dict[str, Any]] = [
        {
            "motif": motif.pattern,
            "delta": motif.delta,
            "ties": motif.ties,
            "events": events.n_events,
            "tied": events.n_tied,
            "instances": mg.count_temporal(
                events, motif.pattern, motif.delta, ties=motif.ties, **reading.running
            ),
        }
        for motif in motifs
    ]
    present = [motif for motif, facts in zip(motifs, results, strict=True) if facts["instances"]]
    if output.path and present:
        output.write_batches(_instances(events, present, named=len(motifs) > 1))
    elif output.path:
        note("Wrote nothing: there are no instances.")
        output = Output(None, output.as_json)

    def show() -> None:
        if len(results) == 1:
            print_facts(results[0])
            return
        print_facts({key: results[0][key] for key in ("delta", "ties", "events", "tied")})
        print()
        print_table(("motif", "instances"), [(one["motif"], one["instances"]) for one in results])

    output.deliver(lambda: _one_or_series(results), show)


def _instances(
    events: "mg.Events", motifs: list["mg.TemporalMotif"], named: bool
) -> Iterator["pl.DataFrame"]:
    """Yield the instances of motifs that occur, with the columns that all of them need."""
    import polars as pl

    def listing(motif: "mg.TemporalMotif") -> Iterator["mg.TemporalBatch"]:
        # Counting has given the same notices.
        with warnings.catch_warnings(action="ignore", category=mg.MotifGraphWarning):
            return mg.temporal_instances(events, motif.pattern, motif.delta, ties=motif.ties)

    # Taken one motif at a time, since each listing holds an index of the whole log.
    # A first batch shows the columns of its motif.
    firsts = [next(listing(motif)) for motif in motifs] if named else []
    nodes = dict.fromkeys(name for batch in firsts for name in batch.names)
    blanks = [batch.to_frame().clear() for batch in firsts]
    for motif in motifs:
        for batch in listing(motif):
            table = batch.to_frame()
            if named:
                table = pl.concat([*blanks, table], how="diagonal")
                name = pl.lit(motif.pattern).alias("instance of")
                details = (pl.col(f"^{title} [0-9]+$") for title in ("weight", "row"))
                table = table.select(*nodes, pl.col("^time [0-9]+$"), name, *details)
            yield table


def _one_or_series(results: list[dict[str, Any]]) -> dict[str, Any]:
    return results[0] if len(results) == 1 else {"series": results}


def _summaries(census: "mg.TemporalCensus") -> dict[str, float | None]:
    return {key: none_if_nan(getattr(census, key)) for key in _SUMMARIES}


def _has_grid(census: "mg.TemporalCensus") -> bool:
    from motifgraph.motifs.temporal_grid import NAMES

    return census.motifs == NAMES


def _plain_times(times: Any) -> list[Any]:
    """Return numbers as they are, and dates as ISO 8601 text in UTC."""
    import numpy as np

    if times.dtype.kind == "M":
        whole_seconds = (times == times.astype("datetime64[s]")).all()
        times = np.datetime_as_string(times, "s" if whole_seconds else "ns")
    return list(times.tolist())


def _as_json(census: "mg.TemporalCensus", events: "mg.Events") -> dict[str, Any]:
    result = {key: getattr(census, key) for key in ("delta", "ties", "tied", "total", "motifs")}
    result |= {
        "events": events.n_events,
        "grid": census.grid.tolist() if _has_grid(census) else None,
    }
    for key in ("counts", "interval_counts", "null_mean", "z_scores", "ratios", "p", "q"):
        if (values := getattr(census, key)) is not None:
            result[key] = [none_if_nan(value) for value in values.tolist()]
    if census.null_mean is not None:
        result |= {key: getattr(census, key) for key in ("null_model", "null_samples", "notices")}
    if census.period_starts is not None and census.period_counts is not None:
        result["every"] = census.every
        result["period_starts"] = _plain_times(census.period_starts)
        result["period_counts"] = census.period_counts.tolist()
    if census.node_counts is not None:
        result |= {"nodes": census.nodes.tolist(), "node_counts": census.node_counts.tolist()}
    return with_z(result) | _summaries(census)


def _show(census: "mg.TemporalCensus", shorter: object) -> None:
    """Print a census as grids. `shorter` is the delta before it in the series, if any."""
    from motifgraph.motifs.temporal_grid import COLUMNS, ROWS

    grids = {f"within {census.delta}": census.counts.tolist()}
    if shorter is not None:
        grids[f"longer than {shorter}, within {census.delta}"] = census.interval_counts.tolist()
    compared = (
        (f"ratios to the null model {census.null_model}", census.ratios, 2),
        ("z-scores", census.z, 1),
        ("p", census.p, 4),
        ("q", census.q, 4),
    )
    for title, figures, digits in compared:
        if figures is not None:
            grids[title] = [_rounded(figure, digits) for figure in figures.tolist()]
    for title, values in grids.items():
        print(f"\n== {title}")
        if not _has_grid(census):
            print_table(("motif", ""), zip(census.motifs, values, strict=True))
            continue
        columns = [f"{i} {'->'.join(event)}" for i, event in enumerate(COLUMNS, 1)]
        rows = [
            (
                f"{row + 1} {'->'.join(event)}",
                *values[row * len(COLUMNS) : (row + 1) * len(COLUMNS)],
            )
            for row, event in enumerate(ROWS)
        ]
        print_table(("a->b, then: second \\ third", *columns), rows)
    print()
    known = {key.replace("_", " "): x for key, x in _summaries(census).items() if x is not None}
    print_facts({"total": census.total, **known})
    if census.null_model == "times":  # The other models have given theirs as notes.
        for notice in census.notices:
            print(printable(notice))
    if census.period_starts is not None and census.period_counts is not None:
        print(f"\n== every {printable(census.every)}")
        starts = map(str, _plain_times(census.period_starts[:MOST_ROWS]))
        totals = census.period_counts[:MOST_ROWS].sum(axis=1).tolist()
        print_table(("start", "total"), zip(starts, totals, strict=True))
        print_rest(len(census.period_starts), "periods")


def _rounded(figure: float, digits: int) -> float | None:
    """A small figure keeps two significant digits, and so never shows as 0."""
    if math.isnan(figure):
        return None
    return round(figure, digits) or float(f"{figure:.2g}")
