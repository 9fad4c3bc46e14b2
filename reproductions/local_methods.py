"""The thesis's local clustering and closure, and MLEO."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import motifgraph as mg
from reproductions.table import beside, table


def f1(group: set, found: mg.LocalCluster | mg.MleoCluster) -> float:
    return 2 * len(group & set(found.members)) / (len(group) + found.size)


def best_seed_f1(finder: mg.Mappr, groups: list[set], **options: float) -> float:
    """The mean, over the groups, of the best F1 that any of a group's nodes gives as the seed."""
    return np.mean([max(f1(g, c) for c in finder.clusters(sorted(g), **options)) for g in groups])


def email_f1(data: Path, motif: str) -> float:
    labels = mg.read_labels(data / "email-Eu-core-department-labels.txt")
    groups = [{node for node in labels if labels[node] == x} for x in set(labels.values())]
    finder = mg.Mappr(data / "email-Eu-core.txt", motif)
    return best_seed_f1(finder, [group for group in groups if len(group) >= 10], epsilon=1e-4)


def planted_f1(motif: str, mixing: float, repeats: int) -> float:
    groups = [set(range(start, start + 50)) for start in range(0, 500, 50)]
    p_out = 0.5 * mixing / (9 * (1 - mixing))
    models = (mg.planted_partition(10, 50, 0.5, p_out, random_state=s) for s in range(repeats))
    return np.mean([best_seed_f1(mg.Mappr(model.graph, motif), groups) for model in models])


def hierarchy_graph() -> mg.Graph:
    """16 groups of 32 in 4 of 128. A node has about 16, 8 and 1 neighbours at the three levels."""
    chances = np.kron(np.eye(4), np.ones((4, 4))) * (8 / 96 - 1 / 384) + 1 / 384
    np.fill_diagonal(chances, 16 / 31)
    return mg.block_model([32] * 16, chances, directed=False).graph


def mappr(data: Path) -> Iterator[str]:
    yield "## Benson's thesis: local clustering and closure"
    printed = {"edge": "0.396", "triangle": "0.496", "cycle": "0.447", "ffl": "0.472"}
    yield (
        "email-Eu-core (SNAP): mean F1 of MAPPR from the best seed in each of the 28 "
        "departments of "
        "10 or more, with ε = 1e-4. The order of the pushes moves these by about 0.02."
    )
    yield table(
        ("Motif", *printed), [("F1", *(beside(email_f1(data, m), x) for m, x in printed.items()))]
    )
    levels = (0.2, 0.4, 0.5, 0.6, 0.7)
    yield (
        "Planted partition, 10 blocks of 50, p = 0.5: the same score, over 3 graphs. "
        "Figure 2.21 shows "
        "a wide range of mixing in which triangles do much better than edges."
    )
    yield table(
        ("Mixing", *map(str, levels)),
        (
            (m, *(f"{planted_f1(m, mixing, 3):.2f}" for mixing in levels))
            for m in ("edge", "triangle")
        ),
    )
    worm = mg.read_graph(data / "celegans-neural.txt")
    astro = mg.read_graph(data / "ca-AstroPh.txt.gz")

    def null(graph: mg.Graph, model: str) -> list[float]:
        result = mg.compare_coefficients(graph, null_model=model)
        return [result[order, "overall"].null_mean for order in (2, 3, 4)]

    rows = (
        ("C. elegans", [c.overall for c in mg.coefficient_series(worm)], "0.18 0.08 0.06"),
        ("... configuration", null(worm, "configuration"), "0.10 0.02 0.01"),
        ("... annealed", null(worm, "annealed"), "0.14 0.04 0.02"),
        ("ca-AstroPh", [c.overall for c in mg.coefficient_series(astro)], "0.32 0.33 0.36"),
        ("... configuration", null(astro, "configuration"), "0.01 0.00 0.00"),
    )
    yield "Overall clustering coefficients (Table 3.1). Our null models have 20 samples."
    yield table(
        ("Network", "C2", "C3", "C4"), ((t, *map(beside, ours, x.split())) for t, ours, x in rows)
    )


def protocol_f1(
    graph: mg.Graph, finder: mg.Mappr, seeds_of: Sequence[tuple[set, list[int]]]
) -> list[float]:
    """Return the mean F1 of each community's best seed: by MLEO, and by MAPPR."""
    scores = []
    for community, seeds in seeds_of:
        by_mleo = [mg.mleo(graph, "triangle", seed) for seed in seeds]
        runs = (by_mleo, finder.clusters(seeds))
        scores.append([max(f1(community, cluster) for cluster in run) for run in runs])
    return np.mean(scores, axis=0).tolist()


def protocols(data: Path, graph: mg.Graph, finder: mg.Mappr, usable: set) -> Iterator[str]:
    """Score com-dblp under other choices of communities and seeds. Seeds must be `usable`."""
    rng = np.random.default_rng(0)
    top = [set(members) for members in mg.read_communities(data / "com-dblp.top5000.cmty.txt")]
    seeded = [community for community in top if community & usable]
    middling = [community for community in seeded if 10 <= len(community) <= 200]
    drawn = [middling[index] for index in rng.permutation(len(middling))]
    over_ten = [community for community in seeded if len(community) > 10]
    largest = sorted(seeded, key=len, reverse=True)
    choices = (
        ("100 random ones of 10 to 200 nodes", drawn, 1),
        ("The first 100 of over 10 nodes", over_ten, 1),
        ("The first 100 of over 10 nodes", over_ten, 25),
        ("The 100 largest", largest, 60),
    )
    rows = []
    for title, communities, tries in choices:
        seeds_of = [
            (community, rng.permutation(sorted(community & usable))[:tries].tolist())
            for community in communities[:100]
        ]
        scores = protocol_f1(graph, finder, seeds_of)
        rows.append((title, tries, *(f"{score:.3f}" for score in scores)))
    yield (
        "The score depends on the protocol more than on the method. Only "
        f"{sum(len(community) > 50 for community in top)} of the top 5000 communities have over 50 "
        "nodes, so the paper's 100 are not those. Below is the mean F1 against the seed's own "
        "top-5000 community, from the best of some random seeds in each. Small communities and a "
        "best seed reach the paper's F1-max for MLEO, but no protocol gives its lead over MAPPR."
    )
    yield table(("Communities", "Most seeds", "MLEO", "MAPPR"), rows)


def mleo(data: Path) -> Iterator[str]:
    yield "## Ma, Cai, He, Chen, Cao and Li"
    rng = np.random.default_rng(0)
    graph = mg.read_graph(data / "com-dblp.txt.gz", directed=False)
    finder = mg.Mappr(graph, "triangle")
    truth = mg.read_communities(data / "com-dblp.all.cmty.txt.gz")
    usable = set(graph.nodes[mg.motif_degrees(graph, "triangle") > 0])
    large = [community for community in truth if len(community) > 50]
    seeds = [
        rng.choice(sorted(usable.intersection(large[i]))) for i in rng.permutation(len(large))[:100]
    ]
    runs = {
        "MAPPR": (finder.clusters(seeds), "0.167 0.406"),
        **{
            f"MLEO, {way} seed": (
                [mg.mleo(graph, "triangle", s, strategy=way) for s in seeds],
                theirs,
            )
            for way, theirs in (
                ("original", "0.224 0.603"),
                ("neighbor", "0.181 0.549"),
                ("motif", "0.182 0.562"),
            )
        },
    }
    rows = []
    for title, (found, theirs) in runs.items():
        score = mg.cover_scores([cluster.members for cluster in found], truth)
        rows.append((title, *map(beside, (score.f1_ave, score.f1_max), theirs.split())))
    yield (
        f"com-dblp, triangles (Tables II, III and V). Of all {len(truth):,} communities, "
        f"{len(large):,} have more than 50 nodes. As in the paper, 100 of those get a random seed "
        "each. The clusters are scored against all communities. Our scores are far lower, and do "
        "not show the lead that the paper finds for MLEO."
    )
    yield table(("Method", "F1-ave", "F1-max"), rows)
    yield from protocols(data, graph, finder, usable)

    printed = {
        "florida-bay.csv": "0.943 0.766 1.000 - 0.662 0.706 0.692",
        "celegans-frontal.csv": "0.928 0.781 0.733 0.850 0.415 0.523 0.652",
        "email-Eu-core.txt": "0.492 0.322 0.404 0.445 0.346 0.300 0.362",
    }

    def mean_rate(graph: mg.Graph, motif: str, theirs: str) -> str:
        nodes = graph.nodes[mg.motif_degrees(graph, motif) > 0]
        rates = [mg.mleo(graph, motif, seed).rate for seed in rng.permutation(nodes)[:50]]
        return beside(np.mean(rates), theirs) if rates else "none / none"

    motifs = [f"M{i}" for i in range(1, 8)]
    graphs = {name: mg.read_graph(data / name) for name in printed}
    yield "The mean local motif rate from 50 random seeds that are in an instance (Table IV)."
    yield table(
        ("Network", *motifs),
        (
            (n.split(".")[0], *map(mean_rate, [graphs[n]] * 7, motifs, x.split()))
            for n, x in printed.items()
        ),
    )
    nested = mg.mleo_hierarchy(hierarchy_graph(), "triangle", 0, alphas=np.arange(1, 201) / 100)
    yield (
        "A hierarchy of 512 nodes, in groups of 32 within groups of 128. The paper finds "
        "the 32 for α "
        "from 0.15 to 1.52, and does not give its densities; here a node has about 16, 8 and 1 "
        "neighbours at the three levels."
    )
    yield table(
        ("Size", "From α", "To α"),
        ((c.size, *alphas) for c, alphas in zip(nested.clusters, nested.alphas, strict=True)),
    )


ALL = (mappr, mleo)
