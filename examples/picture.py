"""Draws docs/teams.png, the README's picture."""

from pathlib import Path

import matplotlib.pyplot as plt

import motifgraph as mg

if __name__ == "__main__":
    here = Path(__file__).parent
    graph = mg.read_graph(here / "teams.csv")
    cuts = {motif: mg.bisect(graph, motif) for motif in ("edge", "M6")}
    figure, (motif, profiles, matrix) = plt.subplots(
        1, 3, figsize=(11.5, 3.9), width_ratios=(1.1, 2.5, 2.5), layout="constrained"
    )
    mg.plot_motif("M6", ax=motif)
    mg.plot_profiles(cuts.values(), ax=profiles)
    mg.plot_matrix(graph, "M6", cuts["M6"], ax=matrix)
    figure.savefig(here.parent / "docs" / "teams.png", dpi=110)
