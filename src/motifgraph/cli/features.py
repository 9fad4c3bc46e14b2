"""The command `features`."""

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
) -> None:
    """Describe each row of a log by its past: motifs, cycles, fans and amounts."""
    ties: Any = clock.ties or "strict"
    mg.TemporalMotif("cycle", delta, ties=ties)  # Refuses a bad delta before the long read.
    if reading.directed is False:
        raise mg.InputError("--undirected does not apply to features, which follow directions.")
    output.check(reading)
    found = mg.event_features(clock.read(reading), delta, ties=ties, **reading.running)
    output.write_batches(found.batches())
    cut_short = found.cut_short
    facts = {"delta": delta, "ties": ties, "rows": len(cut_short)}

    def show() -> None:
        print_facts(facts | {"features": len(found.names), "cut short": int(cut_short.sum())})
        if output.path is None:
            print("\n-o FILE gives the table.")

    output.deliver(
        lambda: facts | {"features": found.names, "cut_short": int(cut_short.sum())}, show
    )
