"""Counts on blocks of edges. A triangle belongs to the one task for the colours of its nodes.

There is a task for each triple of colours, repeats allowed. It assembles the blocks among them into
an ordinary graph, and runs the usual engine on that. blocks.py explains colours, slots and shades.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from motifgraph.counting.engines.triad_counts import TriadSums
from motifgraph.counting.engines.triangles import TriangleEngine
from motifgraph.counting.engines.weighting import COUNT
from motifgraph.counting.job import Extent, Job
from motifgraph.distributed.abilities import HeldByWorkers
from motifgraph.distributed.blocks import Block, Colouring, Shade, assembled, colours_of
from motifgraph.distributed.rows import Entries, RowBlocks, added_entries, entry_keys, in_rows
from motifgraph.distributed.workers import Task, Workers, folded, task
from motifgraph.distributed.writing import check_folder, is_parts, write_parts
from motifgraph.graph.access import pair_store
from motifgraph.graph.build import Cleaning
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.sums import MotifSum, Term
from motifgraph.runtime.arrays import Array, Ints, owners
from motifgraph.runtime.backend import RemoteData
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def task_bytes(pairs: float, nodes: float, weighted: bool) -> float:
    """The memory that counting takes, if most pairs are in some triangle."""
    return (180 if weighted else 60) * pairs + 50 * nodes


class ClusterGraph(Graph, RemoteData):
    """A graph whose store is BlockedPairs."""


class BlockedPairs(HeldByWorkers):
    """A `PairStore` whose pairs the workers hold, in a block for each shade."""

    tag_sets = (frozenset[str](),)
    node_label_names = ()

    def __init__(
        self,
        workers: Workers,
        colouring: Colouring,
        blocks: Mapping[Shade, tuple[Task, int]],
        mutual: int,
        weighted: bool,
    ) -> None:
        """`blocks` has each shade's Block and its number of pairs."""
        self.workers = workers
        self.colouring = colouring
        self.blocks = blocks
        self.mutual = mutual
        self.weighted = weighted
        self.size = colouring.size
        self.count = sum(count for _, count in blocks.values())

    def __repr__(self) -> str:
        return f"<BlockedPairs: {self.colouring}>"

    @cached_property
    def degrees(self) -> Array:
        degrees: Array = _Triads(self, Runner()).legs().sum(axis=1, dtype=np.int32)
        return degrees

    def matrix(self, motif: MotifSum, weighting: int, dtype: type, runner: Runner) -> RowBlocks:
        """Return W: each triple's entries, added up by shade and then sorted into rows."""
        weighted = self.weighted and weighting != COUNT
        slots = self.colouring.slots
        parts: dict[Shade, list[Task]] = {shade: [] for shade in self.blocks}
        for shades in self.triples(weighted, 0):
            found = self.on(
                shades,
                _entries,
                weighted,
                shades=shades,
                motif=motif,
                weighting=weighting,
                slots=slots,
            )
            for position, shade in enumerate(shades):
                parts[shade].append(found[position])
        sums = {shade: folded(added_entries, own) for shade, own in parts.items()}
        return in_rows(self.workers, self.colouring, sums, dtype, runner)

    def triples(self, weighted: bool, columns: int) -> list[list[Shade]]:
        """Return the shades of each triple of colours, having checked that the largest fits.

        `columns` is the number of sums that a task keeps for each node.
        """
        colours = itertools.combinations_with_replacement(range(self.colouring.count), 3)
        triples = [sorted(set(itertools.combinations(triple, 2))) for triple in colours]
        largest = max(sum(self.blocks[shade][1] for shade in shades) for shades in triples)
        nodes = min(3, self.colouring.count) * self.colouring.slots
        self.workers.require(
            task_bytes(largest, nodes, weighted) + 16 * columns * nodes,
            f"Counting in one triple of the {self.colouring.count} colours",
            "Pass more colors (--colors), or give the workers more memory.",
        )
        return triples

    def on(
        self,
        used: list[Shade],
        function: Callable[..., Any],
        weighted: bool,
        *inputs: Task,
        **constants: Any,
    ) -> Task:
        """Return the task function(the graph of some blocks, *inputs, **constants)."""
        blocks = [self.blocks[shade][0] for shade in used]
        return task(
            _on_blocks,
            blocks,
            *inputs,
            work=function,
            shades=used,
            slots=self.colouring.slots,
            weighted=weighted,
            constants=constants,
        )


class ClusterJob(Job):
    """A `Job` on a ClusterGraph."""

    @property
    def _blocked(self) -> BlockedPairs:
        return cast(BlockedPairs, pair_store(self.graph))

    def engine(self, term: Term, weighting: int) -> "_BlockEngine":
        return _BlockEngine(self._blocked, term.motif, weighting, self.runner)

    def adjacency(self, engines: object = None) -> "csr_array":
        return self._rows(self.dtype).gathered()

    def weights(self, explicit: bool = False) -> RowBlocks:
        return self._rows(np.float64)

    def write(self, path: Path | None, escape_formulas: bool = True) -> Extent:
        if path is not None and not is_parts(path):
            return super().write(path, escape_formulas)
        workers = self._blocked.workers
        if path is not None:
            check_folder(workers, path)
        rows = self._rows(self.dtype)
        if path is not None:
            write_parts(workers, rows.blocks, path, self.graph.nodes, self.runner)
        entries, largest = rows.extent()
        return Extent(int(np.count_nonzero(rows.degrees)), entries // 2, largest)

    def _rows(self, dtype: type) -> RowBlocks:
        return self._blocked.matrix(self.motif, self.weighting, dtype, self.runner)


@dataclass(frozen=True, eq=False)
class _BlockEngine(TriangleEngine):
    """Counts wedges too, which the backend lets through only where they need no W."""

    pairs: BlockedPairs  # type: ignore[assignment]

    def triad_sums(self) -> TriadSums:
        return _Triads(self.pairs, self.runner)

    def adjacency(self) -> "csr_array":
        return self._matrix().gathered()

    def weighted_degrees(self) -> Array:
        return self.per_instance(self._matrix().degrees)

    def _matrix(self) -> RowBlocks:
        alone = MotifSum((Term(self.motif),), str(self.motif))
        return self.pairs.matrix(alone, self.weighting, self.dtype, self.runner)


@dataclass(frozen=True, eq=False)
class _Triads(TriadSums):
    """The passes of `TriadSums`, each run on the workers' blocks and added up."""

    pairs: BlockedPairs  # type: ignore[assignment]

    def code_counts(self) -> Ints:
        pairs = self.pairs
        tasks = [
            pairs.on(shades, _triad_pass, False, name="code_counts")
            for shades in pairs.triples(False, 0)
        ]
        counts: Ints = np.sum(pairs.workers.run(tasks, self.runner, "Finding triangles"), axis=0)
        return counts

    def node_sums(self, tables: Ints) -> Ints:
        return self._at_nodes(self.pairs.triples(False, tables.shape[2]), "node_sums", tables)

    def legs(self) -> Array:
        return self._at_nodes([[shade] for shade in self.pairs.blocks], "legs")

    def leaf_sums(self, legs: Array, tables: Ints) -> Ints:
        colouring = self.pairs.colouring
        workers = self.pairs.workers
        # A last slot may be past the last node. It has no edges, so any row will do for it.
        by_colour = [
            workers.shared(legs.take(colouring.ids(colour), axis=0, mode="clip"))
            for colour in range(colouring.count)
        ]
        return self._at_nodes([[s] for s in self.pairs.blocks], "leaf_sums", tables, by_colour)

    def _at_nodes(
        self,
        groups: list[list[Shade]],
        name: str,
        tables: Ints | None = None,
        legs: list[Task] | None = None,
    ) -> Array:
        """Run a pass on each group of blocks, and add up its rows by node."""
        colouring = self.pairs.colouring
        parts: list[list[Task]] = [[] for _ in range(colouring.count)]
        for shades in groups:
            colours = colours_of(shades)
            own = [legs[colour] for colour in colours] if legs else []
            sums = self.pairs.on(shades, _triad_pass, False, *own, name=name, tables=tables)
            for position, colour in enumerate(colours):
                parts[colour].append(task(_rows_of, sums, at=position, slots=colouring.slots))
        totals = self.pairs.workers.run([folded(sum, p) for p in parts], self.runner, "Counting")
        result = np.empty((colouring.slots * colouring.count, totals[0].shape[1]), totals[0].dtype)
        # From the end, so that each colour's sums are freed once they are copied.
        for colour in reversed(range(colouring.count)):
            result[colouring.ids(colour)] = totals.pop()
        return result[: colouring.size]


def _on_blocks(
    blocks: list[Block],
    *inputs: Any,
    work: Callable[..., Any],
    shades: list[Shade],
    slots: int,
    weighted: bool,
    constants: dict[str, Any],
) -> Any:
    pairs = assembled(dict(zip(shades, blocks, strict=True)), slots, weighted)
    return work(pairs, *inputs, **constants)


def _triad_pass(pairs: Pairs, *legs: Array, name: str, tables: Ints | None = None) -> Any:
    """Call a method of TriadSums."""
    arguments = [np.concatenate(legs)] if legs else []
    if tables is not None:
        arguments.append(tables)
    return getattr(TriadSums(pairs, Runner(1)), name)(*arguments)


def _rows_of(sums: Array, at: int, slots: int) -> Array:
    """Return one colour's rows: as a copy, so that the others can be freed."""
    return sums[at * slots : (at + 1) * slots].copy()


def _entries(
    pairs: Pairs, shades: list[Shade], motif: MotifSum, weighting: int, slots: int
) -> list[Entries]:
    """Return each shade's part of the W of one triple."""
    graph = Graph(np.arange(pairs.size, dtype=np.int32), True, pairs, Cleaning(0, 0, 0))
    matrix = Job(graph, motif, weighting, Runner(1)).adjacency()
    colours = colours_of(shades)
    parts = []
    for shade in shades:
        top, left = (slots * colours.index(colour) for colour in shade)
        block = matrix[top : top + slots, left : left + slots]
        rows = owners(block.indptr)
        # Within one colour the block is symmetric, and has each pair twice.
        upper = rows < block.indices if top == left else slice(None)
        keys = entry_keys(rows[upper], block.indices[upper])
        parts.append(Entries(keys, block.data[upper]))
    return parts
