"""The commands that repeat a report, and the papers to cite for it."""

from dataclasses import dataclass
from typing import Any

from motifgraph.motifs.sums import as_sum
from motifgraph.report.roles import orbit_size, role_patterns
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
    papers.append(_BENSON)
    from_thesis = "Higher-order clustering coefficients"
    if study.census:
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
    if study.null_samples:
        null = {"null_model": "configuration", "null_samples": study.null_samples} | seeded
    lines = ["# Pipe the data into each command again."] if origin.file == "-" else []
    lines += [
        line("info", reading),
        line("communities", reading | _grouping(study) | seeded | {"o": "groups.csv"}),
        *(line("significance", reading | tested | seeded) for tested in _tests(study)),
        line("orbits", reading | {"size": orbit_size(study), "o": "orbits.csv"}),
    ]
    if roles := role_patterns(study):
        lines.append(
            line("orbits", reading | {"size": max(roles), "roles": True, "o": "roles.csv"})
        )
    lines.append(
        line("scan", reading | scanned | counting | {"null_samples": study.null_samples} | seeded)
    )
    if study.parts:  # The page then has the cut in two as well as the k clusters.
        lines.append(line("cluster", reading | clusters))
    lines.append(line("cluster", reading | clusters | {"k": choices.k, "o": "clusters.csv"}))
    lines.append(line("coefficients", reading | null))
    if study.census:
        timing: dict[str, Any] = {"delta": study.census.delta, "ties": choices.ties}
        if not study.census.directed:
            timing["directed"] = False
        lines.append(line("temporal", origin.event_options | timing))
    if study.null_samples:
        first = choices.random_state + 1
        last = choices.random_state + study.null_samples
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
        line("find_communities", **_grouping(study), **seeded),
        *(line("motif_significance", **tested, **seeded) for tested in _tests(study)),
        line("node_orbits", orbit_size(study)),
    ]
    if roles := role_patterns(study):
        lines.append(line("node_orbits", max(roles), directed=True))
    lines.append(
        line("scan", motifs=scanned, null_samples=study.null_samples, **counting, **seeded)
    )
    lines.append(line("bisect", motif, **counting, **seeded))
    if study.parts:
        lines.append(line("spectral_clusters", motif, choices.k, **counting, **seeded))
    lines.append(line("coefficient_series"))
    if study.census:
        delta = study.census.delta
        lines.append(line("temporal_census", delta, first="events", ties=choices.ties))
    if study.null_samples:
        first = choices.random_state + 1
        rewired = "mg.rewire(graph, random_state=seed)"
        lines += [
            line("compare_coefficients", null_samples=study.null_samples, **seeded),
            f"for seed in range({first}, {first + study.null_samples}):",
            f"    {line('bisect', motif, first=rewired, **counting, **seeded)}",
        ]
    return lines


def _options(study: Study) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options of counting, and the seed, with None for a default."""
    choices = study.choices
    weighting = None if choices.weighting == "count" else choices.weighting
    counting = {"induced": choices.induced, "weighting": weighting}
    return counting, {"random_state": choices.random_state or None}


def _grouping(study: Study) -> dict[str, Any]:
    options = study.choices.grouping
    return options | {"motif": None if options["motif"] is None else _as_text(options["motif"])}


def _tests(study: Study) -> list[dict[str, Any]]:
    """Return the options of each test of significance."""
    model = {"null_model": "bipartite"} if study.keeps_sides else {}
    return [{"size": one.size, "null_samples": one.null_samples} | model for one in study.patterns]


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
