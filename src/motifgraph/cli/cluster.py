"""The command `cluster`, for every method that divides the whole network.

`METHODS` is its table: for each method, the options that apply, the function that runs it, and the
function that presents its result as text, JSON, a file or a picture.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import (
    MOTIF_HELP,
    ComponentOption,
    ContainingOption,
    Counting,
    EstimateOption,
    KOption,
    RandomStateOption,
    Reading,
    RegularizationOption,
    TimeWindow,
    check_applies,
    given,
    number_or_word,
)
from motifgraph.cli.output import (
    MOST_ROWS,
    NodeOutput,
    Output,
    Picture,
    of_cluster,
    print_facts,
    print_names,
    print_rest,
    print_table,
    print_where_members_are,
)
from motifgraph.runtime.errors import counted
from motifgraph.runtime.options import one_of
from motifgraph.runtime.shell import shell_word

_NAMES_SHOWN = 4
_BISECTION_KEYS = (
    *("motif", "size", "conductance", "eigenvalue", "lower_bound", "upper_bound"),
    *("motif_conductance", "motif_lower_bound", "ncut", "sweep_conductance"),
    *("component", "component_size", "component_sizes", "untouched", "estimated"),
)
#: The options that apply to some of the methods.
_SPECTRAL = "k regularization component containing fill"
_BIPARTITE = "k k_target eigenvectors regularization"
_TECTONIC = "motif induced threshold normalize min_size fill"


def bisection_json(cut: "mg.Bisection") -> dict[str, Any]:
    return {key: getattr(cut, key) for key in _BISECTION_KEYS} | {"members": cut.members.tolist()}


def show_bisection(cut: "mg.Bisection") -> None:
    from motifgraph.clustering.bisect import bound_in_words, measures

    others = [size for number, size in enumerate(cut.component_sizes) if number != cut.component]
    left_out = []
    if cut.untouched:
        left_out.append(f"{counted(cut.untouched, 'node')} in no instance")
    if others:
        left_out.append(
            f"{counted(sum(others), 'node')} in {counted(len(others), 'other component')} "
            "(see --component)"
        )
    facts = {
        "motif": cut.motif,
        "cluster": f"{cut.size:,} of the {cut.component_size:,} nodes of component {cut.component}",
    }
    for measure, value, bound in measures(cut):
        facts[measure] = f"{value:#.4g} ({bound_in_words(cut, bound)})"
    if cut.sweep_conductance != cut.conductance:
        facts["before refining"] = f"{cut.sweep_conductance:#.4g} in W"
    facts["left out"] = "; ".join(left_out) or "nothing"
    print_facts(facts)
    print_names(cut.members)


def clustering_json(parts: "mg.Clustering") -> dict[str, Any]:
    keys = ("method", "motif", "k", "k_from_eigengap", "unassigned", "modularity", "threshold")
    arrays = ("sizes", "eigenvalues", "nodes", "labels", "filled")
    result = {key: getattr(parts, key) for key in keys}
    return result | {key: getattr(parts, key).tolist() for key in arrays}


def _first_names(names: Any) -> str:
    shown = ", ".join(map(str, names[:_NAMES_SHOWN]))
    return f"{shown}, ..." if len(names) > _NAMES_SHOWN else shown


def show_clustering(parts: "mg.Clustering") -> None:
    facts = {
        "motif": parts.motif,
        "method": parts.method,
        "threshold": parts.threshold,
        "clusters": f"{parts.k:,}{' (by the eigengap)' if parts.k_from_eigengap else ''}",
        "modularity": parts.modularity,
        "filled": int(parts.filled.sum()) or None,
        "unassigned": parts.unassigned,
    }
    print_facts({title: value for title, value in facts.items() if value is not None})
    print()
    groups = (parts.members(label) for label in range(min(parts.k, MOST_ROWS)))
    rows = [(label, len(names), _first_names(names)) for label, names in enumerate(groups)]
    print_table(("cluster", "size", "members"), rows)
    print_rest(parts.k, "clusters")
    if any(size > _NAMES_SHOWN for _, size, _ in rows):
        print_where_members_are()


class Run(NamedTuple):
    """What a method was given, and where its result goes."""

    graph: "mg.Graph | mg.Events"
    options: dict[str, Any]
    output: Output
    picture: Picture


class Method(NamedTuple):
    """A value of --method."""

    #: The public function behind it, by the name that `Backend` checks.
    task: str
    #: The options that apply, separated by spaces.
    takes: str
    run: Callable[..., Any]
    present: Callable[[Any, Run], None]
    needs_motif: bool = True


def _call_public(function: str, *arguments: object, **options: object) -> object:
    """The function is looked up only now, so that --help loads nothing heavy."""
    return getattr(mg, function)(*arguments, **options)


def _bipartite(graph: "mg.Graph", k: Any = None, **options: Any) -> "mg.BipartiteClustering":
    """-k also stands for the targets, unless --k-target is given."""
    return mg.bipartite_clusters(graph, k, **{"k_target": k} | options)


def _tectonic(graph: "mg.Graph", random_state: int, **options: Any) -> list["mg.Clustering"]:
    """Every method is given `random_state`, but this one draws nothing at random."""
    return mg.tectonic_series(graph, options.pop("threshold", [0.06]), **options)


def _baseline(graph: "mg.Graph", method: Any, random_state: int, **options: Any) -> "mg.Clustering":
    return mg.baseline_communities(
        graph, method=method, weighting=options["weighting"], random_state=random_state
    )


def _present_bisection(cut: "mg.Bisection", run: Run) -> None:
    run.output.deliver(lambda: bisection_json(cut), lambda: show_bisection(cut), cut.to_frame)
    run.picture.draw(lambda: of_cluster(run.graph, run.options["motif"], cut, run.options))


def _present_clustering(parts: "mg.Clustering", run: Run) -> None:
    run.output.deliver(
        lambda: clustering_json(parts),
        lambda: show_clustering(parts),
        parts.to_frame,
    )
    motif = run.options.get("motif", parts.motif)
    run.picture.draw(lambda: of_cluster(run.graph, motif, parts, run.options))


def _present_series(series: list["mg.Clustering"], run: Run) -> None:
    """Several thresholds give a row each on the screen, and a column each in the file."""
    if len(series) == 1:
        _present_clustering(series[0], run)
        return
    rows = [
        (parts.threshold, parts.k, int(parts.sizes.max(initial=0)), parts.unassigned)
        for parts in series
    ]
    columns = {f"cluster at {parts.threshold}": parts.labels for parts in series}
    run.output.deliver(
        lambda: {"series": [clustering_json(parts) for parts in series]},
        lambda: print_table(("threshold", "clusters", "largest", "unassigned"), rows),
        lambda: series[0].to_frame().select("node").with_columns(**columns),
    )
    run.picture.draw(lambda: [(parts.plot,) for parts in series])


def _present_sides(both: "mg.BipartiteClustering", run: Run) -> None:
    sides = {"sources": both.sources, "targets": both.targets}

    def show() -> None:
        for side, parts in sides.items():
            print(f"== The {side}")
            show_clustering(parts)

    run.output.deliver(
        lambda: {side: clustering_json(parts) for side, parts in sides.items()}, show, both.to_frame
    )
    run.picture.draw(lambda: [(parts.plot,) for parts in sides.values()])


def _plain_method(
    task: str, takes: str, present: Callable[[Any, Run], None], **fixed: str
) -> Method:
    """A method that passes a motif and its options straight to a public function."""
    return Method(task, f"motif induced {takes}", partial(_call_public, task, **fixed), present)


METHODS = {
    "bisect": _plain_method(
        "bisect", "component containing refine estimate objective", _present_bisection
    ),
    "njw": _plain_method("spectral_clusters", _SPECTRAL, _present_clustering, method="njw"),
    "random-walk": _plain_method(
        "spectral_clusters", f"{_SPECTRAL} eigenvectors", _present_clustering, method="random-walk"
    ),
    "recursive": _plain_method(
        "spectral_clusters", _SPECTRAL, _present_clustering, method="recursive"
    ),
    "bipartite": Method(
        "bipartite_clusters", _BIPARTITE, _bipartite, _present_sides, needs_motif=False
    ),
    "tectonic": Method("tectonic", _TECTONIC, _tectonic, _present_series, needs_motif=False),
    "leiden": _plain_method("motif_communities", "resolution fill", _present_clustering),
    "louvain": Method(
        "baseline_communities",
        "",
        partial(_baseline, method="louvain"),
        _present_clustering,
        needs_motif=False,
    ),
    "infomap": Method(
        "baseline_communities",
        "",
        partial(_baseline, method="infomap"),
        _present_clustering,
        needs_motif=False,
    ),
}


def cluster(
    reading: Reading,
    counting: Counting,
    output: Output,
    picture: Picture,
    timing: TimeWindow,
    motif: Annotated[str | None, Option("-m", "--motif", help=MOTIF_HELP, metavar="MOTIF")] = None,
    k: KOption = None,
    method: Annotated[
        str | None, Option(help=f"{', '.join(METHODS)}. [default: bisect; with -k, njw]")
    ] = None,
    component: ComponentOption = None,
    containing: ContainingOption = None,
    refine: Annotated[
        bool, Option("--refine", help="bisect: improve the cut by local moves and flows.")
    ] = False,
    estimate: EstimateOption = False,
    objective: Annotated[str | None, Option(help="bisect: conductance or ncut.")] = None,
    regularization: RegularizationOption = None,
    eigenvectors: Annotated[int | None, Option(help="random-walk: how many. [default: k]")] = None,
    k_target: Annotated[
        str | None, Option(help="bipartite: k for the targets. [default: -k]", metavar="K")
    ] = None,
    threshold: Annotated[
        list[float] | None, Option(help="tectonic: repeatable. [default: 0.06]")
    ] = None,
    normalize: Annotated[str | None, Option(help="tectonic: triangles, degree or none.")] = None,
    min_size: Annotated[int | None, Option(help="tectonic: label smaller clusters -1.")] = None,
    resolution: Annotated[float | None, Option(help="leiden: higher gives more clusters.")] = None,
    fill: Annotated[
        bool, Option("--fill", help="Give unassigned nodes their neighbours' cluster.")
    ] = False,
    random_state: RandomStateOption = 0,
) -> None:
    """Find the group, or the groups, that a motif holds together."""
    method = one_of("--method", method or ("njw" if k else "bisect"), tuple(METHODS))
    options = given(
        motif=motif,
        induced=counting.induced,
        k=number_or_word(k),
        k_target=number_or_word(k_target),
        component=component,
        containing=containing,
        refine=refine or None,
        estimate=estimate or None,
        objective=objective,
        regularization=regularization,
        eigenvectors=eigenvectors,
        threshold=threshold or None,
        normalize=normalize,
        min_size=min_size,
        resolution=resolution,
        fill=fill or None,
    )
    check_applies(options, method, {name: one.takes for name, one in METHODS.items()})
    chosen = METHODS[method]
    if motif is None and chosen.needs_motif:
        raise mg.InputError(
            f"For the groups, run: motifgraph communities {shell_word(str(reading.file))}\n"
            "To cut by one motif, name it with -m (--motif); `motifgraph scan` helps to choose one."
        )

    # All that can be refused is refused before the file is read, which may take long.
    task = chosen.task
    reading.backend.check(task, refine=refine, estimate=estimate, fill=fill, delta=timing.delta)
    static_motifs = [motif] if motif and timing.delta is None else []
    shared = counting.checked(reading, *static_motifs, task=task)
    NodeOutput(**vars(output)).check(reading)
    picture.check(reading)
    graph, parsed = timing.load(reading, motif)
    options |= given(motif=parsed, **shared)
    found = chosen.run(graph, random_state=random_state, **options)
    chosen.present(found, Run(graph, options, NodeOutput(**vars(output), graph=graph), picture))
