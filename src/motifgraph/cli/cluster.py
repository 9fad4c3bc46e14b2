"""The command `cluster`, for every global method."""

from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli import results
from motifgraph.cli.options import (
    MOTIF_HELP,
    ComponentOption,
    ContainingOption,
    Counting,
    KOption,
    RandomStateOption,
    Reading,
    RegularizationOption,
    Timing,
    check_applies,
    given,
    number_or_word,
)
from motifgraph.cli.output import NodeOutput, Output
from motifgraph.cli.pictures import Picture, of_cluster
from motifgraph.cli.printing import print_table
from motifgraph.runtime.options import one_of

_SPECTRAL = "motif induced k regularization component containing fill"
#: The options that each method takes.
_METHODS = {
    "bisect": "motif induced component containing refine objective",
    "njw": _SPECTRAL,
    "random-walk": f"{_SPECTRAL} eigenvectors",
    "recursive": _SPECTRAL,
    "bipartite": "k k_target eigenvectors regularization",
    "tectonic": "motif induced threshold normalize min_size fill",
    "leiden": "motif induced resolution fill",
    "louvain": "",
    "infomap": "",
}


def cluster(
    reading: Reading,
    counting: Counting,
    output: Output,
    picture: Picture,
    timing: Timing,
    motif: Annotated[str | None, Option("-m", "--motif", help=MOTIF_HELP, metavar="MOTIF")] = None,
    k: KOption = None,
    method: Annotated[
        str | None, Option(help=f"{', '.join(_METHODS)}. [default: bisect; with -k, njw]")
    ] = None,
    component: ComponentOption = None,
    containing: ContainingOption = None,
    refine: Annotated[
        bool, Option("--refine", help="bisect: improve the cut by local moves.")
    ] = False,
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
    method = one_of("--method", method or ("njw" if k else "bisect"), tuple(_METHODS))
    options = given(
        motif=motif,
        induced=counting.induced,
        k=number_or_word(k),
        k_target=number_or_word(k_target),
        component=component,
        containing=containing,
        refine=refine or None,
        objective=objective,
        regularization=regularization,
        eigenvectors=eigenvectors,
        threshold=threshold or None,
        normalize=normalize,
        min_size=min_size,
        resolution=resolution,
        fill=fill or None,
    )
    check_applies(options, method, _METHODS)
    if motif is None and "motif" in _METHODS[method] and method != "tectonic":
        raise mg.InputError(
            "Name a motif with -m (--motif). `motifgraph scan` helps to choose one."
        )
    local_method = method in ("bipartite", "leiden", "louvain", "infomap")
    reading.refuse_on_cluster(
        {f"The method {method}": local_method, "--refine": refine, "--fill": fill}
        | {"A temporal motif": timing.delta}
    )
    counting.checked(reading, *[motif] if motif and timing.delta is None else [])
    NodeOutput(**vars(output)).check(reading)
    picture.check(reading)
    graph, chosen = timing.load(reading, motif)
    output = NodeOutput(**vars(output), graph=graph)
    options |= given(motif=chosen) | reading.running | {"weighting": counting.weighting}

    if method == "bisect":
        cut = mg.bisect(graph, random_state=random_state, **options)
        output.deliver(
            lambda: results.bisection_json(cut), lambda: results.show_bisection(cut), cut.to_frame
        )
        picture.draw(lambda: of_cluster(graph, chosen, cut, options))
    elif method == "bipartite":
        k_source = options.pop("k", None)
        options = {"k_target": k_source, "random_state": random_state} | options
        both = mg.bipartite_clusters(graph, k_source, **options)
        _deliver_sides(both, output)
        picture.draw(lambda: [(both.sources.plot,), (both.targets.plot,)])
    else:
        series = _partitions(graph, method, random_state, options)
        _deliver(series, output)
        if len(series) > 1:
            picture.draw(lambda: [(parts.plot,) for parts in series])
        else:
            picture.draw(lambda: of_cluster(graph, chosen or series[0].motif, series[0], options))


def _partitions(
    graph: "mg.Graph", method: Any, seed: int, options: dict[str, Any]
) -> list["mg.Clustering"]:
    if method == "tectonic":
        return mg.tectonic_series(graph, options.pop("threshold", [0.06]), **options)
    if method == "leiden":
        return [mg.motif_communities(graph, random_state=seed, **options)]
    if method in ("louvain", "infomap"):
        weighted = options["weighting"] != "count"
        return [mg.baseline_communities(graph, method=method, weighted=weighted, random_state=seed)]
    return [mg.spectral_clusters(graph, method=method, random_state=seed, **options)]


def _deliver(series: list["mg.Clustering"], output: Output) -> None:
    first = series[0]
    if len(series) == 1:
        output.deliver(
            lambda: results.clustering_json(first),
            lambda: results.show_clustering(first),
            first.to_frame,
        )
        return
    rows = [(p.threshold, p.k, int(p.sizes.max(initial=0)), p.unassigned) for p in series]
    columns = {f"cluster at {parts.threshold}": parts.labels for parts in series}
    output.deliver(
        lambda: {"series": [results.clustering_json(parts) for parts in series]},
        lambda: print_table(("threshold", "clusters", "largest", "unassigned"), rows),
        lambda: first.to_frame().select("node").with_columns(**columns),
    )


def _deliver_sides(both: "mg.BipartiteClustering", output: Output) -> None:
    sides = {"sources": both.sources, "targets": both.targets}

    def show() -> None:
        for side, parts in sides.items():
            print(f"== The {side}")
            results.show_clustering(parts)

    output.deliver(
        lambda: {s: results.clustering_json(p) for s, p in sides.items()}, show, both.to_frame
    )
