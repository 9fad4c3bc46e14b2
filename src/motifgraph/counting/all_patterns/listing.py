"""A census of a whole family of patterns: the choice of method, and the rows' names and details.

A *family* is all connected patterns of one size, directed or not, in the order of `family`.
"""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from motifgraph.counting.all_patterns.directed import directed_totals
from motifgraph.counting.all_patterns.enumeration import enumerated_totals
from motifgraph.counting.all_patterns.graphlets import totals
from motifgraph.counting.all_patterns.labelled import labelled_counts
from motifgraph.counting.all_patterns.packed import not_induced
from motifgraph.graph.pairs import Pairs, PairStore
from motifgraph.motifs.catalogue import shapes_for
from motifgraph.motifs.families import EVERYDAY_NAMES, LARGEST, family, shape_for
from motifgraph.motifs.motif import Motif
from motifgraph.motifs.shape import BOTH, Shape
from motifgraph.runtime.arrays import require_int64
from motifgraph.runtime.errors import InputError, counted, notify
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import whole
from motifgraph.runtime.runner import Runner

#: Columns of text, by title.
Details = Mapping[str, Sequence[str]]

#: The customary order of the 16 triads.
_TRIAD_ORDER = "003 012 102 021D 021U 021C 111D 111U 030T 030C 201 120D 120U 120C 210 300"
#: A rough size of the Python objects for one labelled pattern.
_BYTES_PER_ROW = 500


def pattern_counts(
    pairs: Pairs, size: int, directed: bool, induced: bool, runner: Runner
) -> list[int]:
    """Return the number of instances of each pattern of `family(size, directed)`."""
    if not directed and size < LARGEST[directed]:
        return totals(pairs, size, runner, induced=induced)
    if size == LARGEST[directed]:
        counts = enumerated_totals(pairs, size, directed, runner)
    else:
        counts = directed_totals(pairs, size, runner)
    if not induced:
        counts = not_induced(counts, size, directed)
    most = max(counts)
    require_int64(most, f"The count of {family(size, directed)[counts.index(most)].name}")
    return counts


def checked_size(size: object, directed: bool) -> int:
    """Return the size that a user gave, or raise InputError if no family has it."""
    nodes = whole("size", size)
    if not 3 <= nodes <= LARGEST[directed]:
        raise InputError(
            f"size (--size) must be from 3 to {LARGEST[True]} for directed patterns, or to "
            f"{LARGEST[False]} with directed=False (--undirected); not {size}."
        )
    return nodes


def shapes(size: int, directed: bool) -> list[Shape]:
    """Return a family's patterns, with their nodes as their names' motifs have them."""
    if size == 3:
        return [shapes_for(one.name)[1][0] for one in family(size, directed)]
    return [shape_for(size, directed, one.code) for one in family(size, directed)]


@functools.cache
def details(size: int, directed: bool) -> Details:
    """Return each pattern's other names, and the text that spells it."""
    names = [(*one.aliases, EVERYDAY_NAMES.get(one.name, "")) for one in family(size, directed)]
    return {
        "other_names": tuple(", ".join(filter(None, several)) for several in names),
        "pattern": tuple(Motif(*shape).pattern for shape in shapes(size, directed)),
    }


def all_triads(counts: Mapping[str, int], nodes: int, pairs: PairStore) -> dict[str, int]:
    """Add the triple triads that are not connected: a pair is in a triad with every other node."""
    # 012 is a lone one-way pair, and 102 a lone mutual one. Start from all the triads that hold
    # such a pair, and take away each connected triad once for each of its pairs.
    found = {"012": (pairs.count - pairs.mutual) * (nodes - 2), "102": pairs.mutual * (nodes - 2)}
    for one, shape in zip(family(3, True), shapes(3, True), strict=True):
        found[one.aliases[0]] = counts[one.name]
        for _, _, relation in shape.edges:
            found["102" if relation == BOTH else "012"] -= counts[one.name]
    found["003"] = math.comb(nodes, 3) - sum(found.values())
    return {code: found[code] for code in _TRIAD_ORDER.split()}


def by_labels(
    pairs: Pairs, directed: bool, induced: bool, runner: Runner
) -> tuple[dict[str, int], Details]:
    """Return the count of each labelled pattern that occurs, and its motif and labels."""
    if pairs.node_labels is None or not pairs.node_label_names:
        raise InputError(
            "by_label (--by-label) needs node labels: give a node table with nodes= (--nodes), "
            "and name its column with node_label= (--node-label)."
        )
    names = pairs.node_label_names
    known = pairs.node_labels >= 0
    missing = int(np.count_nonzero(pairs.degrees[~known]))
    if missing:
        notify(f"The census leaves out the instances at {counted(missing, 'node')} with no label.")
        low, high = pairs.ends()
        pairs = pairs.keeping(known[low] & known[high])
    unlabelled = shapes(3, directed)
    counts = {}
    rows = []
    found = list(labelled_counts(pairs, unlabelled, directed, induced, runner))
    total = sum(len(numbers) for _, numbers in found)
    require_memory(_BYTES_PER_ROW * total, f"A census of {total:,} labelled patterns")
    for one, shape, (labels, numbers) in zip(family(3, directed), unlabelled, found, strict=True):
        for triple, number in zip(labels.tolist(), numbers.tolist(), strict=True):
            words = tuple(names[label] for label in triple)
            counts[Motif(*shape._replace(node_labels=words)).pattern] = number
            rows.append((one.name, *words))
    columns = zip(*rows, strict=True) if rows else [()] * 4
    return counts, dict(zip(("shape", "a", "b", "c"), columns, strict=True))
