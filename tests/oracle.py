"""The definitions, applied naively. Nothing here shares code with the package."""

import itertools
import math
import operator
import re
import statistics
from dataclasses import dataclass, field

import numpy as np
import polars as pl

import motifgraph as mg

WEIGHTINGS = {
    "count": lambda weights: 1,
    "mean": statistics.fmean,
    "product": math.prod,
    "min": min,
    "max": max,
    "geometric": lambda weights: math.prod(weights) ** (1 / len(weights)),
}
OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_OPERATOR = "|".join(OPERATORS)


@dataclass
class Net:
    """Arcs {(u, v): weight} on the nodes 0..size-1, with their signs and labels."""

    size: int
    arcs: dict
    signs: dict = field(default_factory=dict)
    labels: dict = field(default_factory=dict)
    node_labels: dict = field(default_factory=dict)
    #: Title: each node's value, or None.
    columns: dict = field(default_factory=dict)

    def node_table(self):
        labels = {"label": list(self.node_labels.values())} if self.node_labels else {}
        return pl.DataFrame({"node": range(self.size), **labels, **self.columns})

    def weight(self, u, arrow, v):
        arcs = [(u, v), (v, u)] if arrow == "--" else [(u, v)]
        return statistics.fmean(self.arcs[arc] for arc in arcs if arc in self.arcs)

    def graph(self):
        return mg.Graph.from_edges(
            [u for u, _ in self.arcs],
            [v for _, v in self.arcs],
            weights=list(self.arcs.values()),
            signs=[self.signs[arc] for arc in self.arcs] if self.signs else None,
            labels=[self.labels[arc] for arc in self.arcs] if self.labels else None,
            nodes=self.node_table() if self.columns else self.node_labels or range(self.size),
        )

    def has(self, arc, tag=None):
        return arc in self.arcs and tag in (None, self.signs.get(arc), self.labels.get(arc))


def random_net(seed, size, density, mutual=0.3, zeros=0.0, tagged=False):
    rng = np.random.default_rng(seed)
    arcs = {}
    for pair in itertools.combinations(range(size), 2):
        if rng.random() < density:
            both = [pair, pair[::-1]]
            for arc in both if rng.random() < mutual else [both[rng.integers(2)]]:
                arcs[arc] = 0.0 if rng.random() < zeros else float(rng.lognormal())
    if not tagged:
        return Net(size, arcs)
    signs, labels = ({arc: tags[rng.integers(2)] for arc in arcs} for tags in ("+-", "xy"))
    return Net(size, arcs, signs, labels, {v: "pq"[rng.integers(2)] for v in range(size)})


def parse(pattern):
    """Return nodes, arcs {(a, b): tag}, undirected edges likewise, node labels and anchors."""
    body, _, anchors = pattern.replace(" ", "").partition("|")
    nodes, arcs, edges, labels = {}, {}, {}, {}
    for edge in body.split(","):
        form = r"(\w+)(?::(\w+))?(<?)-(?:\[(.+)\])?-?(>?)(\w+)(?::(\w+))?"
        a, a_label, back, tag, forth, b, b_label = re.fullmatch(form, edge).groups()
        nodes |= {a: None, b: None}
        labels |= {node: label for node, label in ((a, a_label), (b, b_label)) if label}
        arcs |= {arc: tag for arc, wanted in (((a, b), forth), ((b, a), back)) if wanted}
        if not forth and not back:
            edges[a, b] = tag
    return list(nodes), arcs, edges, labels, anchors.split(",") if anchors else list(nodes)


def without_comparisons(pattern):
    """Return the rest of a pattern, and a test of its comparisons for a net and {name: node}.

    Each comparison must have brackets to itself.
    """
    of_nodes = rf"(\w+)\[(\w+)({_OPERATOR})(\w+)\.(\w+)\]"
    of_edges = rf"(\w+)(<?)-\[weight({_OPERATOR})\((\w+)(->|--)(\w+)\)\.weight\]-(>?)(\w+)"
    on_nodes = re.findall(of_nodes, pattern)
    pattern = re.sub(of_nodes, r"\1", pattern)
    on_edges = re.findall(of_edges, pattern)
    pattern = re.sub(of_edges, lambda m: m[1] + m[2] + ("->" if m[7] else "--") + m[8], pattern)

    def hold(net, at):
        sides = [
            (net.columns[column][at[a]], sign, net.columns[other][at[b]])
            for a, column, sign, b, other in on_nodes
        ]
        for a, back, sign, c, arrow, d, forth, b in on_edges:
            right = net.weight(at[c], arrow, at[d])
            sides.append((net.weight(at[a], "->" if forth else "--", at[b]), sign, right))
            if back:
                sides.append((net.weight(at[b], "->", at[a]), sign, right))
        return all(None not in (x, y) and OPERATORS[sign](x, y) for x, sign, y in sides)

    return pattern, hold


def instances(net, pattern, induced):
    """Return (nodes, anchors, weights) for each distinct set of arcs, pairs and anchors."""
    pattern, comparisons_hold = without_comparisons(pattern)
    nodes, arcs, edges, labels, anchors = parse(pattern)
    found = {}
    for image in itertools.permutations(range(net.size), len(nodes)):
        at = dict(zip(nodes, image, strict=True))
        if not (
            all(net.has((at[a], at[b]), tag) for (a, b), tag in arcs.items())
            and all(
                net.has((at[a], at[b]), tag) or net.has((at[b], at[a]), tag)
                for (a, b), tag in edges.items()
            )
            and all(net.node_labels[at[node]] == label for node, label in labels.items())
            and comparisons_hold(net, at)
        ):
            continue
        used = frozenset((at[a], at[b]) for a, b in arcs)
        pairs = frozenset(frozenset((at[a], at[b])) for a, b in edges)
        present = [arc for arc in itertools.permutations(image, 2) if arc in net.arcs]
        if induced and any(arc not in used and frozenset(arc) not in pairs for arc in present):
            continue
        weights = [net.arcs[arc] for arc in used]
        weights += [
            statistics.fmean(net.arcs[arc] for arc in present if set(arc) == pair) for pair in pairs
        ]
        anchored = frozenset(at[node] for node in anchors)
        found[used, pairs, anchored] = (frozenset(image), anchored, weights)
    return list(found.values())


def adjacency(size, found, weighting="count"):
    matrix = np.zeros((size, size))
    for _, anchors, weights in found:
        for pair in itertools.permutations(anchors, 2):
            matrix[pair] += WEIGHTINGS[weighting](weights)
    return matrix


def degrees(size, found, weighting="count"):
    totals = np.zeros(size)
    for _, anchors, weights in found:
        totals[list(anchors)] += WEIGHTINGS[weighting](weights)
    return totals


def motif_conductance(found, inside, weighting="count"):
    """Benson, Gleich and Leskovec, equations S14, S17 and S18."""
    cut = volume = other = 0
    for _, anchors, weights in found:
        weight, held = WEIGHTINGS[weighting](weights), len(anchors & set(inside))
        cut += weight * (0 < held < len(anchors))
        volume += weight * held
        other += weight * (len(anchors) - held)
    return cut / min(volume, other) if min(volume, other) else None


def conductance(matrix, inside):
    mask = np.isin(np.arange(len(matrix)), inside)
    return matrix[mask][:, ~mask].sum() / min(matrix[mask].sum(), matrix[~mask].sum())


def spectrum(matrix):
    root = np.sqrt(matrix.sum(axis=1))
    return np.linalg.eigvalsh(np.eye(len(matrix)) - matrix / root / root[:, None])


def check_counting(net, pattern, induced, weightings=tuple(WEIGHTINGS), motif=None):
    """Assert that W, the degrees and the totals are those of the definitions."""
    graph, found, motif = net.graph(), instances(net, pattern, induced), motif or pattern
    assert mg.count_motifs(graph, motif, induced=induced) == len(found)
    for weighting in weightings:
        options = {"induced": induced, "weighting": weighting}
        matrix = mg.motif_adjacency(graph, motif, **options)
        np.testing.assert_allclose(matrix.toarray(), adjacency(net.size, found, weighting), 1e-10)
        assert matrix.dtype == (np.int64 if weighting == "count" else np.float64)
        assert (matrix != matrix.T).nnz == 0
        assert matrix.data.all()
        assert all((np.diff(row) > 0).all() for row in np.split(matrix.indices, matrix.indptr))
        expected = degrees(net.size, found, weighting)
        np.testing.assert_allclose(mg.motif_degrees(graph, motif, **options), expected, 1e-10)
        (total,) = mg.census(graph, [motif], **options).weights.values()
        np.testing.assert_allclose(total, sum(WEIGHTINGS[weighting](w) for *_, w in found), 1e-10)
    return len(found)
