"""The command `features`."""

import warnings
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Reading, TimeReading
from motifgraph.cli.output import Output, print_facts


def features(
    reading: Reading,
    clock: TimeReading,
    output: Output,
    delta: Annotated[str, Option(help="How far back to look: a number, 90s, 1h, 30d.")],
    id: Annotated[
        str | None, Option(help="The column that identifies each row.", metavar="COLUMN")
    ] = None,
) -> None:
    """Describe each row of a log by its past: motifs, cycles, fans and amounts."""
    ties: Any = clock.ties or "strict"
    mg.TemporalMotif("cycle", delta, ties=ties)  # Refuses a bad delta before the long read.
    if reading.directed is False:
        raise mg.InputError("--undirected does not apply to features, which follow directions.")
    output.check(reading)
    with warnings.catch_warnings():
        # Self-loops keep their rows here, so the reader's notice would mislead.
        warnings.filterwarnings("ignore", r"Dropped [\d,]+ self-loop", mg.MotifGraphWarning)
        events = clock.read(reading, id=id)
    found = mg.event_features(events, delta, ties=ties, **reading.running)
    if output.path is not None:
        found.write(output.path, escape_formulas=output.escape_formulas)
    cut_short = found.cut_short
    facts = {"delta": delta, "ties": ties, "rows": len(cut_short)}

    def show() -> None:
        print_facts(facts | {"features": len(found.columns), "cut short": int(cut_short.sum())})
        if output.path is None:
            print("\n-o FILE gives the table.")

    output.deliver(
        lambda: facts | {"columns": found.columns, "cut_short": int(cut_short.sum())}, show
    )
