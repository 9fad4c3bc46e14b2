import networkx as nx
import numpy as np
import pytest

import motifgraph as mg
from motifgraph.motifs.catalogue import ENTRIES
from motifgraph.motifs.motif import lookup
from motifgraph.motifs.sums import as_sum
from motifgraph.motifs.symmetry import isomorphisms, same_shape

parse = mg.Motif.parse


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("m6", "x<->y, z->x, y<-z"),
        ("M1", "a->b->c->a"),
        ("Md", "a->b, b->a"),
        ("Mcoll", "hub<-1, hub<-2 | 2, 1"),
        ("clique3", "triangle"),
        ("a<-[+]->b", "a-[+]->b, a<-[+]-b"),
        ('a:"x y"-[works with, +]-b', 'b-[+, "works with"]-a:"x y"'),
        ("a:t-cell--b", 'b--a:"t-cell"'),
    ],
)
def test_spellings_of_one_motif(one, other):
    assert same_shape(parse(one), parse(other))
    assert same_shape(parse(parse(one).pattern), parse(one))


@pytest.mark.parametrize(
    ("one", "other"),
    [("M8", "M10"), ("M10", "collider"), ("a-[+]->b", "a-[-]->b"), ("a:x->b", "a->b:x")],
)
def test_different_motifs(one, other):
    assert not same_shape(parse(one), parse(other))


def test_only_four_names_are_not_induced():
    loose = {name for name in ENTRIES if not lookup(name)[0].induced}
    assert loose == {"cycle", "ffl", "two-hop", "coherent-ffl", "incoherent-ffl"}


@pytest.mark.parametrize(("name", "count"), [("M1", 3), ("M5", 1), ("bifan", 4), ("clique5", 120)])
def test_symmetries(name, count):
    assert len(list(isomorphisms(parse(name), parse(name)))) == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No motif is called"),
        ("triangel", "Did you mean 'triangle'"),
        ("a->", r"expected a node name.\n  a->\n     \^"),
        ("a=>b", "expected an edge"),
        ("a->b c", "expected a comma"),
        ("a->a", "self-loop"),
        ("a->b, a->b", "already joined"),
        ("a--b, b->a", "already joined"),
        ("a->b, c->d", "nothing joins a to c, d"),
        ("a->b | a", "two anchors"),
        ("a->b | a, z", "anchor z"),
        ("a-[]->b", "need a sign or a label"),
        ("a-[+->b", "expected an edge"),
        ("a:x->b, a:y->c", "two different labels"),
        ("a--b--c--d--e--f--g--h--i", "9 nodes"),
        ("clique1", "from 2 to"),
        ("M1 +", "lacks a motif"),
        ("-1*M1", "0 or more"),
        ("0*M1", "positive coefficient"),
        ({"M1": float("nan")}, "finite"),
        (6, "Cannot use 6"),
        ([[0, 2], [0, 0]], "not 2"),
        ([[1, 1], [0, 0]], "diagonal"),
        (([[0, 1], [0, 0]], [1, 2]), "from 0"),
    ],
)
def test_bad_motifs_name_the_cause(text, message):
    with pytest.raises(mg.PatternError, match=message):
        as_sum(text)


def test_sums():
    motif = as_sum("m8+1e+1 * (a-[+]->b) + .5*two-hop + 0*M1")
    assert motif.name == "M8 + 10*a-[+]->b + 0.5*two-hop"
    assert [(t.coefficient, t.motif.induced) for t in motif.terms] == [
        (1, True),
        (10, True),
        (0.5, False),
    ]
    assert as_sum({"M8": 1, "M10": 0.5}) == as_sum("M8 + 0.5*M10")


@pytest.mark.parametrize(
    ("given", "pattern"),
    [
        (np.array([[0, 1, 1], [0, 0, 1], [0, 1, 0]]), "M6"),
        (([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0, 2}), "two-hop"),
        ([[0, 1, -1], [0, 0, -1], [0, 0, 0]], "a-[+]->b, a-[-]->c, b-[-]->c"),
        ([[0, "+"], [0, 0]], "a-[+]->b"),
        (nx.cycle_graph(4), "quadrangle"),
        (nx.DiGraph([((0, 0), "x y", {"sign": -2, "label": "eats"})]), "a-[-, eats]->b"),
    ],
)
def test_matrices_and_networkx_graphs(given, pattern):
    assert same_shape(as_sum(given).terms[0].motif, parse(pattern))


def test_the_constructor_points_to_parse():
    with pytest.raises(mg.PatternError, match=r"Motif\.parse\('a->b'\)"):
        mg.Motif("a->b")


@pytest.mark.parametrize("name", ["M6", "clique7", "Mcoll", "030T", "G4", "id4-204", "two-hop"])
def test_a_name_may_be_in_any_case(name):
    assert mg.Motif.parse(name.upper()) == mg.Motif.parse(name.lower()) == mg.Motif.parse(name)
