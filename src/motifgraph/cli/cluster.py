"""The command `cluster`, for every global method.

The methods of the command `cluster`: what each takes, runs and shows.

How clusters are shown: for people, and as JSON.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

from typer import Option

import motifgraph as mg
from motifgraph.cli import cluster as results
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


def bisection_json(cut: "mg.Bisection") -> dict[str, Any]:
    return {key: getattr(cut, key) for key in _BISECTION_KEYS} | {"members": cut.members.tolist()}


def show_bisection(cut: "mg.Bisection") -> None:
    from motifgraph.clustering.bisect import bound_in_words, measures

    others = [size for number, size in enumerate(cut.component_sizes) if number != cut.component]
    left_out = [f"{counted(cut.untouched, 'node')} in no instance"] if cut.untouched else []
    if others:
        left_out.append(
            f"{counted(sum(others), 'node')} in {counted(len(others), 'other component')} "
            "(see --component)"
        )
    swept = cut.sweep_conductance
    print_facts(
        {
            "motif": cut.motif,
            "cluster": f"{cut.size:,} of the {cut.component_size:,} nodes "
            f"of component {cut.component}",
            **{
                what: f"{value:#.4g} ({bound_in_words(cut, bound)})"
                for what, value, bound in measures(cut)
            },
            **({"before refining": f"{swept:#.4g} in W"} if swept != cut.conductance else {}),
            "left out": "; ".join(left_out) or "nothing",
        }
    )
    print_names(cut.members)


def clustering_json(parts: "mg.Clustering") -> dict[str, Any]:
    keys = ("method", "motif", "k", "k_from_eigengap", "unassigned", "modularity", "threshold")
    arrays = ("sizes", "eigenvalues", "nodes", "labels", "filled")
    return {key: getattr(parts, key) for key in keys} | {
        key: getattr(parts, key).tolist() for key in arrays
    }


def _first_names(names: Any) -> str:
    return ", ".join([*map(str, names[:_NAMES_SHOWN]), *["..."] * (len(names) > _NAMES_SHOWN)])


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
    """`task` is the public function behind it, and `takes` lists the options that apply."""

    task: str
    takes: str
    run: Callable[..., Any]
    present: Callable[[Any, Run], None]
    needs_motif: bool = True


def _public(function: str, *arguments: object, **options: object) -> object:
    """The function is looked up only now, so that --help loads nothing heavy."""
    return getattr(mg, function)(*arguments, **options)


def _bipartite(graph: "mg.Graph", k: Any = None, **options: Any) -> "mg.BipartiteClustering":
    return mg.bipartite_clusters(graph, k, **{"k_target": k} | options)


def _tectonic(graph: "mg.Graph", random_state: int, **options: Any) -> list["mg.Clustering"]:
    return mg.tectonic_series(graph, options.pop("threshold", [0.06]), **options)


def _baseline(graph: "mg.Graph", method: Any, random_state: int, **options: Any) -> "mg.Clustering":
    weighted = options["weighting"] != "count"
    return mg.baseline_communities(
        graph, method=method, weighted=weighted, random_state=random_state
    )


def _cut(cut: "mg.Bisection", run: Run) -> None:
    run.output.deliver(
        lambda: results.bisection_json(cut), lambda: results.show_bisection(cut), cut.to_frame
    )
    run.picture.draw(lambda: of_cluster(run.graph, run.options["motif"], cut, run.options))


def _parts(parts: "mg.Clustering", run: Run) -> None:
    run.output.deliver(
        lambda: results.clustering_json(parts),
        lambda: results.show_clustering(parts),
        parts.to_frame,
    )
    motif = run.options.get("motif", parts.motif)
    run.picture.draw(lambda: of_cluster(run.graph, motif, parts, run.options))


def _series(series: list["mg.Clustering"], run: Run) -> None:
    if len(series) == 1:
        _parts(series[0], run)
        return
    rows = [(p.threshold, p.k, int(p.sizes.max(initial=0)), p.unassigned) for p in series]
    columns = {f"cluster at {parts.threshold}": parts.labels for parts in series}
    run.output.deliver(
        lambda: {"series": [results.clustering_json(parts) for parts in series]},
        lambda: print_table(("threshold", "clusters", "largest", "unassigned"), rows),
        lambda: series[0].to_frame().select("node").with_columns(**columns),
    )
    run.picture.draw(lambda: [(parts.plot,) for parts in series])


def _sides(both: "mg.BipartiteClustering", run: Run) -> None:
    sides = {"sources": both.sources, "targets": both.targets}

    def show() -> None:
        for side, parts in sides.items():
            print(f"== The {side}")
            results.show_clustering(parts)

    run.output.deliver(
        lambda: {s: results.clustering_json(p) for s, p in sides.items()}, show, both.to_frame
    )
    run.picture.draw(lambda: [(parts.plot,) for parts in sides.values()])


def _calling(task: str, takes: str, present: Callable[[Any, Run], None], **fixed: str) -> Method:
    """A method that passes a motif and its options straight to a public function."""
    return Method(task, f"motif induced {takes}", partial(_public, task, **fixed), present)


_SPECTRAL = "k regularization component containing fill"
_BIPARTITE = "k k_target eigenvectors regularization"
_TECTONIC = "motif induced threshold normalize min_size fill"
METHODS = {
    "bisect": _calling("bisect", "component containing refine estimate objective", _cut),
    "njw": _calling("spectral_clusters", _SPECTRAL, _parts, method="njw"),
    "random-walk": _calling(
        "spectral_clusters", f"{_SPECTRAL} eigenvectors", _parts, method="random-walk"
    ),
    "recursive": _calling("spectral_clusters", _SPECTRAL, _parts, method="recursive"),
    "bipartite": Method("bipartite_clusters", _BIPARTITE, _bipartite, _sides, False),
    "tectonic": Method("tectonic", _TECTONIC, _tectonic, _series, False),
    "leiden": _calling("motif_communities", "resolution fill", _parts),
    "louvain": Method(
        "baseline_communities", "", partial(_baseline, method="louvain"), _parts, False
    ),
    "infomap": Method(
        "baseline_communities", "", partial(_baseline, method="infomap"), _parts, False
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
    task = chosen.task
    reading.backend.check(task, refine=refine, estimate=estimate, fill=fill, delta=timing.delta)
    shared = counting.checked(
        reading, *[motif] if motif and timing.delta is None else [], task=task
    )
    NodeOutput(**vars(output)).check(reading)
    picture.check(reading)
    graph, parsed = timing.load(reading, motif)
    options |= given(motif=parsed, **shared)
    found = chosen.run(graph, random_state=random_state, **options)
    chosen.present(found, Run(graph, options, NodeOutput(**vars(output), graph=graph), picture))
