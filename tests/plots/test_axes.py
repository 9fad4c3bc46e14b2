"""Every picture goes on `ax=`, or on a new figure, and returns the axes."""

import inspect

import matplotlib.pyplot as plt
import pytest

import motifgraph as mg
from tests.conftest import ROOT

MESSAGES = ROOT / "examples" / "messages.csv"


def cut():
    return mg.bisect(MESSAGES, "M6")


def significance():
    return mg.motif_significance(MESSAGES, size=3, null_samples=5)


#: The arguments of each function, and an object of each class, that draws.
ARGUMENTS = {
    "plot_catalogue": lambda: [["M1", "M6"]],
    "plot_cluster": lambda: [MESSAGES, "M6", cut()],
    "plot_coefficients": lambda: [MESSAGES],
    "plot_matrix": lambda: [MESSAGES, "M6", cut()],
    "plot_motif": lambda: ["M6"],
    "plot_profiles": lambda: [[cut()]],
    "plot_significance": lambda: [{"messages": significance()}],
    "Bisection": lambda: [cut()],
    "Census": lambda: [mg.census(MESSAGES)],
    "Clustering": lambda: [mg.spectral_clusters(MESSAGES, "M6", 2)],
    "Communities": lambda: [mg.find_communities(MESSAGES, "M6")],
    "CommunityProfile": lambda: [mg.community_profile(MESSAGES, "M6")],
    "Embedding": lambda: [mg.embed(MESSAGES, "M6")],
    "LocalCluster": lambda: [mg.Mappr(MESSAGES, "M6").cluster("designer-01")],
    "Motif": lambda: [mg.Motif.parse("a->b, b->c")],
    "Orbits": lambda: [mg.node_orbits(MESSAGES, 3)],
    "Roles": lambda: [mg.find_roles(MESSAGES, 2)],
    "Scan": lambda: [mg.scan(MESSAGES, ["M6"], null_samples=0)],
    "Significance": lambda: [significance()],
    "TemporalCensus": lambda: [mg.temporal_census(MESSAGES, "1h")],
    "TemporalMotif": lambda: [mg.TemporalMotif("cycle", "1h")],
}
DRAWING = {
    name: item.plot if inspect.isclass(item) else item
    for name in mg.__all__
    if hasattr(item := getattr(mg, name), "plot") or name.startswith("plot_")
}


@pytest.mark.parametrize("name", DRAWING)
def test_a_picture_goes_where_it_is_sent(name):
    arguments = ARGUMENTS[name]()
    plt.close("all")
    figure, (left, right) = plt.subplots(1, 2)
    empty = len(left.get_children())
    assert DRAWING[name](*arguments, ax=right) is right
    assert len(right.get_children()) > empty == len(left.get_children())
    assert plt.get_fignums() == [figure.number]
    assert DRAWING[name](*arguments).figure is not figure
    assert len(plt.get_fignums()) == 2
    plt.close("all")
