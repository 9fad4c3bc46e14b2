"""The command `communities`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import motifgraph as mg
from motifgraph.cli.cluster import clustering_json
from motifgraph.cli.options import (
    MOTIF_HELP,
    EstimateOption,
    InducedOption,
    RandomStateOption,
    Reading,
    TimeWindow,
)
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


def communities(
    reading: Reading,
    output: Output,
    picture: Picture,
    timing: TimeWindow,
    motif: Annotated[
        str | None,
        Option("-m", "--motif", help=f"{MOTIF_HELP} [default: whatever helps]", metavar="MOTIF"),
    ] = None,
    k: Annotated[
        int | None, Option("-k", help="The number of groups. [default: from the data]", metavar="K")
    ] = None,
    groups: Annotated[
        Path | None, Option(help="Write a table with a row a group.", metavar="FILE")
    ] = None,
    estimate: EstimateOption = False,
    induced: InducedOption = None,
    weighting: Annotated[
        str | None,
        Option(
            help="count ignores weights; or mean, product, min, max or geometric. "
            "[default: count with -m, else whichever shows more]"
        ),
    ] = None,
    random_state: RandomStateOption = 0,
) -> None:
    """Find the network's groups, with nothing to choose."""
    NodeOutput(**vars(output)).check(reading)
    Output(groups).check(reading, others=(output.path,))
    picture.check(reading)
    graph, chosen = timing.load(reading, motif)
    options: dict[str, Any] = {"induced": induced, "weighting": weighting, **reading.running}
    found = mg.find_communities(
        graph, chosen, k, estimate=estimate, random_state=random_state, **options
    )
    # The table of groups is only written: nothing of it is printed here.
    output.beside(groups).deliver(dict, lambda: None, found.group_frame)
    NodeOutput(**vars(output), graph=graph).deliver(
        lambda: _as_json(found), lambda: _show(found), found.to_frame
    )
    picture.draw(lambda: [(found.plot, 7.5, 7.5)])


def _as_json(found: "mg.Communities") -> dict[str, Any]:
    result = clustering_json(found)
    result |= {
        key: getattr(found, key) for key in ("basis", "structured", "estimated", "bits_saved")
    }
    for key in ("firmness", "conductance"):
        result[key] = [None if math.isnan(x) else x for x in getattr(found, key).tolist()]
    cores = [core.tolist() for core in found.cores]
    return result | {"cores": cores, "traits": list(map(asdict, found.traits))}


def _show(found: "mg.Communities") -> None:
    from motifgraph.clustering.communities.traits import trait_words

    facts = {
        "groups": f"{found.k:,}{'' if found.structured else ' (no structure beyond chance)'}",
        "resting on": found.basis,
        "modularity": f"{found.modularity:.3f}" if found.k > 1 else None,
        "placed by edges": int(found.filled.sum()) or None,
        "without edges": found.unassigned or None,
    }
    print_facts({title: value for title, value in facts.items() if value is not None})
    print()
    sizes = found.sizes.tolist()
    conductances = found.conductance.tolist()
    traits = trait_words(found, 2)
    titles = ["group", "size", "conductance", "core members"]
    if found.traits:
        titles.append("marked by")
    rows = []
    for group in range(min(len(sizes), MOST_ROWS)):
        conductance = None if math.isnan(conductances[group]) else round(conductances[group], 3)
        core = ", ".join(map(str, found.cores[group][:3].tolist()))
        row = [group, sizes[group], conductance, core]
        if found.traits:
            row.append("; ".join(traits[group]))
        rows.append(row)
    print_table(titles, rows)
    print_rest(found.k, "groups", "--groups")
    print_where_members_are()
