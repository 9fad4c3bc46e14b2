"""The command `roles`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.cluster import clustering_json
from motifgraph.cli.options import RandomStateOption, Reading
from motifgraph.cli.output import (
    MOST_ROWS,
    NodeOutput,
    Output,
    Picture,
    print_facts,
    print_rest,
    print_table,
    print_where_members_are,
)


def roles(
    reading: Reading,
    output: Output,
    picture: Picture,
    k: Annotated[
        int | None, Option("-k", help="The number of roles. [default: from the data]", metavar="K")
    ] = None,
    groups: Annotated[
        Path | None, Option(help="Write a table with a row a role.", metavar="FILE")
    ] = None,
    random_state: RandomStateOption = 0,
) -> None:
    """Find the kinds of node that the network has, with nothing to choose."""
    NodeOutput(**vars(output)).check(reading)
    Output(groups).check(reading, others=(output.path,))
    picture.check(reading)
    graph = reading.read()
    found = mg.find_roles(graph, k, random_state=random_state, **reading.running)
    # The table of roles is only written: nothing of it is printed here.
    output.beside(groups).deliver(dict, lambda: None, found.group_frame)
    NodeOutput(**vars(output), graph=graph).deliver(
        lambda: _as_json(found), lambda: _show(found), found.to_frame
    )
    picture.draw(lambda: [_panel(found)])


def _panel(found: "mg.Roles") -> tuple[Any, float, float]:
    from motifgraph.plots.roles import inches

    return found.plot, *inches(found)


def _as_json(found: "mg.Roles") -> dict[str, Any]:
    return clustering_json(found) | {
        "structured": found.structured,
        "directed": found.directed,
        "bits_saved": found.bits_saved,
        "typical": [names.tolist() for names in found.typical],
        "positions": found.position_frame().to_dicts(),
        "flows": found.flows.tolist(),
        "expected_flows": found.expected_flows.tolist(),
        "traits": list(map(asdict, found.traits)),
    }


def _show(found: "mg.Roles") -> None:
    from motifgraph.clustering.communities.traits import trait_words
    from motifgraph.clustering.roles.result import marks_of, mean_degrees

    chance = "" if found.structured else " (the nodes do not differ beyond chance)"
    facts: dict[str, object] = {"roles": f"{found.k:,}{chance}"}
    if found.unassigned:
        facts["without edges"] = found.unassigned
    print_facts(facts)
    print()
    degrees = mean_degrees(found)
    traits = trait_words(found, 2)
    titles = ["role", "size", *(title.replace("_", "-") for title in degrees), "typical members"]
    if found.traits:
        titles.append("marked by")
    rows = []
    for role, size in enumerate(found.sizes[:MOST_ROWS].tolist()):
        means = [round(float(values[role]), 1) for values in degrees.values()]
        row = [role, size, *means, ", ".join(map(str, found.typical[role][:3].tolist()))]
        if found.traits:
            row.append("; ".join(traits[role]))
        rows.append(row)
    print_table(titles, rows)
    strongest = [own[0] for own in marks_of(found)[:MOST_ROWS] if own]
    if strongest:
        print()
        print_table(
            ["role", "more often than others, a member", "share", "others"],
            [[m.cluster, m.words, f"{m.share:.0%}", f"{m.other_share:.0%}"] for m in strongest],
        )
    print_rest(found.k, "roles", "--groups")
    print_where_members_are()
