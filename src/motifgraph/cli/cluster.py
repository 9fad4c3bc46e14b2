"""The command `cluster`."""

from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.options import Counting, MotifOption, Output, RandomStateOption, Reading
from motifgraph.cli.printing import MOST_ROWS, print_facts, print_rest, printable
from motifgraph.runtime.errors import counted, listed

_BISECTION_KEYS = (
    *("motif", "size", "conductance", "eigenvalue", "lower_bound", "upper_bound"),
    *("motif_conductance", "motif_lower_bound"),
    *("component", "component_size", "component_sizes", "untouched"),
)


def cluster(
    reading: Reading,
    motif: MotifOption,
    counting: Counting,
    output: Output,
    component: Annotated[
        int | None, Option(help="Which component of W to cut; 0 is the largest. [default: 0]")
    ] = None,
    containing: Annotated[
        str | None, Option(help="Cut the component that holds this node.", metavar="NODE")
    ] = None,
    random_state: RandomStateOption = 0,
) -> None:
    """Find a group of nodes that a motif holds together."""
    options = counting.checked(reading, motif) | {"random_state": random_state}
    output.check(reading)
    cut = mg.bisect(reading.read(), motif, component=component, containing=containing, **options)
    output.deliver(lambda: _bisection_json(cut), lambda: _show_bisection(cut), cut.to_frame)


def _bisection_json(cut: "mg.Bisection") -> dict[str, Any]:
    return {key: getattr(cut, key) for key in _BISECTION_KEYS} | {"members": cut.members.tolist()}


def _show_bisection(cut: "mg.Bisection") -> None:
    others = [size for number, size in enumerate(cut.component_sizes) if number != cut.component]
    left_out = [f"{counted(cut.untouched, 'node')} in no instance"] if cut.untouched else []
    if others:
        left_out.append(
            f"{counted(len(others), 'other component')} of {listed(others, 4)} nodes "
            "(see --component)"
        )
    print_facts(
        {
            "motif": cut.motif,
            "cluster": f"{cut.size:,} of the {cut.component_size:,} nodes "
            f"of component {cut.component}",
            **{
                what: f"{value:#.4g} (lower bound {bound:#.4g}: no set in the component has less)"
                for what, value, bound in cut._measures()
            },
            "left out": "; ".join(left_out) or "nothing",
        }
    )
    print()
    for name in cut.members[:MOST_ROWS].tolist():
        print(printable(str(name)))
    print_rest(cut.size)
