"""The result of `temporal_census`: its figures, and its tables and text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.names import name_column
from motifgraph.graph.times import Duration
from motifgraph.motifs.temporal_grid import COLUMNS, MERGE, NAMES, PATTERNS, ROWS, UNDIRECTED
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.display import Cells, Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, printable
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: The directed motifs that merge into the last undirected one, the triangle.
_TRIANGLES = [name for name, row in zip(NAMES, MERGE, strict=True) if row[4]]
_PATTERN_OF = dict(zip(NAMES, PATTERNS, strict=True))
#: The q that there should be samples enough to reach.
USUAL_Q = 0.05
#: The size of the table of nodes that a census shows.
_NODES_SHOWN = 10
_MOTIFS_SHOWN = 6
_BUSIEST = "The busiest nodes, in the commonest motifs; node_frame() has all."


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class TemporalCensus(Tabular):
    """Counts for one delta. `census["M2,4"]` is one motif's count.

    Attributes:
        delta, ties: As asked for.
        tied: The number of events that share their time with another.
        motifs: The names M1,1 to M6,6; or, undirected, five patterns; or those asked for.
            Arrays are in this order.
        counts: The number of instances of each.
        interval_counts: In a series, those that the delta before was too short for.
        null_model, null_samples, every: As asked for.
        null_mean: With a null model, the mean counts in its logs.
        ratios: The counts over those means: the size of the effect. NaN where the mean is 0.
        z: With `null_samples`, how many standard deviations the counts lie above the means (NaN
            if the samples are alike).
        p, q: With `null_samples`, the two-sided p, and p corrected for the number of motifs, as
            in `motif_significance`.
        notices: Any reasons to doubt those, such as too few samples.
        z_scores: Another name for `z`.
        nodes: The node names.
        node_counts: With `per_node`, a row for each of `nodes`: the instances that it is in.
        period_starts, period_counts: With `every`, the time at which each period starts, and a
            row for each: the instances whose first event is in it.
        timeline: Those as a table.
    """

    delta: Duration
    ties: str
    tied: int
    motifs: tuple[str, ...]
    counts: Ints
    interval_counts: Ints
    null_mean: Floats | None
    z_scores: Floats | None
    nodes: Array
    node_counts: Ints | None
    null_model: str = "times"
    null_samples: int = 0
    p: Floats | None = None
    q: Floats | None = None
    notices: tuple[str, ...] = ()
    every: Duration | None = None
    period_starts: Array | None = None
    period_counts: Ints | None = None

    _IN_A_ROW = ("delta", "total", "tied")

    @property
    def ratios(self) -> Floats | None:
        """Each count over its mean in the null model, or NaN if that is 0; None without a model."""
        if self.null_mean is None:
            return None
        return quotients(self.counts, self.null_mean)

    @property
    def timeline(self) -> "pl.DataFrame | None":
        """A row for each period: start, total, and each motif. None without `every`."""
        return None if self.period_counts is None else _period_frame(self)

    @property
    def z(self) -> Floats | None:
        """Each motif's z-score against the shuffled logs; None without `null_samples`."""
        return self.z_scores

    @property
    def directed(self) -> bool:
        """Whether the census tells motifs apart by the directions of their events."""
        return self.motifs != UNDIRECTED

    @property
    def grid(self) -> Ints:
        """The counts as 6 x 6. The first event is a->b; rows give the second, columns the third."""
        if not self.directed:
            raise InputError("An undirected census has five motifs, and no grid: see its counts.")
        if self.motifs != NAMES:
            raise InputError("A census of chosen motifs has no grid: see its counts.")
        return self.counts.reshape(6, 6)

    @property
    def total(self) -> int:
        """The number of instances of all the motifs."""
        return int(self.counts.sum())

    @property
    def blocking(self) -> float:
        """The share of all instances in which two nodes answer each other: M5,1, M5,2, M6,2."""
        return self._ratio(["M5,1", "M5,2", "M6,2"], NAMES)

    @property
    def non_blocking(self) -> float:
        """The share in which one node writes to two others: M4,1, M4,3, M6,3."""
        return self._ratio(["M4,1", "M4,3", "M6,3"], NAMES)

    @property
    def switching(self) -> float:
        """Among those, the ones that switch target twice (M4,1) over those that switch once."""
        return self._ratio(["M4,1"], ["M4,3", "M6,3"])

    @property
    def cyclic_share(self) -> float:
        """The share of the triangles that are cycles: M2,4 and M3,5."""
        return self._ratio(["M2,4", "M3,5"], _TRIANGLES)

    def __getitem__(self, motif: str) -> int:
        return int(dict(zip(self.motifs, self.counts, strict=True))[motif])

    def _ratio(self, above: Iterable[str], below: Iterable[str]) -> float:
        """NaN if there is nothing to divide by, or no grid."""
        divisor = sum(self[name] for name in below) if self.motifs == NAMES else 0
        return sum(self[name] for name in above) / divisor if divisor else math.nan

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns motif, pattern, instances and in_interval.

        With a null model, null_mean and ratio follow; and with `null_samples`, z, p and q. The
        column z_score is the same as z. With `per_node`, the last three are nodes, the number
        that are in an instance; busiest_node, the one in most; and busiest_instances, in how many.
        `node_frame` has every node's counts.
        """
        import polars as pl

        columns: dict[str, Any] = {
            "motif": self.motifs,
            "pattern": [_PATTERN_OF.get(motif, motif) for motif in self.motifs],
        }
        columns |= {"instances": self.counts, "in_interval": self.interval_counts}
        compared = {"null_mean": self.null_mean, "z_score": self.z, "z": self.z}
        compared |= {"ratio": self.ratios, "p": self.p, "q": self.q}
        columns |= {title: values for title, values in compared.items() if values is not None}
        if self.node_counts is not None:
            columns |= _node_columns(self.nodes, self.node_counts)
        return pl.DataFrame(columns).fill_nan(None)

    @fork_safe
    def node_frame(self) -> "pl.DataFrame":
        """Return the column node, then a column for each motif."""
        import polars as pl

        if self.node_counts is None:
            raise InputError("This census has no counts for each node: pass per_node=True.")
        columns = dict(zip(self.motifs, self.node_counts.T, strict=True))
        return pl.DataFrame({"node": name_column("node", self.nodes), **columns})

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        import polars as pl

        head = "\n".join([self._headline(), *notices_to_tell(self)])
        if self.node_counts is not None:
            titles, lines = self._busiest(self.node_counts)
            return f"{head}\n{_BUSIEST}", pl.DataFrame(lines, titles, orient="row")
        if self.timeline is not None:
            return f"{head}\nAll the periods are in .timeline.", self.timeline
        if self.motifs != NAMES or self.null_mean is not None:
            return head, self.to_frame()
        rows = [f"{i} {'->'.join(event)}" for i, event in enumerate(ROWS, 1)]
        columns = [f"{i} {'->'.join(event)}" for i, event in enumerate(COLUMNS, 1)]
        cells = dict(zip(columns, self.grid.T, strict=True))
        return head, pl.DataFrame({"a->b, then: second \\ third": rows, **cells})

    @classmethod
    def _together(cls, results: Sequence["TemporalCensus"]) -> Cells:
        """A series has a row for each motif, and columns for each delta."""
        motifs = results[0].motifs
        if any(census.motifs != motifs for census in results):  # The user has joined two series.
            return super()._together(results)
        titles = ["motif", "pattern"]
        columns: list[Any] = [motifs, [_PATTERN_OF.get(motif, motif) for motif in motifs]]
        for census in results:
            figures = {f"within {census.delta}": census.counts, "ratio": census.ratios}
            for title, values in (figures | {"z": census.z}).items():
                if values is not None:
                    titles.append(title)
                    columns.append(values)
        return titles, list(zip(*columns, strict=True))

    def _busiest(self, node_counts: Ints) -> tuple[list[str], list[list[Any]]]:
        """Return the titles and the rows of a small table of nodes."""
        totals = node_counts.sum(axis=1)
        motifs = np.argsort(-self.counts, kind="stable")[:_MOTIFS_SHOWN]
        rows = [
            [str(self.nodes[node]), int(totals[node]), *node_counts[node, motifs].tolist()]
            for node in np.argsort(-totals, kind="stable")[:_NODES_SHOWN]
        ]
        return ["node", "total", *(self.motifs[motif] for motif in motifs)], rows

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each motif's count, or its ratio and any z; with `every`, the timeline."""
        return drawn("temporal.counts" if self.every is None else "temporal.timeline", self, ax)

    def _headline(self) -> str:
        return (
            f"TemporalCensus, delta {self.delta}: {self.total:,} instances; "
            f"{self.tied:,} events tied"
        )

    def _laid_out(self, values: Array) -> str:
        if self.motifs == NAMES:
            return str(values.reshape(6, 6))
        return str(dict(zip(self.motifs, values.tolist(), strict=True)))

    def __repr__(self) -> str:
        lines = [self._headline(), self._laid_out(self.counts)]
        if self.ratios is not None:
            lines.append(f'Ratios to the null model "{self.null_model}":')
            lines.append(self._laid_out(self.ratios.round(2)))
        if self.node_counts is not None:
            titles, rows = self._busiest(self.node_counts)
            cells = [[printable(str(cell)) for cell in row] for row in (titles, *rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines.append(_BUSIEST)
            lines += ["  ".join(map(str.rjust, row, widths)) for row in cells]
        if self.period_counts is not None:
            periods = counted(len(self.period_counts), "period")
            lines.append(f"{periods} of {self.every}: see .timeline.")
        return "\n".join([*lines, *notices_to_tell(self)])


@fork_safe
def _period_frame(census: TemporalCensus) -> "pl.DataFrame":
    import polars as pl

    assert census.period_counts is not None
    columns = dict(zip(census.motifs, census.period_counts.T, strict=True))
    totals = census.period_counts.sum(axis=1)
    return pl.DataFrame({"start": census.period_starts, "total": totals, **columns})


def _node_columns(nodes: Array, node_counts: Ints) -> dict[str, Any]:
    """Return for each motif how many nodes take part, and the busiest, if there is one."""
    import polars as pl

    most = node_counts.max(axis=0, initial=0)
    places = [int(own.argmax()) if own.any() else None for own in node_counts.T]
    return {
        "nodes": np.count_nonzero(node_counts, axis=0),
        "busiest_node": name_column("node", nodes).gather(pl.Series(places, dtype=pl.UInt32)),
        "busiest_instances": most,
    }


def notices_to_tell(census: TemporalCensus) -> tuple[str, ...]:
    """The plain shuffle is used for its z, with few samples, so its notices are only stored."""
    return () if census.null_model == "times" else census.notices


def quotients(above: Array, below: Array) -> Floats:
    """NaN where there is nothing to divide by."""
    quotients: Floats = np.divide(above, below, np.full(len(below), np.nan), where=below > 0)
    return quotients
