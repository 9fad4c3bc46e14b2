"""The command `local`, for every method that starts from seeds."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Counting, MotifOption, Reading, TimeWindow, check_applies, given
from motifgraph.cli.output import (
    Output,
    Picture,
    of_cluster,
    print_facts,
    print_frame,
    print_names,
    print_where_members_are,
)
from motifgraph.runtime.options import one_of

if TYPE_CHECKING:
    import polars as pl

Found: TypeAlias = "mg.LocalCluster | mg.MleoCluster"

_MLEO = "alpha strategy beta max_size"
_METHODS = {
    "mappr": "seed each alpha epsilon minimum max_size precompute refine",
    "mleo": f"seed each keep_seed {_MLEO}",
    "hierarchy": f"seed keep_seed {_MLEO}",
    "cover": _MLEO,
    "neighborhoods": "",
    "profile": "seed alpha epsilon max_seeds random_state",
}


def local(
    reading: Reading,
    pattern: MotifOption,
    counting: Counting,
    output: Output,
    picture: Picture,
    timing: TimeWindow,
    seed: Annotated[
        list[str] | None, Option(help="A node to start from. Repeatable.", metavar="NODE")
    ] = None,
    method: Annotated[str, Option(help=f"{', '.join(_METHODS)}.")] = "mappr",
    each: Annotated[
        bool, Option("--each", help="A cluster for each seed, not one for all.")
    ] = False,
    alpha: Annotated[
        list[float] | None,
        Option(
            help="mappr: the walk goes on [0.98]. mleo: the exponent [1]. hierarchy: repeatable."
        ),
    ] = None,
    epsilon: Annotated[list[float] | None, Option(help="mappr: the tolerance. Repeatable.")] = None,
    minimum: Annotated[str | None, Option(help="mappr: first or global.")] = None,
    precompute: Annotated[
        bool | None, Option("--precompute/--no-precompute", help="mappr: build all of W first.")
    ] = None,
    refine: Annotated[
        bool, Option("--refine", help="mappr: lower the conductance by flows.")
    ] = False,
    strategy: Annotated[str | None, Option(help="mleo: motif, neighbor or original.")] = None,
    beta: Annotated[int | None, Option(help="mleo: steps between checks.")] = None,
    keep_seed: Annotated[bool | None, Option("--keep-seed/--no-keep-seed", help="mleo.")] = None,
    max_size: Annotated[int | None, Option(help="The most nodes in a cluster.")] = None,
    max_seeds: Annotated[
        int | None, Option(help="profile: sample so many. [default: 1000]")
    ] = None,
    random_state: Annotated[int | None, Option(help="profile: seeds that sample.")] = None,
) -> None:
    """Find the group around a node."""
    options = given(
        seed=seed or None,
        each=each or None,
        alpha=alpha or None,
        epsilon=epsilon or None,
        minimum=minimum,
        precompute=precompute,
        refine=refine or None,
        strategy=strategy,
        beta=beta,
        keep_seed=keep_seed,
        max_size=max_size,
        max_seeds=max_seeds,
        random_state=random_state,
    )
    check_applies(options, one_of("--method", method, tuple(_METHODS)), _METHODS)
    if not seed and method in ("mappr", "mleo", "hierarchy"):
        raise mg.InputError("Name the node to start from with --seed.")
    for name, several_for in (("alpha", "hierarchy"), ("epsilon", "mappr")):
        if name in options and method != several_for:
            if len(set(options[name])) > 1:
                raise mg.InputError(f"Only the method {several_for} takes more than one --{name}.")
            options[name] = options[name][0]
    shared = counting.checked(reading)
    output.check(reading)
    if each or method in ("cover", "hierarchy", "neighborhoods"):
        picture.refuse("--each" if each else f"the method {method}")
    picture.check(reading)
    graph, motif = timing.load(reading, pattern)
    options = {k: v for k, v in options.items() if k not in ("seed", "each")}
    if method in ("neighborhoods", "profile"):
        function: Any = mg.community_profile if method == "profile" else mg.neighborhood_conductance
        result = function(graph, motif, **given(seeds=seed or None), **options, **shared)
        table = result.to_frame()
        output.deliver(
            lambda: table.to_dict(as_series=False), lambda: print_frame(table), lambda: table
        )
        picture.draw(lambda: [(result.plot,)])
    elif method == "cover":
        _deliver_many(mg.mleo_cover(graph, motif, **options, **shared).clusters, output)
    elif method == "hierarchy":
        options |= {"alphas": options.pop("alpha", None), **vars(counting)}
        nested = mg.mleo_hierarchy(graph, motif, seed, **options)
        _deliver_many(
            nested.clusters, output, [{"alpha_from": a, "alpha_to": b} for a, b in nested.alphas]
        )
    elif method == "mleo":
        groups = seed if each and seed else [seed]
        found = [mg.mleo(graph, motif, group, **options, **vars(counting)) for group in groups]
        _deliver_many(found, output) if each else _deliver_one(found[0], output)
        picture.draw(lambda: of_cluster(graph, motif, found[0], shared))
    else:
        finder = mg.Mappr(graph, motif, precompute=options.pop("precompute", True), **shared)
        if each and seed:
            _deliver_many(finder.clusters(seed, **options), output)
        else:
            _deliver_one(cluster := finder.cluster(seed, **options), output)
            picture.draw(lambda: of_cluster(graph, motif, cluster, shared))


def _facts(cluster: Found) -> dict[str, Any]:
    is_mappr = isinstance(cluster, mg.LocalCluster)
    keys = (
        ("size", "conductance", "epsilon")
        if is_mappr
        else ("size", "rate", "inside", "boundary", "alpha")
    )
    return {key: None if math.isnan(value := getattr(cluster, key)) else value for key in keys}


def _as_json(cluster: Found) -> dict[str, Any]:
    names = {"seeds": cluster.seeds.tolist(), "members": cluster.members.tolist()}
    return {"motif": cluster.motif, **_facts(cluster), **names}


def _deliver_one(cluster: Found, output: Output) -> None:
    def show() -> None:
        print_facts({"motif": cluster.motif, **_facts(cluster)})
        print_names(cluster.members)

    output.deliver(lambda: _as_json(cluster), show, cluster.to_frame)


def _deliver_many(
    clusters: Sequence[Found], output: Output, more: list[dict[str, float]] | None = None
) -> None:
    extras = more or [{}] * len(clusters)

    def summary() -> "pl.DataFrame":
        import polars as pl

        rows = enumerate(zip(clusters, extras, strict=True))
        return pl.DataFrame(
            [{"cluster": i, "seed": str(c.seeds[0]), **_facts(c), **x} for i, (c, x) in rows]
        )

    def show() -> None:
        print_frame(summary())
        print_where_members_are()

    output.deliver(
        lambda: {"clusters": [_as_json(c) | x for c, x in zip(clusters, extras, strict=True)]},
        show,
        mg.Cover(tuple(clusters)).to_frame,  # type: ignore[arg-type]
    )
