"""The command `coefficients`."""

from functools import partial
from typing import Annotated, Any, cast

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import RandomStateOption, Reading
from motifgraph.cli.output import NodeOutput, Output, Picture, print_frame, with_z


def coefficients(
    reading: Reading,
    output: Output,
    picture: Picture,
    order: Annotated[list[int] | None, Option(help="Repeatable. [default: 2, 3 and 4]")] = None,
    null_model: Annotated[
        str | None, Option(help="Compare with random graphs: configuration or annealed.")
    ] = None,
    null_samples: Annotated[int, Option(help="The number of random graphs.")] = 20,
    random_state: RandomStateOption = 0,
) -> None:
    """Measure how often cliques close into larger ones."""
    import polars as pl

    from motifgraph.closure.coefficients import MEASURES

    NodeOutput(**vars(output)).check(reading)
    picture.check(reading)
    graph = reading.read()
    orders = list(dict.fromkeys(order or (2, 3, 4)))
    output = NodeOutput(**vars(output), graph=graph)
    series = mg.coefficient_series(graph, orders, **reading.running)
    rows = [{key: getattr(result, key) for key in ("order", *MEASURES)} for result in series]
    # JSON has no NaN, so an undefined coefficient becomes null.
    tables = {"orders": pl.DataFrame(rows).fill_nan(None)}
    if null_model is not None:
        comparison = mg.compare_coefficients(
            graph,
            orders,
            null_model=cast(Any, null_model),  # The function checks the word.
            null_samples=null_samples,
            random_state=random_state,
            **reading.running,
        )
        tables["null"] = comparison.to_frame()

    def show() -> None:
        for index, table in enumerate(tables.values()):
            if index:
                print()
            print_frame(table)

    output.deliver(
        lambda: {key: list(map(with_z, table.to_dicts())) for key, table in tables.items()},
        show,
        lambda: series[0].to_frame().with_columns(result.to_frame()[:, 1] for result in series[1:]),
    )
    # The picture needs the orders 2 and 3, and given the graph it computes them itself.
    drawn = series if {2, 3} <= set(orders) else graph
    picture.draw(lambda: [(partial(mg.plot_coefficients, drawn), 5.6, 5.4)])
