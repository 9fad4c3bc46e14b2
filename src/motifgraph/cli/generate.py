"""The commands under `generate`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import RandomStateOption, Reading, given
from motifgraph.cli.output import Output, print_facts
from motifgraph.cli.terminal import note

Sizes = Annotated[str, Option(help="Block sizes, such as 100,100.")]
Probabilities = Annotated[str, Option(help='A matrix, such as "0.2,0.5;0.05,0.2".')]
MeanWeights = Annotated[str | None, Option(help="A matrix of the means of Poisson weights.")]
Directed = Annotated[bool, Option("--directed/--undirected")]


@dataclass(frozen=True)
class Planting:
    """The options of the models that plant blocks."""

    labels: Annotated[Path | None, Option(help="Write each node's block here.", metavar="FILE")] = (
        None
    )
    random_state: RandomStateOption = 0

    def deliver(
        self, output: Output, model: Callable[..., "mg.PlantedGraph"], *values: Any, **options: Any
    ) -> None:
        """Draw a graph from the model, and write its edges and, if asked to, its blocks."""
        _require_path(output)
        output.check()
        Output(self.labels).check(others=(output.path,))
        result = model(*values, random_state=self.random_state, **options)
        if self.labels:
            output.beside(self.labels).write_batches([result.to_frame()])
            note(f"Wrote {self.labels}.")
        _deliver(result.graph, output, blocks=int(result.labels.max()) + 1, mixing=result.mixing)


@dataclass(frozen=True)
class LfrShape:
    """An option that is not given is left to `mg.lfr`."""

    mean_degree: int | None = None
    max_degree: int | None = None
    min_community: int | None = None
    max_community: int | None = None
    degree_exponent: float | None = None
    community_exponent: float | None = None


def planted(
    blocks: Annotated[int, Option(help="The number of blocks.")],
    size: Annotated[int, Option(help="The nodes in each.")],
    p_in: Annotated[float, Option(help="The chance of an edge inside a block.")],
    p_out: Annotated[float, Option(help="The chance of one between blocks.")],
    planting: Planting,
    output: Output,
    directed: Directed = False,
) -> None:
    """The planted partition model."""
    planting.deliver(output, mg.planted_partition, blocks, size, p_in, p_out, directed=directed)


def blocks(
    sizes: Sizes,
    probabilities: Probabilities,
    planting: Planting,
    output: Output,
    mean_weights: MeanWeights = None,
    directed: Directed = True,
) -> None:
    """A stochastic block model."""
    options = {"mean_weights": _parse_matrix(mean_weights), "directed": directed}
    planting.deliver(
        output, mg.block_model, _parse_row(sizes, int), _parse_matrix(probabilities), **options
    )


def bipartite(
    source_sizes: Sizes,
    target_sizes: Sizes,
    probabilities: Probabilities,
    planting: Planting,
    output: Output,
    mean_weights: MeanWeights = None,
) -> None:
    """A block model with arcs from source blocks (rows) to target blocks (columns)."""
    values = (
        _parse_row(source_sizes, int),
        _parse_row(target_sizes, int),
        _parse_matrix(probabilities),
    )
    planting.deliver(
        output, mg.bipartite_block_model, *values, mean_weights=_parse_matrix(mean_weights)
    )


def lfr(
    n_nodes: Annotated[int, Option(help="The number of nodes.")],
    mixing: Annotated[float, Option(help="The share of a node's edges that leave its community.")],
    planting: Planting,
    output: Output,
    shape: LfrShape,
) -> None:
    """The LFR benchmark. Reports the mixing that it achieved."""
    planting.deliver(output, mg.lfr, n_nodes, mixing, **given(**vars(shape)))


def rewire(
    reading: Reading,
    output: Output,
    swaps_per_edge: Annotated[float, Option(help="Exchanges to try for each edge.")] = 10,
    random_state: RandomStateOption = 0,
) -> None:
    """A graph's null model: every node keeps its in-, out- and mutual degree."""
    _require_path(output)
    output.check(reading)
    progress = reading.running["progress"]
    rewired = mg.rewire(
        reading.read(), swaps_per_edge=swaps_per_edge, random_state=random_state, progress=progress
    )
    _deliver(rewired, output)


def _require_path(output: Output) -> None:
    if output.path is None:
        raise mg.InputError("Name the file for the edges with -o, such as -o edges.csv.")


def _deliver(graph: "mg.Graph", output: Output, **more: float) -> None:
    from motifgraph.graph.access import pairs_of

    facts = {"nodes": graph.n_nodes, "edges": graph.n_edges, "directed": graph.directed, **more}
    if alone := int((pairs_of(graph).degrees == 0).sum()):
        note(f"An edge list cannot show the nodes that have no edges: {alone:,} here.")
    output.deliver(lambda: facts, lambda: print_facts(facts), graph.to_frame)


def _parse_row(text: str, kind: type) -> list[Any]:
    try:
        return [kind(cell) for cell in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise mg.InputError(f"Expected {what} separated by commas, not {text!r}.") from None


def _parse_matrix(text: str | None) -> list[list[float]] | None:
    return None if text is None else [_parse_row(row, float) for row in text.split(";")]
