"""What a study found, in plain words.

Each topic has one `Finding`. The opening is those findings in a row, and each section of the page
takes its verdict and its table of effects from the same one, so that the two cannot disagree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from motifgraph.clustering.roles.result import marks_of, mean_degrees
from motifgraph.graph.access import node_columns, pairs_of
from motifgraph.plots.groups import marks
from motifgraph.report import cuts, effects
from motifgraph.report.effects import SLIGHT, Effect, by_size, figure, leading
from motifgraph.report.log import SHUFFLE_UP_TO, LogStudy
from motifgraph.report.study import ROLES_UP_TO, Study
from motifgraph.report.words import duration, joined, short
from motifgraph.runtime.errors import counted

_MOST_GROUPS = 12
_MOST_NAMES = 3
_ABSORBED = "The groups were found in this same network, so they may absorb a real pattern."
_NOTHING = (
    "Found nothing beyond chance: no groups, no pattern that is unusually frequent or rare, and no "
    "cut in two that is clearly better than in random networks in which every node has as many "
    "edges as here."
)


@dataclass(frozen=True)
class Finding:
    """What there is to say on one topic.

    Attributes:
        text: The sentences that come first.
        is_news: If not, the topic's section is only those sentences.
        effects: All the patterns that stand out, the largest effect first.
        named: Those of them that the opening shows.
        after: What follows them: which remain under a second null model.
        second: What that model keeps, in words that fit after "with".
        span: For a log, what comes before all that, with the timeline.
    """

    text: str
    is_news: bool = True
    effects: list[Effect] = field(default_factory=list)
    named: list[Effect] = field(default_factory=list)
    after: str = ""
    second: str = ""
    span: str = ""

    def again(self, effect: Effect) -> str:
        """Say what becomes of an effect under the second null model, if there is one."""
        if effect.second is None:
            return ""
        ratio = effect.second.ratio
        doubts = {effect.first.verdict: "", "": ", within chance"}
        doubt = doubts.get(effect.second.verdict, ", the other way")
        size = "" if ratio is None else f" (ratio {figure(ratio)}{doubt})"
        return f"{'remains' if effect.remains else 'does not remain'} with {self.second}{size}"

    def __str__(self) -> str:
        clauses = (", which ".join(filter(None, [str(one), self.again(one)])) for one in self.named)
        named = "; ".join(clauses)
        return " ".join(filter(None, [self.span, self.text, named and f"{named}.", self.after]))


@dataclass(frozen=True)
class Findings:
    """`topics` has them all, by the id of their section, and `opening` those that come first."""

    topics: dict[str, Finding]
    opening: dict[str, Finding]

    @property
    def story(self) -> list[str]:
        """The opening as paragraphs of plain text."""
        return list(map(str, self.opening.values()))


def findings_of(study: Study) -> Findings:
    """The topics that set this kind of network apart come first."""
    own = {}
    if study.log is not None:
        own["time"] = _about_time(study, study.log)
    if study.is_two_sided:
        own["sides"] = Finding(_about_sides(study))
    if study.is_signed:
        own["signs"] = _about_signs(study)
    has_groups = study.groups.structured or study.choices.grouping["k"] is not None
    is_asked = study.choices.motif is not None or study.choices.k is not None
    usual = {
        "communities": Finding(_about_groups(study) + _about_negative_edges(study), has_groups),
        "significance": _about_patterns(study),
        "positions": _about_roles(study),
        "motif": Finding(cuts.verdict(study), is_asked or cuts.divides(study)),
    }
    told = dict(usual)
    tested = ("communities", "significance", "motif")
    if study.patterns and not study.doubts and not any(usual[topic].is_news for topic in tested):
        told = {"nothing": Finding(_NOTHING if not own else f"Otherwise f{_NOTHING[1:]}")}
    if usual["positions"].is_news:
        told["positions"] = usual["positions"]
    else:
        told.pop("positions", None)
    return Findings(own | usual, own | told)


def _compared(
    tests: Sequence[list[Effect]], noun: str, against: str, doubts: Sequence[str]
) -> Finding:
    """Word the effects of some tests. `against` says what they were compared with."""
    found = by_size([effect for test in tests for effect in test])
    named = by_size([effect for test in tests for effect in leading(test)])
    if named:
        clear = sum(effect.first.is_clear for effect in found)
        most = ":" if clear == len(named) else ", above all:"
        verb = "stands" if clear == 1 else "stand"
        return Finding(f"{against}, {counted(clear, noun)} {verb} out{most}", True, found, named)
    if found:
        text = (
            f"{against}, no {noun} is much more or less frequent: those that differ do so by "
            f"under {SLIGHT:.0%}, or in a handful of instances."
        )
        return Finding(text, True, found)
    doubt = ", though the test had little power to find one" if doubts else ""
    return Finding(f"{against}, no {noun} is clearly more or less frequent{doubt}.", False)


def _remaining(finding: Finding) -> list[Effect]:
    return [effect for effect in finding.effects if effect.first.is_clear and effect.remains]


def _about_time(study: Study, log: LogStudy) -> Finding:
    census = log.census
    span = (
        f"The log has {counted(log.events.n_events, 'event')} among "
        f"{counted(log.events.n_nodes, 'node')}, from {log.timeline.first} to {log.timeline.last}."
    )
    window = duration(census.delta)
    held = f"It holds {counted(census.total, 'sequence')} of three events within {window}."
    if not census.total:
        return Finding(held, False, span=span)
    if census.q is None:
        why = f", since there are over {SHUFFLE_UP_TO:,} events (see --null-samples)"
        why = why if study.choices.null_samples is None else ""
        return Finding(f"{held} They were not compared with random logs{why}.", span=span)
    against = "Against random logs that keep who is busy with whom and when, but not the order"
    finding = _compared([effects.of_sequences(log)], "temporal pattern", against, census.notices)
    after = ""
    if remaining := _remaining(finding):
        after = (
            f"With each pair's own bursts kept instead, {_how_many(remaining, finding)}. What "
            "remains is explained by neither kind of burst alone; what does not may be."
        )
    elif finding.named:
        after = (
            "With each pair's own bursts kept instead, none of them remains, so such bursts may "
            "explain them."
        )
    text = f"{held} {finding.text}"
    second = "each pair's bursts kept"
    return replace(finding, span=span, text=text, is_news=True, after=after, second=second)


def _how_many(remaining: list[Effect], finding: Finding) -> str:
    """Say how many of the effects remain."""
    clear = sum(effect.first.is_clear for effect in finding.effects)
    if len(remaining) == clear:
        return "it remains" if clear == 1 else "all of them remain"
    return f"{len(remaining):,} of them {'remains' if len(remaining) == 1 else 'remain'}"


def _about_sides(study: Study) -> str:
    opening = "The network has two sides, with no edge within either"
    if study.sides is None:
        return f"{opening}. It falls into parts, so its edges do not say which nodes are on a side."
    degrees = pairs_of(study.graph).degrees
    each = []
    for noun, is_own in (("row", study.sides.is_row), ("column", ~study.sides.is_row)):
        ids = np.flatnonzero(is_own & study.sides.is_known)
        name = short(study.graph.nodes[ids[degrees[ids].argmax()]])
        each.append(f"{counted(len(ids), noun)}, such as {name}")
    return f"{opening}. As in a matrix, this page calls them {each[0]}, and {each[1]}."


def _about_signs(study: Study) -> Finding:
    if study.balance is None:
        text = "The edges have signs, but no triangle has one sign on each of its three pairs."
    else:
        shuffled = study.signs and study.signs.null_balance
        chance = "" if shuffled is None else f", against {shuffled:.1%} if the signs are shuffled"
        text = (
            f"The edges have signs, and {study.balance:.1%} of the triangles are balanced, with "
            f"no negative edge or two{chance}."
        )
    if study.signs is None:
        return Finding(f"{text} Signs were not compared with chance{study.why_untested}.", False)
    against = "Against the same edges with shuffled signs"
    tests = [effects.of_signs(study.signs)]
    finding = _compared(tests, "signed pattern", against, study.signs.notices)
    return replace(finding, text=f"{text} {finding.text}")


def _about_patterns(study: Study) -> Finding:
    if not study.null_samples:
        text = f"Patterns were not compared with random networks{study.why_untested}."
        return Finding(text, False)
    if not study.patterns:
        text = (
            "Patterns were not compared with random networks, which would have to keep the sides. "
            "Read the edges as arcs from one side to the other, or label the sides (--node-label)."
        )
        return Finding(text, False)
    against = "Against random networks with the same degrees"
    if study.is_two_sided:
        tests = [effects.of_sides(found) for found in study.patterns]
        return _compared(tests, "pattern", f"{against} and sides", study.doubts)
    tests = [
        effects.of_patterns(found, study.given_groups.get(found.size or 3))
        for found in study.patterns
    ]
    finding = _compared(tests, "pattern", against, study.doubts)
    if not study.given_groups:
        return finding
    after = ""
    if remaining := _remaining(finding):
        largest = max(remaining, key=lambda effect: effect.second.size if effect.second else 0)
        assert largest.second is not None
        after = (
            f"Once the groups are allowed for, {_how_many(remaining, finding)}. The largest effect "
            f"is then: {largest.words}, {largest.second}. {_ABSORBED}"
        )
    elif finding.named:
        after = (
            f"Once the groups are allowed for, none of them remains {SLIGHT:.0%} or more beyond "
            f"chance. {_ABSORBED}"
        )
    return replace(finding, after=after, second="the groups allowed for")


def _about_roles(study: Study) -> Finding:
    roles = study.roles
    if roles is None:
        text = (
            f"Roles were not looked for, since there are over {ROLES_UP_TO:,} edges. The command "
            "motifgraph roles finds them, and so does find_roles in Python."
        )
        return Finding(text, False)
    if roles.k == 1:
        return Finding(
            "The nodes differ no more than in a random network: all have one role.", False
        )
    degrees = sum(mean_degrees(roles).values(), np.zeros(roles.k))
    busiest = int(degrees.argmax())
    names = joined(map(short, roles.typical[busiest][:_MOST_NAMES].tolist()))
    size = int(roles.sizes[busiest])
    members = f"{counted(size, 'node')} such as {names}" if size > _MOST_NAMES else names
    each = f"{figure(degrees[busiest])} {'arcs' if roles.directed else 'edges'} on average"
    text = f"The nodes play {roles.k} roles. The best connected is that of {members}, with {each}."
    if own := marks_of(roles)[busiest]:
        text += f" More often than others, such a node {own[0].words}."
    return Finding(text)


def _about_groups(study: Study) -> str:
    groups = study.groups
    opening = "The network" if groups.motif == "edge" else f"By {groups.motif}, the network"
    if not groups.structured:
        asked = ""
        if groups.k > 1 and study.choices.grouping["k"] is None:
            asked = f" It falls into {groups.k:,} separate pieces."
        elif groups.k > 1:
            asked = f" The {groups.k:,} that were asked for are arbitrary."
        if study.choices.motif is None and study.cut.motif != "edge" and cuts.divides(study):
            return (
                f"Edges show no groups beyond chance.{asked} A motif may: try -m {study.cut.motif}."
            )
        return f"{opening} has no groups beyond chance.{asked}"
    between = " and " if groups.k == 2 else " to "
    sizes = between.join(dict.fromkeys(f"{end(groups.sizes):,}" for end in (min, max)))
    how = "has" if study.choices.grouping["k"] is None else "was divided, as asked, into"
    text = f"{opening} {how} {counted(groups.k, 'group')}, of {sizes} nodes."
    if groups.structured and groups.modularity is not None and groups.modularity < 0:
        text += " Edges run between them rather than within them."
    if not (marked := marks(groups)):
        core = joined(map(short, groups.cores[0][:3].tolist()))
        text += f" The largest is centred on {core}."
        if node_columns(study.graph):
            text += " No column of the node table marks them."
        return text
    each = [
        f"{short(trait.value)} (group {group}, {trait.share:.0%})"
        for group, trait in list(marked.items())[:_MOST_GROUPS]
    ]
    which = "each" if len(marked) == groups.k else f"{len(marked):,}"
    column = short(next(iter(marked.values())).column)
    if len(marked) > len(each):
        each.append(f"{len(marked) - len(each):,} more")
    return f'{text} The column "{column}" marks {which} of them: {joined(each)}.'


def _about_negative_edges(study: Study) -> str:
    counted_in = study.choices.motif is None and study.groups.structured and study.is_signed
    return " A negative edge speaks against a group." if counted_in else ""
