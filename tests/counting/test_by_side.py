"""The two-sided patterns and positions: against brute force, and the numbering of bmotif."""

import functools
import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array

import motifgraph as mg
from motifgraph.counting.all_patterns.two_sided_patterns import PATTERNS

pytestmark = pytest.mark.filterwarnings("ignore::motifgraph.MotifGraphWarning")


def matrix_of(pattern):
    matrix = np.zeros((len(pattern.row_positions), len(pattern.column_positions)), int)
    matrix[tuple(zip(*pattern.edges, strict=True))] = 1
    return matrix


def graph_of(matrix):
    """The rows are the first nodes, and the columns follow."""
    rows, columns = np.nonzero(matrix)
    return mg.Graph.from_edges(rows, columns + len(matrix), nodes=range(sum(matrix.shape)))


@functools.cache
def every_arrangement():
    """Map each pattern's matrix, in every order of rows and columns, to its numbers."""
    found = {}
    for pattern in PATTERNS:
        matrix = matrix_of(pattern)
        orders = (itertools.permutations(range(length)) for length in matrix.shape)
        for rows, columns in itertools.product(*orders):
            positions = [pattern.row_positions[row] for row in rows]
            positions += [pattern.column_positions[column] for column in columns]
            key = matrix.shape, matrix[np.ix_(rows, columns)].tobytes()
            # Patterns differ, and nodes that a symmetry exchanges have the same position.
            assert found.setdefault(key, (pattern.number, positions)) == (pattern.number, positions)
    return found


def brute_force(matrix):
    height, width = matrix.shape
    totals = [0] * 44
    counts = np.zeros((height + width, 148), int)
    for size in range(2, 7):
        for nodes in itertools.combinations(range(height + width), size):
            rows = [node for node in nodes if node < height]
            columns = [node - height for node in nodes if node >= height]
            part = matrix[rows][:, columns]
            if found := every_arrangement().get((part.shape, part.tobytes())):
                totals[found[0] - 1] += 1
                counts[nodes, np.array(found[1]) - 1] += 1
    return totals, counts


def test_the_table_holds_every_connected_pattern_once():
    for height, width in itertools.product(range(1, 6), repeat=2):
        if height + width <= 6:
            for cells in itertools.product((0, 1), repeat=height * width):
                matrix = np.reshape(cells, (height, width))
                graph = nx.bipartite.from_biadjacency_matrix(csr_array(matrix))
                listed = (matrix.shape, matrix.tobytes()) in every_arrangement()
                assert listed == nx.is_connected(graph)
    positions = [position for one in PATTERNS for position in sorted(set(one.positions))]
    assert positions == list(range(1, 149))


@pytest.mark.parametrize("seed", range(12))
def test_counts_and_positions_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((7, 7)) < (0.25, 0.5, 0.75)[seed % 3]).astype(int)
    if seed % 2:  # Twins on both sides.
        matrix = matrix[rng.integers(4, size=7)][:, rng.integers(5, size=7)]
    for turned in (matrix, matrix.T):  # Each side supplies the sets of three anchors in turn.
        totals, counts = brute_force(turned)
        graph = graph_of(turned)
        assert list(mg.census(graph, size=6, by_side=True).counts.values()) == totals
        assert (mg.node_orbits(graph, 6, by_side=True).counts == counts).all()
    for size, patterns, positions in ((2, 1, 2), (3, 3, 6), (4, 7, 16), (5, 17, 46)):
        assert list(mg.census(graph, size=size, by_side=True).counts.values()) == totals[:patterns]
        assert np.array_equal(
            mg.node_orbits(graph, size, by_side=True).counts, counts[:, :positions]
        )


def test_a_larger_graph_agrees_with_the_matcher_and_on_any_number_of_threads():
    graph = graph_of(np.random.default_rng(0).random((40, 50)) < 0.08)
    found = mg.census(graph, by_side=True)
    orbits = mg.node_orbits(graph, 6, by_side=True, threads=3)
    assert (orbits.counts == mg.node_orbits(graph, 6, by_side=True, threads=1).counts).all()
    for pattern in PATTERNS[24:]:
        count = mg.count_motifs(graph, pattern.text, induced=True)
        assert found[pattern.name] == count
        for position in pattern.positions:
            assert orbits.counts[:, position - 1].sum() == count * pattern.positions.count(position)


def test_positions_have_the_sides_and_degrees_that_they_have_in_bmotif():
    degrees = {}
    for pattern in PATTERNS:
        matrix = matrix_of(pattern)
        degrees |= zip(pattern.positions, [*matrix.sum(1), *matrix.sum(0)], strict=True)
        assert max(pattern.column_positions) < min(pattern.row_positions)
    expected = "11 1221 3112122213 411312212231232 121312212232314"
    assert "".join(str(degrees[position]) for position in range(1, 47)) == expected.replace(" ", "")
    # Pattern 5, a path of four nodes: two rows, and then two columns.
    counts = mg.node_orbits(graph_of(np.array([[1, 1], [0, 1]])), by_side=True).counts
    held = [(np.flatnonzero(row) + 1).tolist() for row in counts]
    assert held == [[2, 4, 6, 12], [2, 6, 11], [1, 3, 9], [1, 3, 5, 10]]


def test_the_counts_that_the_guide_of_bmotif_python_prints():
    """It shows every pattern, and the positions up to 30 and from 119 on."""
    cells = "1110001 0010000 1101000 0011010 0110001"
    graph = graph_of(np.array([list(map(int, row)) for row in cells.split()]))
    totals = (
        "14 15 12 5 33 4 7 1 14 14 7 0 17 22 6 1 1 0 3 9 2 2 0 0 "
        "7 10 12 21 5 6 0 4 3 3 2 0 0 2 23 1 2 1 0 0"
    )
    assert " ".join(map(str, mg.census(graph, by_side=True).counts.values())) == totals
    of_rows = {
        2: "4 1 3 3 3", 4: "6 0 3 3 3", 6: "7 3 4 4 6", 8: "4 3 1 3 4", 11: "4 7 8 7 7",
        12: "13 0 6 8 6", 14: "4 0 1 0 3", 16: "4 0 1 1 1", 18: "1 1 0 1 1", 21: "5 10 0 6 7",
        22: "5 0 1 6 2", 24: "3 4 11 6 4", 25: "6 0 3 3 2", 28: "0 2 2 2 1", 29: "7 0 1 0 6",
        127: "0 1 0 1 0", 128: "2 0 0 0 0", 132: "3 0 6 10 4", 133: "8 0 4 7 4", 136: "0 0 1 0 0",
        137: "1 0 0 0 0", 140: "2 0 2 0 0", 143: "0 0 0 0 1", 144: "1 0 0 0 0",
    }  # fmt: skip
    of_columns = {
        1: "2 3 4 2 0 1 2", 3: "5 7 7 4 0 2 5", 5: "1 3 6 1 0 0 1", 7: "0 1 4 0 0 0 0",
        9: "7 5 4 6 0 4 7", 10: "3 8 17 4 0 0 1", 13: "1 3 2 0 0 0 2", 15: "4 5 5 2 0 1 4",
        17: "0 0 1 0 0 0 0", 19: "3 2 0 4 0 3 2", 20: "0 1 13 0 0 0 0", 23: "5 6 10 6 0 0 1",
        26: "1 2 1 0 0 0 3", 27: "0 3 4 0 0 0 0", 125: "2 2 0 0 0 0 2", 126: "0 0 2 0 0 0 0",
        129: "3 3 2 7 0 5 3", 130: "8 8 6 7 0 7 10", 131: "1 5 13 4 0 0 0", 134: "0 0 1 0 0 0 1",
        135: "1 1 0 0 0 0 0", 138: "0 0 1 2 0 0 1", 139: "2 2 0 0 0 0 0", 141: "1 0 0 0 0 0 0",
        142: "0 1 1 0 0 0 1",
    }  # fmt: skip
    counts = mg.node_orbits(graph, 6, by_side=True).counts
    for position in (*range(1, 31), *range(119, 149)):
        rows = of_rows.get(position, "0 0 0 0 0")
        columns = of_columns.get(position, "0 0 0 0 0 0 0")
        assert " ".join(map(str, counts[:, position - 1])) == f"{rows} {columns}", position


def two_hubs(leaves):
    """Row 0 and column 1 are adjacent, and each has leaves."""
    rows = [0] * (leaves + 1) + list(range(-leaves, 0))
    return mg.Graph.from_edges(rows, [*range(1, leaves + 2), *[1] * leaves])


def test_hubs_are_counted_exactly_up_to_the_limit_of_64_bits():
    leaves = 16_000
    found = mg.census(two_hubs(leaves), by_side=True)
    assert found["B44"] == found["B18"] == math.comb(leaves + 1, 5) > 2**62
    assert found["B25"] == math.comb(leaves, 2) ** 2
    table = mg.node_orbits(two_hubs(leaves), 6, by_side=True).to_frame()
    assert table["np148"].max() == math.comb(leaves + 1, 5)
    assert table["np147"].max() == math.comb(leaves, 4)
    for count in (mg.census, mg.node_orbits):
        with pytest.raises(mg.TooLargeError, match="B44"):
            count(two_hubs(16_500), size=6, by_side=True)


VISITS = np.array([[3, 1, 0, 0, 2], [0, 4, 1, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 0]])
NAMED = pd.DataFrame(VISITS, index=list("wxyz"), columns=list("abcde"))


@pytest.mark.parametrize(
    "matrix",
    [
        VISITS,
        VISITS > 0,
        csr_array(VISITS),
        pd.DataFrame(VISITS),
        NAMED,
        NAMED.reset_index(),
        pl.DataFrame({"plant": list("wxyz"), **dict(zip("abcde", VISITS.T, strict=True))}),
    ],
)
def test_a_matrix_knows_its_sides_even_of_nodes_without_edges(matrix):
    totals, counts = brute_force((VISITS > 0).astype(int))
    assert list(mg.census(matrix, by_side=True).counts.values()) == totals
    table = mg.node_orbits(matrix, 6, by_side=True).to_frame()
    assert table["side"].to_list() == ["column"] * 5 + ["row"] * 4
    assert (table.drop("node", "side").to_numpy() == np.roll(counts, 5, axis=0)).all()


def test_a_matrix_in_a_file_knows_its_sides_without_directions(tmp_path):
    NAMED.to_csv(tmp_path / "visits.csv")
    graph = mg.read_graph(tmp_path / "visits.csv", directed=False)
    assert mg.node_orbits(graph, by_side=True).sides.tolist() == ["column"] * 5 + ["row"] * 4


def test_pollinators(data):
    found = mg.node_orbits(data / "pollinators.csv", 6, by_side=True)
    assert (found.sides == "row").sum() == 12
    assert (found.sides == "column").sum() == 102
    assert found.counts[found.sides == "row", 1].sum() == 167
    assert found.legend().row(11) == ("np12", "B5", "a", "a->c, a->d, b->c")


def test_sides_come_from_labels_then_directions_then_wiring():
    def sides(directed, labels=None):
        nodes = range(4) if labels is None else dict(enumerate(labels))
        graph = mg.Graph.from_edges([1, 1], [0, 2], directed=directed, nodes=nodes)
        return mg.node_orbits(graph, by_side=True).sides.tolist()

    assert sides(True) == ["column", "row", "column", None]
    assert sides(True, ["bee", "rose", "fly", "rose"]) == ["column", "row", "column", "row"]
    chosen = ["row", "column", "row", "column"]
    assert sides(True, chosen) == sides(False, chosen) == chosen
    with pytest.warns(mg.MotifGraphWarning, match="labelled 'bee' as the rows"):
        assert sides(False, ["bee", "rose", "bee", "rose"]) == chosen
    with pytest.warns(mg.MotifGraphWarning, match="side of the node 0 as the rows"):
        assert sides(False) == ["row", "column", "row", None]


def test_a_list_of_graphs():
    found = mg.node_orbits([VISITS, VISITS.T], by_side=True)
    assert found.to_frame().columns[:4] == ["graph", "node", "side", "np1"]
    assert (found.split()[1] == mg.node_orbits(VISITS.T, by_side=True).counts).all()
    first, second = mg.census([VISITS, VISITS.T], by_side=True).per_graph
    assert (first["B2"], first["B3"]) == (second["B3"], second["B2"]) == (4, 2)


@pytest.mark.parametrize("count", [mg.census, mg.node_orbits])
@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nx.cycle_graph(5), {}, "odd length"),
        (nx.Graph([(0, 1), (2, 3)]), {}, "2 separate parts"),
        (VISITS, {"size": 7}, "from 2 to 6"),
        (VISITS, {"induced": False}, "always induced"),
        (VISITS, {"directed": True}, "by their sides"),
    ],
)
def test_refusals(count, graph, options, cause):
    with pytest.raises(mg.InputError, match=cause):
        count(graph, by_side=True, **options)
