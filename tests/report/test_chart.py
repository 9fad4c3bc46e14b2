import networkx as nx
import pytest
from matplotlib.figure import Figure

import motifgraph as mg
from motifgraph.clustering.communities import describing
from motifgraph.report.chart import chart


@pytest.mark.parametrize("by_node", [True, False])
def test_the_page_and_the_picture_show_one_scene(by_node, monkeypatch):
    if not by_node:
        monkeypatch.setattr(describing, "MOST_DRAWN_NODES", 10)
    groups = mg.find_communities(nx.ring_of_cliques(4, 12))
    page = chart(groups)
    ax = groups.plot(ax=Figure().subplots())
    captions = [disc.caption for disc in page.discs]
    assert captions == [text.get_text() for text in ax.texts] == ["0", "1", "2", "3"]
    assert page.key == ax.get_xlabel()
    assert page.key.startswith("A dot" if by_node else "A disc")
    assert sum(len(disc.dots) for disc in page.discs) == (48 if by_node else 0)
