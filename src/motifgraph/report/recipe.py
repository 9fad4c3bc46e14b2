"""The commands that repeat a report, and the papers to cite for it."""

from dataclasses import dataclass
from typing import Any

from motifgraph.motifs.sums import as_sum
from motifgraph.report.study import Study
from motifgraph.runtime import shell

_BENSON = (
    "Benson, Gleich and Leskovec. Higher-order organization of complex networks. "
    "Science 353, 2016.",
    "Motif conductance, the clusters and their bounds",
)
_THESIS = "Benson. Tools for higher-order network analysis. Stanford dissertation, 2017."
_GROUPS = (
    "Zhang and Peixoto. Statistical inference of assortative community structures. "
    "Physical Review Research 2, 2020.",
    "The principle by which the groups are chosen",
)
_MILO = (
    "Milo et al. Network motifs: simple building blocks of complex networks. Science 298, 2002.",
    "Patterns against random networks",
)
_SIMMONS = (
    "Simmons et al. bmotif: a package for motif analyses of bipartite networks. 2019.",
    "The two-sided patterns",
)
_UNDERWOOD = (
    "Underwood, Elliott and Cucuringu. Motif-based spectral clustering of weighted directed "
    "networks. 2020.",
    "Weighted motifs",
)


@dataclass(frozen=True)
class Origin:
    """A file, and the command-line options that read it as a graph and as events."""

    file: str
    graph_options: dict[str, Any]
    event_options: dict[str, Any]


def citations(study: Study) -> list[tuple[str, str]]:
    """Return each paper, and what it is the source of."""
    papers = [_GROUPS]
    if study.patterns:
        papers.append(_MILO)
    if study.patterns and study.is_two_sided:
        papers.append(_SIMMONS)
    papers.append(_BENSON)
    from_thesis = "Higher-order clustering coefficients"
    if study.log:
        from_thesis += " and motifs in time"
    papers.append((_THESIS, from_thesis))
    if study.choices.weighting != "count":
        papers.append(_UNDERWOOD)
    return papers


def commands(study: Study, origin: Origin) -> list[str]:
    """Return the lines of a shell script that repeats each analysis of the page."""
    choices = study.choices
    motif = _as_text(study.motif)
    counting, seeded = _options(study)
    reading = origin.graph_options
    clusters = {"motif": motif} | counting | seeded

    def line(command: str, options: dict[str, Any], file: str = origin.file) -> str:
        return " ".join(["motifgraph", command, *map(shell.shell_word, [file, *_flags(options)])])

    scanned = {"motif": [_as_text(one) for one in study.scanned or ()]}
    null: dict[str, Any] = {}
    if study.null_closure:
        null = {"null_model": "configuration", "null_samples": study.null_samples} | seeded
    lines = ["# Pipe the data into each command again."] if origin.file == "-" else []
    lines += [
        line("info", reading),
        line("communities", reading | _grouping(study) | seeded | {"o": "groups.csv"}),
    ]
    for tested in _tests(study, "groups.csv"):
        lines.append(line("significance", reading | tested | seeded))
    if study.signs:
        lines.append(line("significance", reading | {"directed": False} | _signs(study) | seeded))
    elif study.is_signed:
        lines.append(line("count", reading | {"directed": False, "by_sign": True}))
    lines.append(line("roles", reading | seeded | {"o": "roles.csv"}))
    lines.append(
        line("scan", reading | scanned | counting | {"null_samples": study.cut_samples} | seeded)
    )
    if study.parts:  # The page then has the cut in two as well as the k clusters.
        lines.append(line("cluster", reading | clusters))
    lines.append(line("cluster", reading | clusters | {"k": choices.k, "o": "clusters.csv"}))
    lines.append(line("coefficients", reading | null))
    for timing in _censuses(study):
        lines.append(line("temporal", origin.event_options | timing))
    if study.cut_samples:
        first = choices.random_state + 1
        last = choices.random_state + study.cut_samples
        nodes = {name: reading.get(name) for name in ("nodes", "node_label")}
        rewire = line("generate rewire", reading | {"o": "rewired.parquet"}) + " --random-state"
        recut = line("cluster", nodes | clusters, "rewired.parquet")
        if shell.WINDOWS:  # Its two shells have no loop in common.
            for seed in range(first, last + 1):
                lines += [f"{rewire} {seed}", recut]
        else:
            loop = f"for seed in $(seq {first} {last}); do"
            lines += [loop, f"  {rewire} $seed", f"  {recut}", "done"]
    return lines


def calls(study: Study) -> list[str]:
    """The same in Python, for a graph that came from no file."""
    choices = study.choices
    motif = _as_text(study.motif)
    counting, seeded = _options(study)

    def line(function: str, *values: Any, first: str = "graph", **options: Any) -> str:
        named = (f"{name}={value!r}" for name, value in options.items() if value is not None)
        return f"mg.{function}({', '.join([first, *map(repr, values), *named])})"

    scanned = study.scanned and [_as_text(one) for one in study.scanned]
    lines = [
        "import motifgraph as mg",
        "groups = " + line("find_communities", **_grouping(study), **seeded),
    ]
    for tested in _tests(study, _Variable("groups")):
        lines.append(line("motif_significance", **tested, **seeded))
    if study.signs:
        undirected = "mg.as_graph(graph.to_frame(), directed=False)"
        first = undirected if study.graph.directed else "graph"
        lines.append(line("motif_significance", first=first, **_signs(study), **seeded))
    elif study.is_signed:
        lines.append(line("census", by_sign=True, directed=False))
    lines.append(line("find_roles", **seeded))
    lines.append(line("scan", motifs=scanned, null_samples=study.cut_samples, **counting, **seeded))
    lines.append(line("bisect", motif, **counting, **seeded))
    if study.parts:
        lines.append(line("spectral_clusters", motif, choices.k, **counting, **seeded))
    lines.append(line("coefficient_series"))
    if study.null_closure:
        lines.append(line("compare_coefficients", null_samples=study.null_samples, **seeded))
    for timing in _censuses(study):
        lines.append(line("temporal_census", first="events", **timing))
    if study.cut_samples:
        start = choices.random_state + 1
        rewired = "mg.rewire(graph, random_state=seed)"
        lines += [
            f"for seed in range({start}, {start + study.cut_samples}):",
            f"    {line('bisect', motif, first=rewired, **counting, **seeded)}",
        ]
    return lines


class _Variable(str):
    """A name that a call shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _options(study: Study) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options of counting, and the seed, with None for a default."""
    choices = study.choices
    weighting = None if choices.weighting == "count" else choices.weighting
    counting = {"induced": choices.induced, "weighting": weighting}
    return counting, {"random_state": choices.random_state or None}


def _grouping(study: Study) -> dict[str, Any]:
    options = study.choices.grouping
    return options | {"motif": None if options["motif"] is None else _as_text(options["motif"])}


def _tests(study: Study, groups: str) -> list[dict[str, Any]]:
    """Return the options of each test of patterns. `groups` says where the groups are."""
    sides = {"by_side": True} if study.is_two_sided else {}
    models = [(found, sides) for found in study.patterns]
    keeping: dict[str, Any] = {"null_model": "groups", "groups": groups}
    models += [(found, keeping) for found in study.given_groups.values()]
    return [{"size": one.size, "null_samples": one.null_samples} | model for one, model in models]


def _signs(study: Study) -> dict[str, Any]:
    assert study.signs is not None
    return {"by_sign": True, "null_model": "signs", "null_samples": study.signs.null_samples}


def _censuses(study: Study) -> list[dict[str, Any]]:
    """Return the options of each census in time."""
    if study.log is None:
        return []
    found = []
    for census in filter(None, (study.log.census, study.log.by_pairs)):
        options: dict[str, Any] = {"delta": census.delta, "ties": census.ties}
        if not census.directed:
            options["directed"] = False
        if census.null_samples:
            options["null_model"] = census.null_model
            options["null_samples"] = census.null_samples
            options["random_state"] = study.choices.random_state or None
        found.append(options)
    return found


def _as_text(motif: Any) -> str:
    return motif if isinstance(motif, str) else as_sum(motif).name


def _flags(options: dict[str, Any]) -> list[str]:
    """Return options as the words of a command line. None is left out, and a list repeats."""
    words = []
    for name, value in options.items():
        flag = {"motif": "-m", "k": "-k", "o": "-o"}.get(name, "--" + name.replace("_", "-"))
        if value is True:
            words.append(flag)
        elif value is False:
            words.append("--undirected" if name == "directed" else f"--no-{name}")
        elif value is not None:
            for one in value if isinstance(value, list) else [value]:
                words += [flag, str(one)]
    return words
