"""`by_side` in significance, and on the command line."""

import networkx as nx
import numpy as np
import pytest

import motifgraph as mg

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")


def random_matrix(seed):
    return np.random.default_rng(seed).random((15, 25)) < 0.15


def test_the_default_null_model_keeps_the_sides_of_an_undirected_graph():
    rows, columns = np.nonzero(random_matrix(0))
    labels = {node: "row" if node < 15 else "column" for node in range(40)}
    graph = mg.Graph.from_edges(rows, columns + 15, directed=False, nodes=labels)
    found = mg.motif_significance(graph, by_side=True, null_samples=30)
    assert found.null_model == "bipartite"
    assert {row.motif: row.count for row in found.rows} == mg.census(graph, by_side=True).counts
    # The stars of each side follow from its degrees.
    for star in ("B1", "B2", "B3", "B4", "B7", "B8", "B17", "B18", "B44"):
        assert (found[star].null_mean, found[star].null_std) == (found[star].count, 0)
    assert found["B5"].null_std > 0


def test_planted_blocks_are_found_and_chance_is_not():
    def tested(matrix):
        return mg.motif_significance(matrix, size=4, by_side=True, null_samples=99)

    planted = random_matrix(0)
    for block in range(3):
        planted[5 * block : 5 * block + 4, 5 * block : 5 * block + 4] = True
    assert "B6" in tested(planted).over
    by_chance = [tested(random_matrix(seed)) for seed in range(8)]
    assert sum(bool(found.over or found.under) for found in by_chance) <= 1


def test_own_random_graphs_get_the_sides_of_the_graph():
    others = [random_matrix(seed) for seed in (1, 2, 3)]
    found = mg.motif_significance(random_matrix(0), size=3, by_side=True, null_model=others)
    assert found["B2"].null_mean == pytest.approx(mg.census(others, by_side=True)["B2"] / 3)
    # Alone, the second would take the side of "bee", which it lists first, as the rows.
    graph = nx.Graph([("rose", "bee"), ("rose", "fly")])
    turned = nx.Graph([("bee", "rose"), ("fly", "rose")])
    found = mg.motif_significance(graph, by_side=True, null_model=[turned, turned])
    assert found["B2"].count == found["B2"].null_mean == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"null_model": "triads"}, "does not go with"), ({"motifs": ["bifan"]}, "takes no motifs")],
)
def test_refusals(options, cause):
    with pytest.raises(mg.InputError, match=cause):
        mg.motif_significance(random_matrix(0), by_side=True, **options)


def test_the_commands(run, tmp_path):
    file = tmp_path / "visits.csv"
    file.write_text(",ant,bee,fly,moth\nrose,1,2,1,0\nsage,0,0,3,1\nyew,0,0,0,0\n", "utf-8")
    counts = {"B1": 5, "B2": 4, "B3": 1, "B4": 0, "B5": 3, "B6": 0, "B7": 1}
    options = ("--by-side", "--size", 4, "--json")
    assert run("count", file, *options, "--plot", tmp_path / "a.png").json["counts"] == counts
    assert run("orbits", file, *options).json["sides"] == ["column"] * 4 + ["row"] * 3
    found = run("significance", file, *options, "--null-samples", 10, "--plot", tmp_path / "b.png")
    assert {row["motif"]: row["count"] for row in found.json["motifs"]} == counts
