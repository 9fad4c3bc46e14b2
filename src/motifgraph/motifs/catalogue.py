"""The motifs that have names. M1 to M13 are those of Benson, Gleich and Leskovec (2016)."""

import re

from motifgraph.motifs.families import pattern_called, shape_for
from motifgraph.motifs.parser import parse_pattern
from motifgraph.motifs.shape import ANY, Shape, default_names, make_shape
from motifgraph.runtime.errors import PatternError, did_you_mean

#: Name: (description, patterns). A name with several patterns is their sum.
ENTRIES: dict[str, tuple[str, ...]] = {
    "M1": ("cycle", "a->b, b->c, c->a"),
    "M2": ("cycle with one mutual pair", "a<->b, b->c, c->a"),
    "M3": ("triangle with two mutual pairs", "a<->b, b<->c, a->c"),
    "M4": ("triangle of mutual pairs", "a<->b, b<->c, a<->c"),
    "M5": ("feed-forward loop", "a->b, b->c, a->c"),
    "M6": ("mutual pair with a common source", "a->b, a->c, b<->c"),
    "M7": ("mutual pair with a common target", "b->a, c->a, b<->c"),
    "M8": ("wedge pointing out", "a->b, a->c"),
    "M9": ("path", "a->b, b->c"),
    "M10": ("wedge pointing in", "a->b, c->b"),
    "M11": ("mutual pair with an arc out", "a<->b, a->c"),
    "M12": ("mutual pair with an arc in", "a<->b, c->a"),
    "M13": ("wedge of mutual pairs", "a<->b, a<->c"),
    "edge": ("adjacent in any direction", "a--b"),
    "Ms": ("one-way arc", "a->b"),
    "Md": ("mutual pair", "a<->b"),
    "collider": ("two sources of one target", "a->b, c->b | a, c"),
    "expander": ("two targets of one source", "b->a, b->c | a, c"),
    "triangle": ("triangle in any directions", "a--b, b--c, a--c"),
    "cycle": ("cycle, whatever else is there", "a->b, b->c, c->a"),
    "ffl": ("feed-forward loop, whatever else is there", "a->b, b->c, a->c"),
    "two-hop": ("two mutual steps apart", "a<->b, b<->c | a, c"),
    "coherent-ffl": (
        "feed-forward loop whose two routes agree in sign",
        "a-[+]->b, b-[+]->c, a-[+]->c",
        "a-[-]->b, b-[+]->c, a-[-]->c",
        "a-[+]->b, b-[-]->c, a-[-]->c",
        "a-[-]->b, b-[-]->c, a-[+]->c",
    ),
    "incoherent-ffl": (
        "feed-forward loop whose two routes differ in sign",
        "a-[+]->b, b-[-]->c, a-[+]->c",
        "a-[-]->b, b-[-]->c, a-[-]->c",
        "a-[+]->b, b-[+]->c, a-[-]->c",
        "a-[-]->b, b-[+]->c, a-[+]->c",
    ),
    "bifan": ("two sources with two common targets", "a->c, a->d, b->c, b->d"),
    "quadrangle": ("cycle of four", "a--b, b--c, c--d, d--a"),
    "semiclique": ("cycle of four with one chord", "a--b, b--c, c--d, d--a, a--c"),
}
ALIASES = {"Mcoll": "collider", "Mexpa": "expander", "Medge": "edge"}
TRIADS = tuple(f"M{number}" for number in range(1, 14))
MAX_CLIQUE = 2000

#: By default, the instances of these may have further arcs.
NOT_INDUCED = {"cycle", "ffl", "two-hop", "coherent-ffl", "incoherent-ffl"}
_BY_LOWER_CASE = {name.lower(): ALIASES.get(name, name) for name in (*ENTRIES, *ALIASES)}


def shapes_for(text: str) -> tuple[str | None, list[Shape]]:
    """Return the catalogue's own spelling of a name, or None for a pattern; and the shapes."""
    if not isinstance(text, str):
        raise PatternError(f"A motif's name or pattern must be text, not {text!r}.")
    word = text.strip().lower()
    if name := _BY_LOWER_CASE.get(word):
        return name, [parse_pattern(pattern) for pattern in ENTRIES[name][1:]]
    if known := pattern_called(word):
        if known.name in ENTRIES:
            return shapes_for(known.name)
        return known.name, [shape_for(known.size, known.directed, known.code)]
    if clique := re.fullmatch(r"clique([0-9]{1,9})", word):
        return f"clique{int(clique[1])}", [_clique(int(clique[1]))]
    if re.fullmatch(r"(\w+(-\w+)*)?", word):
        raise PatternError(
            f"No motif is called {text!r}.{did_you_mean(word, [*ENTRIES, 'clique4'])} "
            '`motifgraph motifs` lists the names. A pattern looks like "a->b, b--c"; '
            "in a shell it needs the quotes."
        )
    return None, [parse_pattern(text)]


def _clique(size: int) -> Shape:
    if not 2 <= size <= MAX_CLIQUE:
        raise PatternError(f"cliqueK needs a K from 2 to {MAX_CLIQUE}, not {size}.")
    relations = [bytes([ANY] * i + [0] + [ANY] * (size - 1 - i)) for i in range(size)]
    return make_shape(default_names(size), relations)
