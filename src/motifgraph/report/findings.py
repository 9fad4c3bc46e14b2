"""What a study's numbers say, in sentences.

`story` opens the page with what a scientist would say first: the groups, the patterns, and the
motif that divides. `headline` and `sureness` go into the cuts, and how far to trust them.
"""

import statistics
from collections.abc import Iterable, Sequence

import numpy as np

from motifgraph.clustering.bisect import Bisection
from motifgraph.clustering.communities.bases import has_negative
from motifgraph.clustering.scan import ScanRow
from motifgraph.graph.access import ids_of, node_columns, pairs_of
from motifgraph.models.nulls import has_sides
from motifgraph.plots.groups import marks
from motifgraph.report.study import REWIRE_UP_TO, Study
from motifgraph.runtime.display import rounded_down
from motifgraph.runtime.errors import counted
from motifgraph.significance.result import Significance, SignificanceRow

#: A convention, which the page states: a cut is good if its motif conductance is at most this.
GOOD = 0.2
#: The smaller components are news if they hold this share of the largest one's nodes.
_NOTABLE = 0.1
_TRIANGLES = ("M1", "M2", "M3", "M4", "M5", "M6", "M7", "triangle", "cycle", "ffl")
_MOST_GROUPS = 12
_MOST_PATTERNS = 3
_LONGEST_NAME = 40
#: A pattern with fewer instances is named only for want of others.
_FEWEST = 5
#: A cut follows the groups if this share of its cluster, and of those groups, is in both.
_FOLLOWS = 0.9


def story(study: Study) -> list[str]:
    """Return a few short paragraphs."""
    tested = bool(study.patterns)
    striking = any(found.over or found.under for found in study.patterns)
    asked = study.choices.motif is not None or study.choices.grouping["k"] is not None
    if tested and not (asked or study.groups.structured or striking or _divides(study)):
        return [
            "Found nothing beyond chance: no groups, no pattern that is unusually frequent or "
            "rare, and no motif that divides the network better than it divides random ones "
            "in which every node has as many edges as here."
        ]
    return [_about_groups(study) + _about_signs(study), _about_patterns(study), _about_cut(study)]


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
    if not study.null_samples:
        return f"Not tested{_why_untested(study)}."
    graphs = f"{study.null_samples} random graphs with the same degrees"
    nulls = study.null_cuts
    if not nulls:
        return f"Hardly: none of {graphs} had an instance to cut."
    values = [c.motif_conductance for c in nulls]
    sizes = [c.component_size for c in nulls]
    picked = ""
    if study.choices.motif is None and study.ranking.best is not None:
        picked = " This motif was picked as the best of many, which flatters it."
    as_good = sum(value <= study.cut.motif_conductance for value in values)
    return (
        f"Of {graphs}, {as_good or 'none'} gave a cut as good in its own largest component. The "
        f"{len(nulls)} that had instances gave {_range_text(values, '.3g')}, in components of "
        f"{_range_text(sizes, ',')} nodes.{picked}"
    )


def _why_untested(study: Study) -> str:
    """Return a clause on why there are no random graphs, unless the user asked for none."""
    if study.choices.null_samples is not None:
        return ""
    return f", since there are over {REWIRE_UP_TO:,} edges (see --null-samples)"


def _bound(value: float | None) -> str:
    """A lower bound is rounded down, so that it stays true."""
    return f"{rounded_down(value or 0, 3):g}"


def _range_text(values: Sequence[float], style: str) -> str:
    """Return "least to greatest", or one figure if both read the same."""
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))


def joined(words: Iterable[str]) -> str:
    """Return "a, b and c". There must be at least one word."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _about_groups(study: Study) -> str:
    groups = study.groups
    opening = "The network" if groups.motif == "edge" else f"By {groups.motif}, the network"
    if not groups.structured:
        asked = ""
        if groups.k > 1 and study.choices.grouping["k"] is None:
            asked = f" It falls into {groups.k:,} separate pieces."
        elif groups.k > 1:
            asked = f" The {groups.k:,} that were asked for are arbitrary."
        if study.choices.motif is None and study.cut.motif != "edge" and _divides(study):
            return (
                f"Edges show no groups beyond chance.{asked} A motif may: try -m {study.cut.motif}."
            )
        return f"{opening} has no groups beyond chance.{asked}"
    between = " and " if groups.k == 2 else " to "
    sizes = between.join(dict.fromkeys(f"{end(groups.sizes):,}" for end in (min, max)))
    how = "has" if study.choices.grouping["k"] is None else "was divided, as asked, into"
    text = f"{opening} {how} {counted(groups.k, 'group')}, of {sizes} nodes."
    if not (marked := marks(groups)):
        core = joined(map(_short, groups.cores[0][:3].tolist()))
        text += f" The largest is centred on {core}."
        if node_columns(study.graph):
            text += " No column of the node table marks them."
        return text
    each = [
        f"{_short(trait.value)} (group {group}, {trait.share:.0%})"
        for group, trait in list(marked.items())[:_MOST_GROUPS]
    ]
    which = "each" if len(marked) == groups.k else f"{len(marked):,}"
    column = _short(next(iter(marked.values())).column)
    if len(marked) > len(each):
        each.append(f"{len(marked) - len(each):,} more")
    return f'{text} The column "{column}" marks {which} of them: {joined(each)}.'


def _about_signs(study: Study) -> str:
    counted_in = (
        study.choices.motif is None and study.groups.k > 1 and has_negative(pairs_of(study.graph))
    )
    return " A negative edge speaks against a group." if counted_in else ""


def _about_patterns(study: Study) -> str:
    if not study.patterns:
        return f"Patterns were not compared with random networks{_why_untested(study)}."
    sentences = [_striking(found) for found in study.patterns if found.over or found.under]
    if study.keeps_sides:
        sides = (
            "The network has two sides with no edge within either, and so have the random ones. "
        )
    elif sentences and has_sides(pairs_of(study.graph)):
        sides = (
            "The network has two sides, and the random ones do not, which may explain all this. "
        )
    else:
        sides = ""
    if not sentences:
        return sides + "No pattern was clearly more or less frequent than by chance."
    return sides + " ".join(sentences)


def _striking(found: Significance) -> str:
    """Name the over-represented patterns of one size, or for want of any the rare ones."""
    names = found.over or found.under
    how = "Over" if found.over else "Under"
    nodes = {3: "three", 4: "four"}[found.size or 3]
    solid = [name for name in names if max(found[name].count, found[name].null_mean) >= _FEWEST]
    repeated = solid or [name for name in names if found[name].count != 1]
    if not repeated:
        return f"{how}-represented patterns of {nodes} nodes: only some that occur once."
    named = [_about_pattern(found[name]) for name in repeated[:_MOST_PATTERNS]]
    if len(names) > len(named):
        named.append(f"{len(names) - len(named):,} more")
    return f"{how}-represented patterns of {nodes} nodes: {joined(named)}."


def _about_pattern(row: SignificanceRow) -> str:
    usual = f"{row.null_mean:,.0f}" if row.null_mean >= 10 else f"{row.null_mean:.2g}"
    figures = f"{row.count:,}, against {usual} by chance"
    if row.known_as:
        return f"the {row.known_as} ({row.motif}; {figures})"
    return f"{row.motif} ({row.pattern}; {figures})"


def _divides(study: Study) -> bool:
    """Whether the cut is good, and clearly better than those of random graphs.

    A random graph with a far smaller component does not count: a few nodes are easy to cut well.
    """
    cut = study.cut
    nulls = [
        other.motif_conductance
        for other in study.null_cuts
        if 2 * other.component_size >= cut.component_size
    ]
    margin = 2 * statistics.pstdev(nulls) if nulls else 0
    ranked = study.ranking[cut.motif].rank is not None
    return (
        ranked
        and cut.motif_conductance <= GOOD
        and cut.motif_conductance < min(nulls, default=1) - margin
    )


def _about_cut(study: Study) -> str:
    cut = study.cut
    edge = study.ranking["edge"].conductance
    asked = study.choices.motif is not None
    value = f"{cut.motif_conductance:.3g}"
    if not _divides(study):
        who = f"{cut.motif} does not divide it" if asked else "No motif divides it"
        if cut.motif_conductance > GOOD:
            why = f"the best cut has a conductance of {value}"
        elif study.ranking[cut.motif].rank is None:
            why = f"the best cut is within a component of only {cut.component_size:,} nodes"
        else:
            why = f"random networks have cuts about as good as its best, of conductance {value}"
        if pieces := about_pieces(cut, "It" if cut.motif == "edge" else f"By {cut.motif} it"):
            return f"{pieces[0]} {who} further: {why}."
        return f"{who} clearly in two: {why}."
    who = f"The motif {cut.motif} divides it" if asked else f"The motif {cut.motif} divides it best"
    against = "" if cut.motif == "edge" or edge is None else f", where edges reach {edge:.3g}"
    cluster = counted(cut.size, "node") + _groups_in_cluster(study)
    rest = cut.component_size - cut.size
    return (
        f"{who}. It parts {cluster} from {rest:,} others, with a conductance of {value}{against}."
    )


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
    values = dict.fromkeys(_short(marked[group].value) for group in own if group in marked)
    named = f" ({', '.join(values)})" if all(group in marked for group in own) else ""
    noun = "groups" if len(own) > 1 else "group"
    return f", mainly of {noun} {joined(map(str, own))}{named},"


def _short(value: object) -> str:
    text = str(value)
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "..."
