"""The column titles that we recognise, and the pairs of them that name an edge's two ends.

`usual_ends` knows the usual pairs, such as source and target. `title_pairs` finds the others, by
splitting titles into words. In `pre_root_id` and `post_root_id`, "pre" and "post" are the *marks*,
which say which end it is, and the other words are the *stem*. Nothing here looks at cells.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


#: The usual titles of a source and a target, once `_FILLER` is taken out.
_END_WORDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")),
    *(("src", "trg"), ("source", "destination"), ("source", "dest"), ("origin", "destination")),
    *(("origin", "dest"), ("sender", "receiver"), ("sender", "recipient")),
)
_FILLER = re.compile(r"[\W_]+|node|vertex|name|id(?![a-z])")
#: A run of capitals, a word with at most a first capital, or a number.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")

SOURCE_WORDS = _set(
    "source src from origin orig originator sender payer pre presynaptic regulator tf start "
    "citing caller follower exporter bait ego upstream pickup pu departure lender"
)
TARGET_WORDS = _set(
    "target tgt trg dst to destination dest receiver recipient beneficiary bene benef payee post "
    "postsynaptic regulated end stop cited callee followee followed importer prey alter "
    "downstream dropoff do arrival borrower counterparty"
)
#: These mark an end only beside their partner: "post_id" is often a post, and "prey" a meal.
_PARTNERS = {
    **{"post": "pre", "prey": "bait", "do": "pu", "stop": "start", "end": "start"},
    **{"alter": "ego", "followed": "follower"},
}
#: These name the two ends but no direction, so the one that stands first is the source.
_COUNTERPARTS = {
    **{"winner": "loser", "home": "away", "reporter": "partner", "init": "term"},
    **{"resource": "consumer", "plant": "pollinator", "host": "parasite", "buyer": "seller"},
}
#: A word for the first of two, and that for the second.
_ORDINALS = {"1": "2", "a": "b", "i": "j", "u": "v", "one": "two", "first": "second"}
#: Words that say nothing about what the nodes are.
PLAIN_WORDS = _set("id ids s name node vertex no num number code key")
#: What nodes usually are.
ENTITY_WORDS = _set(
    "node vertex id protein gene user person interactor account acct symbol genesymbol neuron "
    "body root station airport author actor character player item entity address addr ip "
    "participant customer drug name"
)
#: What describes or groups the nodes at each end, and is itself an end only if nothing else is.
GROUP_WORDS = _set(
    "bank city state country region type class group category organism taxid species port "
    "currency alias aliases alt synonyms role label status department zip layer database market "
    "xref annotation annotations feature features checksum method seq wac fips gender sex"
)
TIME_WORDS = _set("time timestamp datetime date ts when epoch unixtime step tstamp")
AMOUNT_WORDS = _set(
    "weight weights amount amt value count counts score strength synapses total volume flow "
    "price frequency freq rating passengers quantity qty sum distance duration cost population fee"
)
#: Numbers that are neither names nor weights.
OTHER_NUMBER_WORDS = _set(
    "year period month day hour lat latitude lon lng long longitude balance oldbalance newbalance "
    "age"
)
#: Pairing takes time in the square of the number of titles.
_MOST_PAIRED = 400


class TitlePair(NamedTuple):
    """Two titles that differ as a source's and a target's do. `stem` has their other words.

    A `numbered` pair is like gene1 and gene2. In a `matched` one the other words are the same.
    """

    source: int
    target: int
    stem: frozenset[str]
    numbered: bool
    matched: bool


def title_words(title: str) -> list[str]:
    """Return the words of `nameOrig`, `pre_root_id` or `3)regulatorName`, in lower case."""
    words: list[str] = []
    unnumbered = re.sub(r"^\(?\d+\)", "", title)
    for word in map(str.lower, _WORD.findall(unnumbered)):
        # Some words are often written as one: "starttime", "genea".
        glued = re.fullmatch(r"(\w{3,}?)(time|date)|(gene|node|protein|user)([ab])", word)
        if glued and word != "update":
            words.extend(filter(None, glued.groups()))
        else:
            words.append(word)
    return words


def usual_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of the source and the target, if they have the usual titles."""
    words = [_FILLER.sub("", title.lower()) for title in titles]
    for source, target in _END_WORDS:
        if source in words and target in words:
            return words.index(source), words.index(target)
    return None


def _marked(words: list[str], marks: frozenset[str]) -> Iterator[tuple[str, list[str], bool]]:
    """Yield each mark in a title, the other words, and whether the mark is a word of its own."""
    for at, word in enumerate(words):
        others = words[:at] + words[at + 1 :]
        if word in marks:
            yield word, others, True
            continue
        for mark in sorted(marks):
            for rest in {word.removeprefix(mark), word.removesuffix(mark)} - {word}:
                if len(rest) > 1:
                    yield mark, [*others, rest], False


def title_pairs(titles: Sequence[str]) -> list[TitlePair]:
    """Return every pair of titles that could name the ends, from left to right."""
    words = [title_words(title[:100]) for title in titles[:_MOST_PAIRED]]
    sources, targets = (
        [(at, *found) for at, own in enumerate(words) for found in _marked(own, marks)]
        for marks in (SOURCE_WORDS, TARGET_WORDS)
    )
    pairs = []
    for source, mark, stem, whole in sources:
        for target, other_mark, other_stem, other_whole in targets:
            if source == target or _PARTNERS.get(other_mark, mark) != mark:
                continue
            both = frozenset(stem + other_stem)
            if sorted(stem) == sorted(other_stem):
                pairs.append(TitlePair(source, target, both, numbered=False, matched=True))
            elif whole and other_whole and both <= ENTITY_WORDS | PLAIN_WORDS:
                pairs.append(TitlePair(source, target, both, numbered=False, matched=False))
    pairs += _twin_pairs(words)
    # Where two columns pair in several ways, the first that was found is kept.
    return sorted({pair[:2]: pair for pair in reversed(pairs)}.values(), key=lambda p: p[:2])


def _twin_pairs(words: list[list[str]]) -> Iterator[TitlePair]:
    """Yield the pairs like home_id and away_id; or gene1 and gene2, unless there is a gene3."""
    places: dict[tuple[str, ...], list[int]] = {}
    for at, own in enumerate(words):
        places.setdefault(tuple(own), []).append(at)
    for title, (at, *again) in places.items():
        for index, word in enumerate(title):
            before = title[:index]
            after = title[index + 1 :]
            if word in _ORDINALS and (*before, "3", *after) not in places:
                for other in places.get((*before, _ORDINALS[word], *after), ()):
                    yield TitlePair(
                        at, other, frozenset(before + after), numbered=True, matched=True
                    )
            if word in _COUNTERPARTS and PLAIN_WORDS.issuperset(before + after):
                for other in places.get((*before, _COUNTERPARTS[word], *after), ()):
                    first, second = sorted((at, other))
                    stem = frozenset(before + after)
                    yield TitlePair(first, second, stem, numbered=False, matched=True)
        # A title that stands twice, as it is or as pandas and polars make it distinct.
        for suffix in (("1",), ("duplicated", "0")):
            again += places.get((*title, *suffix), ())
        if title and len(again) == 1:
            yield TitlePair(at, again[0], frozenset(title), numbered=True, matched=True)


def is_plain(pair: TitlePair) -> bool:
    """Whether the titles speak of nodes, or of nothing but the two ends."""
    named = pair.stem & ENTITY_WORDS or (pair.stem <= PLAIN_WORDS and not pair.numbered)
    return bool(named) and not pair.stem & GROUP_WORDS


def lone_ends(titles: Sequence[str]) -> dict[str, int]:
    """Return the source or the target, where a title names just one of them."""
    words = [_FILLER.sub("", title.lower()) for title in titles]
    usual = {"source": ("source", "src", "from"), "target": ("target", "dst", "to")}
    return {end: words.index(w) for end, choices in usual.items() for w in choices if w in words}


def leaning(title: str) -> int:
    """Return -1 if a title by itself speaks of a source, 1 of a target, and otherwise 0."""
    words = set(title_words(title.lower().replace("counter_party", "counterparty")))
    words = (words | set(title_words(title))) - {*_PARTNERS, *_PARTNERS.values()}
    return bool(words & TARGET_WORDS) - bool(words & SOURCE_WORDS)


def find_title(titles: Sequence[str], wanted: str) -> list[int]:
    """Return the positions with this title: the exact matches, or else those in another case."""
    exact = [i for i, title in enumerate(titles) if title == wanted]
    return exact or [i for i, title in enumerate(titles) if title.lower() == wanted.strip().lower()]
