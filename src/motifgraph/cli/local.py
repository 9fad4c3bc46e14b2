"""The command `local`, for every method that starts from seeds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Counting, MotifOption, Reading, TimeWindow, check_applies, given
from motifgraph.cli.output import (
    Output,
    Picture,
    none_if_nan,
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
#: The options that apply to each method, separated by spaces.
_METHOD_OPTIONS = {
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
    method: Annotated[str, Option(help=f"{', '.join(_METHOD_OPTIONS)}.")] = "mappr",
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
    check_applies(options, one_of("--method", method, tuple(_METHOD_OPTIONS)), _METHOD_OPTIONS)
    if not seed and method in ("mappr", "mleo", "hierarchy"):
        raise mg.InputError("Name the node to start from with --seed.")
    _unwrap_single_values(options, method)
    shared = counting.checked(reading)
    output.check(reading)
    if each or method in ("cover", "hierarchy", "neighborhoods"):
        picture.refuse("--each" if each else f"the method {method}")
    picture.check(reading)
    graph, motif = timing.load(reading, pattern)
    # These two choose the calls to make. The other options go to those calls as they are.
    options = {name: value for name, value in options.items() if name not in ("seed", "each")}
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
        ranges = [{"alpha_from": first, "alpha_to": last} for first, last in nested.alphas]
        _deliver_many(nested.clusters, output, ranges)
    elif method == "mleo":
        groups = seed if each and seed else [seed]
        found = [mg.mleo(graph, motif, group, **options, **vars(counting)) for group in groups]
        if each:
            _deliver_many(found, output)
        else:
            _deliver_one(found[0], output)
        picture.draw(lambda: of_cluster(graph, motif, found[0], shared))
    else:
        finder = mg.Mappr(graph, motif, precompute=options.pop("precompute", True), **shared)
        if each and seed:
            _deliver_many(finder.clusters(seed, **options), output)
        else:
            cluster = finder.cluster(seed, **options)
            _deliver_one(cluster, output)
            picture.draw(lambda: of_cluster(graph, motif, cluster, shared))


def _unwrap_single_values(options: dict[str, Any], method: str) -> None:
    """--alpha and --epsilon arrive as lists, but for each only one method takes a list."""
    for name, several_for in (("alpha", "hierarchy"), ("epsilon", "mappr")):
        if name in options and method != several_for:
            if len(set(options[name])) > 1:
                raise mg.InputError(f"Only the method {several_for} takes more than one --{name}.")
            options[name] = options[name][0]


def _facts(cluster: Found) -> dict[str, Any]:
    if isinstance(cluster, mg.LocalCluster):
        keys = ["size", "conductance", "epsilon"]
    else:
        keys = ["size", "rate", "inside", "boundary", "alpha"]
    return {key: none_if_nan(getattr(cluster, key)) for key in keys}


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
    """`more` has further columns for each cluster."""
    extras = more or [{}] * len(clusters)

    def summary() -> "pl.DataFrame":
        import polars as pl

        rows = [
            {"cluster": number, "seed": str(cluster.seeds[0]), **_facts(cluster), **extra}
            for number, (cluster, extra) in enumerate(zip(clusters, extras, strict=True))
        ]
        return pl.DataFrame(rows)

    def show() -> None:
        print_frame(summary())
        print_where_members_are()

    output.deliver(
        lambda: {
            "clusters": [_as_json(one) | extra for one, extra in zip(clusters, extras, strict=True)]
        },
        show,
        mg.Cover(tuple(clusters)).to_frame,  # type: ignore[arg-type]
    )
