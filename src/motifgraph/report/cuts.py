"""What the cuts in two say, and how far to trust them.

`divides` and `verdict` judge the chosen motif's cut. `headline` and `sureness` give the evidence.
All of them take its standing against random graphs from `_Rivals`.
"""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifgraph.clustering.bisect import Bisection
from motifgraph.clustering.scan import ScanRow
from motifgraph.graph.access import ids_of
from motifgraph.motifs.catalogue import ENTRIES, TRIADS
from motifgraph.plots.groups import marks
from motifgraph.report.study import Study
from motifgraph.report.words import joined, short
from motifgraph.runtime.display import rounded_down
from motifgraph.runtime.errors import counted

#: A convention, which the page states: a cut is good if its motif conductance is at most this.
GOOD = 0.2
#: The smaller components are news if they hold this share of the largest one's nodes.
_NOTABLE = 0.1
_TRIANGLES = ("M1", "M2", "M3", "M4", "M5", "M6", "M7", "triangle", "cycle", "ffl")
_MOST_GROUPS = 12
#: A cut follows the groups if this share of its cluster, and of those groups, is in both.
_FOLLOWS = 0.9


class _Rivals(NamedTuple):
    """The conductance of the cut, and those of the random graphs that count.

    One with a far smaller component does not count: a few nodes are easy to cut well.
    """

    own: float
    others: list[float]

    @staticmethod
    def of(study: Study) -> "_Rivals":
        cut = study.cut
        others = [
            other.motif_conductance
            for other in study.null_cuts
            if 2 * other.component_size >= cut.component_size
        ]
        return _Rivals(cut.motif_conductance, others)

    @property
    def as_good(self) -> int:
        return sum(other <= self.own for other in self.others)

    @property
    def are_beaten(self) -> bool:
        """Whether the cut is better than all of theirs, by twice their standard deviation."""
        return not self.others or self.own < min(self.others) - 2 * statistics.pstdev(self.others)


def divides(study: Study) -> bool:
    """Whether the cut is good, about enough of the network, and clearly better than chance."""
    row = study.ranking[study.cut.motif]
    is_good = study.cut.motif_conductance <= GOOD
    return row.rank is not None and is_good and _Rivals.of(study).are_beaten


def verdict(study: Study) -> str:
    """Say whether the chosen motif divides the network: where if so, and otherwise why not."""
    cut = study.cut
    value = f"{cut.motif_conductance:.3g}"
    is_asked = study.choices.motif is not None
    if divides(study):
        edge = study.ranking["edge"].conductance
        against = "" if cut.motif == "edge" or edge is None else f", where edges reach {edge:.3g}"
        untested = "" if study.cut_samples else " That was not compared with random networks."
        return (
            f"The motif {_named(study)} divides it{'' if is_asked else ' best'}. It parts "
            f"{counted(cut.size, 'node')}{_groups_in_cluster(study)} from "
            f"{cut.component_size - cut.size:,} others, with a conductance of {value}{against}."
            f"{untested}"
        )
    if cut.motif_conductance > GOOD:
        why = f"its conductance is {value}, and a good one is at most {GOOD}"
    elif study.ranking[cut.motif].rank is None:
        why = f"it is within a component of only {cut.component_size:,} nodes"
    elif as_good := _Rivals.of(study).as_good:
        why = (
            f"its conductance is {value}, and {as_good} of {study.cut_samples} random networks "
            "gave a cut as good"
        )
    else:
        why = f"its conductance of {value} is only narrowly better than those of random networks"
    which = "The cut in two" if is_asked else "The best cut in two"
    pieces = about_pieces(cut, "It" if cut.motif == "edge" else f"By {cut.motif} it")
    return " ".join([*pieces, f"{which}, by {_named(study)}, is no clear division: {why}."])


def _named(study: Study) -> str:
    """Return the motif's name, with plain words for it if the name says little."""
    name = study.cut.motif
    if name in (*TRIADS, "Ms", "Md", "ffl", "two-hop", "quadrangle", "semiclique", "bifan"):
        # Without directions, all pairs count as mutual.
        words = "open wedge" if name == "M13" and not study.graph.directed else ENTRIES[name][0]
        return f"{name} ({words})"
    return "clique4 (four nodes, all linked)" if name == "clique4" else name


def headline(study: Study) -> list[str]:
    """Return what edges find, what motifs find, and which cluster is shown."""
    edge = study.ranking["edge"]
    cut = study.cut
    good = [row for row in study.ranking.rows if row.rank and row.motif != "edge" and _is_good(row)]
    sentences = [*about_pieces(study.ranking.cuts.get("edge"), "The network"), _about_edges(edge)]
    kinds = {"Triangle motifs": True, "Other motifs": False}
    for kind, is_triangle in kinds.items():
        if rows := [row for row in good if (row.motif in _TRIANGLES) == is_triangle]:
            values = joined(f"{row.motif} ({row.conductance:.3g})" for row in rows)
            sentences.append(f"{kind} that give a good cut: {values}.")
    if not good:
        sentences.append("No motif that covers enough of the network gave a good cut.")
    if study.choices.motif is not None:
        why = "as asked"
    elif study.ranking.best:
        why = "which ranks first"
    else:
        why = "for want of a better"
    sentences.append(
        f"By {cut.motif}, {why}, the best cluster found has {counted(cut.size, 'node')} and a "
        f"conductance of {cut.motif_conductance:.3g}."
    )
    if cut.motif != "edge":
        sentences += about_pieces(cut, f"By {cut.motif} it")
    return sentences


def sureness(study: Study) -> dict[str, str]:
    """Return some questions about the chosen motif's cut, and their answers."""
    cut = study.cut
    row = study.ranking[study.cut.motif]
    share = cut.component_size / study.graph.n_nodes
    answers = {}
    if cut.motif != "edge":
        answers["Is it better than edges?"] = _against_edges(study, row)
    return answers | {
        "Is it better than the other motifs?": _against_others(study, row),
        "Could chance give it?": _against_chance(study),
        "Could this motif do better?": (
            f"No set in this component has a conductance below {_bound(cut.motif_lower_bound)}; "
            f"this one has {cut.motif_conductance:.3g}."
        ),
        "How much of the network is it about?": (
            f"{cut.motif} has {counted(row.instances, 'instance')}. The cut is within the largest "
            f"connected part of them: {cut.component_size:,} nodes, or {100 * share:.3g}% of all. "
            "Each motif is judged on its own such part, so the parts differ."
        ),
    }


def _is_good(row: ScanRow) -> bool:
    return row.conductance is not None and row.conductance <= GOOD


def about_pieces(cut: Bisection | None, subject: str) -> list[str]:
    """Components are perfect clusters, which no cut shows. Crumbs are left to the table."""
    if cut is None or sum(cut.component_sizes[1:]) < _NOTABLE * cut.component_size:
        return []
    sizes = cut.component_sizes
    return [
        f"{subject} already falls into {len(sizes):,} separate components, each a perfect "
        f"cluster; the largest two have {sizes[0]:,} and {sizes[1]:,} nodes. Cuts are within the "
        "largest."
    ]


def _about_edges(edge: ScanRow) -> str:
    if edge.conductance is None or edge.lower_bound is None:
        return f"Edges could not be cut: {edge.note}"
    if _is_good(edge):
        return (
            f"Edges give a good cut: {counted(edge.size or 0, 'node')}, at {edge.conductance:.3g}."
        )
    if edge.lower_bound > GOOD:
        return (
            f"Edges give no good cut: the best found has a conductance of {edge.conductance:.3g}, "
            f"and no set in their largest component has less than {_bound(edge.lower_bound)}."
        )
    return (
        f"No good cut was found by edges: the best has a conductance of {edge.conductance:.3g}, "
        f"though the lower bound of {_bound(edge.lower_bound)} does not rule one out."
    )


def _against_edges(study: Study, row: ScanRow) -> str:
    """Only a cut below the other's lower bound is provably better: a sweep may miss the best."""
    edge = study.ranking["edge"]
    ours = study.cut.motif_conductance
    if edge.conductance is None:
        return "Unknown: edges could not be cut."
    if "edge" in row.beats:
        return (
            f"Yes, provably: {ours:.3g} is below their lower bound of {_bound(edge.lower_bound)}."
        )
    if ours >= edge.conductance:
        return f"No: edges reach {edge.conductance:.3g}, against {ours:.3g}."
    if row.rank is None:
        return f"Unclear: {ours:.3g} is below their {edge.conductance:.3g}, but {row.note}."
    return (
        f"Perhaps: {ours:.3g} is below their {edge.conductance:.3g}, but not below their lower "
        f"bound of {_bound(edge.lower_bound)}."
    )


def _against_others(study: Study, row: ScanRow) -> str:
    if row.rank is None:
        return f"It is not ranked, since {row.note}, and a few nodes are easy to cut well."
    others = [other for other in study.ranking.rows if other.rank and other is not row]
    stronger = [other.motif for other in others if row.motif in other.beats]
    close = [other.motif for other in others if other.motif not in (*row.beats, *stronger)]
    beaten = len(others) - len(stronger) - len(close)
    sentences = [
        f"It ranks {row.rank} of {len(others) + 1}, and provably beats {beaten or 'none'}."
    ]
    if stronger:
        sentences.append(f"It is provably beaten by {joined(stronger)}.")
    if close:
        sentences.append(f"The bounds cannot separate it from {joined(close)}.")
    return " ".join(sentences)


def _against_chance(study: Study) -> str:
    if not study.cut_samples:
        if study.null_samples:
            return "Not tested, since the random graphs would not keep the two sides."
        return f"Not tested{study.why_untested}."
    graphs = f"{study.cut_samples} random graphs with the same degrees"
    if not study.null_cuts:
        return f"Hardly: none of {graphs} had an instance to cut."
    rivals = _Rivals.of(study)
    sentences = []
    if rivals.others:
        sentences.append(f"Of {graphs}, {rivals.as_good or 'none'} gave a cut as good.")
        if not rivals.as_good and not rivals.are_beaten:
            sentences.append(
                "But it is only narrowly better: by less than twice their standard deviation."
            )
    else:
        sentences.append(f"Hardly: in none of {graphs} do the instances join half as many nodes.")
    values = [cut.motif_conductance for cut in study.null_cuts]
    sizes = [cut.component_size for cut in study.null_cuts]
    sentences.append(
        f"The {len(values)} that had instances gave {_range_text(values, '.3g')}, in components "
        f"of {_range_text(sizes, ',')} nodes."
    )
    if small := len(values) - len(rivals.others):
        sentences.append(
            f"That includes {small} whose component is under half as large as here. "
            "Those do not count, since a few nodes are easy to cut well."
        )
    if study.choices.motif is None and study.ranking.best is not None:
        sentences.append("This motif was picked as the best of many, which flatters it.")
    return " ".join(sentences)


def _bound(value: float | None) -> str:
    """A lower bound is rounded down, so that it stays true."""
    return f"{rounded_down(value or 0, 3):g}"


def _range_text(values: Sequence[float], style: str) -> str:
    """Return "least to greatest", or one figure if both read the same."""
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))


def _groups_in_cluster(study: Study) -> str:
    """Name the groups that make up the cluster, if whole groups do."""
    groups = study.groups
    cut = study.cut
    # Each group's nodes in the cluster, and in the component that was cut.
    inside, reached = (
        np.bincount(groups.labels[ids_of(study.graph, nodes)], minlength=groups.k)
        for nodes in (cut.members, cut.order)
    )
    # The cluster has over half of such a group's nodes there, and over a quarter of them all.
    own = np.flatnonzero(2 * inside > np.maximum(reached, groups.sizes / 2)).tolist()
    shared = inside[own].sum()
    if not groups.structured or shared < _FOLLOWS * max(cut.size, reached[own].sum()):
        return ""
    if len(own) > _MOST_GROUPS:
        return f", mainly {len(own):,} whole groups,"
    marked = marks(groups)
    values = dict.fromkeys(short(marked[group].value) for group in own if group in marked)
    named = f" ({', '.join(values)})" if all(group in marked for group in own) else ""
    noun = "groups" if len(own) > 1 else "group"
    return f", mainly of {noun} {joined(map(str, own))}{named},"
