"""How well, and how fast, `find_roles` recovers known roles."""

from collections.abc import Iterator

import numpy as np

import motifgraph as mg
from benchmarks.communities import ami, by_igraph, scored
from benchmarks.graphs import WITH_ROLES, graph_file, with_roles
from benchmarks.measure import THREADS, Row, at_most, fresh, run, slowdown, timed

SEEDS = range(5)


def by_degree(graph: mg.Graph, k: int) -> np.ndarray:
    """k-means on the logarithms of each node's arcs out and in."""
    from sklearn.cluster import KMeans

    arcs = graph.to_scipy() != 0
    points = np.log1p(np.column_stack([arcs.sum(axis=1), arcs.sum(axis=0)]))
    return KMeans(k, n_init=10, random_state=0).fit_predict(points)


def known_roles() -> Iterator[Row]:
    """Our scores are means over some seeds."""
    scores = []
    for name in WITH_ROLES:
        graph, truth = with_roles(name)
        k = len(np.unique(truth[truth >= 0]))
        found = [mg.find_roles(graph, random_state=seed) for seed in SEEDS]
        given = [mg.find_roles(graph, k, random_state=seed) for seed in SEEDS]
        ours = [np.mean([ami(truth, one.labels) for one in runs]) for runs in (found, given)]
        theirs = {
            "degree alone, given k": ami(truth, by_degree(graph, k)),
            "Leiden": ami(truth, by_igraph(graph, "Leiden")[1]),
        }
        scores.append([*ours, *theirs.values()])
        work = f"{name}, AMI of {found[0].k} roles (given k = {k}: {ours[1]:.3f})"
        yield scored(work, ours[0], theirs, theirs["Leiden"])
    alone, given, degree, leiden = np.mean(scores, axis=0)
    yield scored("Mean of the six", alone, {"Leiden": leiden}, 0.35)
    yield scored("The same, given k", given, {"degree alone": degree}, 0.40)


def roles_at_scale() -> Iterator[Row]:
    ours, _ = timed(lambda graph: mg.find_roles(graph, threads=THREADS), fresh("social-1m"))
    groups, _ = timed(lambda graph: mg.find_communities(graph, threads=THREADS), fresh("social-1m"))
    yield slowdown("social-1m, `find_roles`", ours, "our `find_communities`", groups, 5)
    whole = run("roles", graph_file("social-10m"), "--threads", THREADS, repeats=1)
    yield Row("social-10m, `roles`", f"{whole.seconds:.3g} s", "", "")
    yield at_most("social-10m, `roles`, memory", whole.megabytes, 3000, "MB")


ALL = (known_roles, roles_at_scale)
