"""The distinct cells of a file: a hash table that threads share, and a sort on all threads.

Terms:
    word: The text of a cell, held in *units* of eight bytes, in which the first byte is the lowest.
        Zeros, which no text holds, fill up the last unit, and it has at least one.
    pool: An array of units, with one word after another. A word's *place* is that of its first.
    key: A word's hash in the upper half of an integer, and its place in some pool in the lower.

The table holds keys, and 0 in a free slot. Its length is a power of two. It is probed linearly,
and is at most a third full. Threads look words up without a lock, and take turns to add the few
that they miss. So places depend on the threads' timing; only the sorted order counts.

To sort, an ordered sample of the words cuts them into *bands*, and threads sort a band each. The
words of a band tend to start alike. Their next seven bytes, as a number, are their *ranks*. numpy
sorts those, and only words of equal rank are compared in full.
"""

import itertools
import threading
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motifgraph.graph.columns import share
from motifgraph.runtime.arrays import Array, Ints, offsets
from motifgraph.runtime.buffers import appended
from motifgraph.runtime.errors import TooLargeError
from motifgraph.runtime.hashing import hashed
from motifgraph.runtime.intrinsics import lowest_bit, prefetch
from motifgraph.runtime.jit import inline, jit, span, unsigned
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner, even_chunks

if TYPE_CHECKING:
    import polars as pl

#: How many cells ahead memory is fetched. An empirical choice.
_AHEAD = 96
_PLACE_BITS = 32
_PLACE_MASK = (1 << _PLACE_BITS) - 1
#: A place must fit in an int32.
_MOST_UNITS = 2**31 - 1
_FIRST_SLOTS = 1 << 10
_WORDS_PER_BAND = 1 << 14
#: A band's number must fit in a byte.
_MOST_BANDS = 1 << 7
_SAMPLES_PER_BAND = 16


class _Known(NamedTuple):
    """The words in pool[1:used]. Later ones may appear in the arrays while a thread reads them."""

    table: Ints
    pool: Ints
    used: int
    words: int


class Dictionary:
    """The words that have been met."""

    def __init__(self) -> None:
        # No word has the place 0, so no key is 0.
        self._known = _Known(np.zeros(_FIRST_SLOTS, np.int64), np.zeros(1, np.int64), 1, 0)
        self._turn = threading.Lock()

    def places(self, keys: Ints, units: Ints) -> Array:
        """Return the places here of some words in another pool, `units`, adding the new ones."""
        places = np.empty(len(keys), np.int32)
        _find(keys, units, self._known, places)
        missed = np.flatnonzero(places == 0)
        if len(missed):
            new_keys = keys[missed]
            with self._turn:
                found = self._add(new_keys, units)
            places[missed] = found
        return places

    def _add(self, keys: Ints, units: Ints) -> Array:
        table, pool, used, words = self._known
        if used + len(units) > _MOST_UNITS:
            raise TooLargeError("The distinct names take over 16 GiB. Replace them by integers.")
        if used + len(units) > len(pool):
            pool = appended(pool, used, units, "The names")  # Only to make room.
        if 3 * (words + len(keys)) > len(table):
            slots = 1 << (3 * (words + len(keys))).bit_length()
            require_memory(8 * slots, "The names")
            larger = np.zeros(slots, np.int64)
            _rehash(table, larger)
            table = larger
        places = np.empty(len(keys), np.int32)
        used, added = _insert(keys, units, table, pool, used, places)
        self._known = _Known(table, pool, used, words + added)
        return places

    def in_order(self, with_strings: bool, runner: Runner) -> tuple["Words", Array]:
        """Return the words sorted by their bytes, and by place, each one's position among them.

        Only one thread at a time can make Python's strings. If all will be needed, `with_strings`
        has them made here, while the other threads sort.
        """
        _, pool, used, words = self._known
        require_memory(24 * words + 5 * used, "The names")
        places, starts = _banded(pool[:used], runner)
        positions = np.empty(used, np.int32)
        occurs = np.zeros(256, bool)
        strings = _room_for_strings(words, 8 * used) if with_strings else None

        def finish(start: int, stop: int) -> None:
            own = places[start:stop]
            ranks = np.empty(len(own), np.int64)
            _rank(pool.view(np.uint8), own, ranks, occurs)
            order = np.argsort(ranks)
            own[:] = own[order]
            _sort_ties(pool, ranks[order], own, np.empty_like(own))
            positions[own] = np.arange(start, stop, dtype=np.int32)
            if strings is not None:
                strings[start:stop] = _strings(pool, own)

        bands = [(start, stop) for start, stop in itertools.pairwise(starts) if start < stop]
        share(finish, bands, runner)
        letters = "".join(map(chr, np.flatnonzero(occurs)))
        return Words(pool[:used], places, letters, strings, runner), positions


class Words:
    """Sorted words, spelled out on demand. `letters` has a character for each byte in use."""

    def __init__(
        self, pool: Ints, places: Array, letters: str, strings: Array | None, runner: Runner
    ) -> None:
        self.letters = letters
        self._pool = pool
        self._places = places
        self._strings = strings
        self._runner = runner

    def __len__(self) -> int:
        return len(self._places)

    def joined(self, positions: Array) -> str:
        """Return the words at one or more positions, with NUL between them."""
        return _joined(self._pool, self._places[positions])

    def strings(self, positions: Array) -> Array:
        """Return the words at some rising positions, as Python's strings."""
        if self._strings is not None and len(positions) == len(self):
            return self._strings
        places = self._places[positions]
        strings = _room_for_strings(len(places), 8 * _count_units(self._pool, places))

        def fill(start: int, stop: int) -> None:
            strings[start:stop] = _strings(self._pool, places[start:stop])

        share(fill, even_chunks(len(places), _WORDS_PER_BAND), self._runner)
        return strings

    @cached_property
    def series(self) -> "pl.Series":
        import polars as pl

        def piece(start: int, stop: int) -> "pl.Series":
            lists = pl.Series([self.joined(np.arange(start, stop))]).str.split("\0")
            return pl.Series(lists[0])

        require_memory(32 * len(self) + 2 * self._pool.nbytes, "The names")
        pieces = share(piece, even_chunks(len(self), _WORDS_PER_BAND), self._runner)
        return pl.concat([pl.Series(dtype=pl.String), *pieces], rechunk=True)


def _joined(pool: Ints, places: Array) -> str:
    text = np.empty(8 * _count_units(pool, places), np.uint8)
    length = _spell(pool.view(np.uint8), places, text)
    return str(text[: length - 1].data, "utf-8")


def _strings(pool: Ints, places: Array) -> Array:
    return np.fromiter(_joined(pool, places).split("\0"), object, len(places))


def _room_for_strings(count: int, size: int) -> Array:
    """Return an array for so many strings, if they would fit with `size` bytes of text."""
    require_memory(80 * count + 4 * size, f"Holding {count:,} names")
    return np.empty(count, object)


def _banded(pool: Ints, runner: Runner) -> tuple[Array, list[int]]:
    """Return the places of all words, a band after another, and where the bands start and end."""
    # A word starts after each unit that ends in a zero, as the unit at place 0 does too.
    ends_word = pool[:-1].view(np.uint8)[7::8] == 0
    places = np.flatnonzero(ends_word).astype(np.int32) + 1
    band_words = max(_WORDS_PER_BAND, len(places) // _MOST_BANDS)
    sample = places[:: band_words // _SAMPLES_PER_BAND].copy()
    _sort_ties(pool, np.zeros(len(sample), np.int64), sample, np.empty_like(sample))
    borders = sample[_SAMPLES_PER_BAND::_SAMPLES_PER_BAND].copy()
    bands = np.empty(len(places), np.uint8)

    def choose(start: int, stop: int) -> Ints:
        _choose_bands(pool, places[start:stop], borders, bands[start:stop])
        return np.bincount(bands[start:stop], minlength=len(borders) + 1)

    counts = share(choose, even_chunks(len(places), band_words), runner)
    sizes = sum(counts, np.zeros(len(borders) + 1, np.int64))
    return places[np.argsort(bands, kind="stable")], offsets(sizes).tolist()


@inline
def key_of(code: int, place: int) -> int:
    """Return the key of a word whose units have been folded into `code`."""
    return (hashed(code) << _PLACE_BITS) | place


@inline
def _place_in(key: int) -> int:
    return key & _PLACE_MASK


@inline
def _is_last(unit: int) -> bool:
    return unit >> 56 == 0


@inline
def _home(table: Ints, key: int) -> int:
    """Return the slot at which the search for a key starts."""
    return (key >> _PLACE_BITS) & (len(table) - 1)


@inline
def _next_slot(table: Ints, slot: int) -> int:
    return (slot + 1) & (len(table) - 1)


@inline
def _deciding_units(pool: Ints, place: int, other_pool: Ints, other_place: int) -> tuple[int, int]:
    """Return the first units in which two words differ, or else their last."""
    step = 0
    while True:
        unit = pool[unsigned(place + step)]
        other = other_pool[unsigned(other_place + step)]
        if unit != other or _is_last(unit):
            return unit, other
        step += 1


@inline
def _same_hash(key: int, other: int) -> bool:
    return (key ^ other) >> _PLACE_BITS == 0


@inline
def _same_word(pool: Ints, place: int, other_pool: Ints, other_place: int) -> bool:
    unit, other = _deciding_units(pool, place, other_pool, other_place)
    return unit == other


@jit
def _find(keys: Ints, units: Ints, known: _Known, places: Array) -> None:
    """Fill in each word's place; or 0 if it is new, or an earlier word has its hash.

    One pass reads the table and another the pool, so that each knows what to fetch ahead.
    """
    table, pool, used, _ = known
    last = len(keys) - 1
    for index in range(len(keys)):
        prefetch(table, _home(table, keys[unsigned(min(index + _AHEAD, last))]))
        key = keys[unsigned(index)]
        slot = _home(table, key)
        held = table[unsigned(slot)]
        while held and not _same_hash(held, key):
            slot = _next_slot(table, slot)
            held = table[unsigned(slot)]
        # A word from `used` on is being added by another thread, and may not be whole yet.
        places[unsigned(index)] = _place_in(held) if _place_in(held) < used else 0
    for index in range(len(keys)):
        soon = places[unsigned(min(index + _AHEAD, last))]
        prefetch(pool, soon)
        prefetch(pool, soon + 1)  # The word may reach into the next line of the cache.
        if not _same_word(units, _place_in(keys[unsigned(index)]), pool, places[unsigned(index)]):
            places[unsigned(index)] = 0


@inline
def _search(key: int, units: Ints, table: Ints, pool: Ints) -> int:
    """Return the slot that holds a word, or else the free one that it should take."""
    slot = _home(table, key)
    while table[slot] and not (
        _same_hash(table[slot], key)
        and _same_word(units, _place_in(key), pool, _place_in(table[slot]))
    ):
        slot = _next_slot(table, slot)
    return slot


@jit
def _insert(
    keys: Ints, units: Ints, table: Ints, pool: Ints, used: int, places: Array
) -> tuple[int, int]:
    """Fill in each word's place, adding it if it is new. Return `used`, and how many were new."""
    added = 0
    for index in range(len(keys)):
        prefetch(table, _home(table, keys[min(index + _AHEAD, len(keys) - 1)]))
        key = keys[index]
        slot = _search(key, units, table, pool)
        place = _place_in(table[slot])
        if place == 0:
            place = used
            for at in range(_place_in(key), len(units)):
                pool[used] = units[at]
                used += 1
                if _is_last(units[at]):
                    break
            table[slot] = (key & ~_PLACE_MASK) | place
            added += 1
        places[index] = place
    return used, added


@jit
def _rehash(table: Ints, larger: Ints) -> None:
    for key in table:
        if key:
            slot = _home(larger, key)
            while larger[slot]:
                slot = _next_slot(larger, slot)
            larger[slot] = key


@inline
def _precedes(pool: Ints, place: int, other_place: int) -> bool:
    """Whether one word sorts before another. The order of UTF-8's bytes is that of the letters."""
    unit, other = _deciding_units(pool, place, pool, other_place)
    # The first byte that differs; or, for equal words, the last.
    shift = lowest_bit((unit ^ other) | (1 << 56)) & 56
    return bool((unit >> shift) & 255 < (other >> shift) & 255)


@jit
def _choose_bands(pool: Ints, places: Array, borders: Array, bands: Array) -> None:
    """A word's band is the number of borders that precede it."""
    for index in span(0, len(places)):
        low = 0
        high = len(borders)
        while low < high:
            middle = (low + high) >> 1
            if _precedes(pool, borders[unsigned(middle)], places[index]):
                low = middle + 1
            else:
                high = middle
        bands[index] = low


@jit
def _rank(pool_bytes: Array, places: Array, ranks: Ints, occurs: Array) -> None:
    """Fill in the ranks of a band's words, and mark the bytes that occur in them."""
    first = 8 * places[0]
    shared = len(pool_bytes)  # The number of bytes with which all the words start.
    for index, place in enumerate(places):
        prefetch(pool_bytes, 8 * places[min(index + _AHEAD, len(places) - 1)])
        start = 8 * place
        length = 0
        while pool_bytes[unsigned(start + length)]:
            byte = pool_bytes[unsigned(start + length)]
            if not occurs[byte]:  # Threads share it, so it is written seldom.
                occurs[byte] = True
            if length < shared and byte != pool_bytes[unsigned(first + length)]:
                shared = length
            length += 1
        shared = min(shared, length)
    for index, place in enumerate(places):
        at = 8 * place + shared
        rank = 0
        for _ in range(7):
            byte = pool_bytes[unsigned(at)]
            rank = (rank << 8) | byte
            at += byte != 0  # A word that has ended gives zeros.
        ranks[index] = rank


@jit
def _sort_ties(pool: Ints, ranks: Ints, places: Array, spare: Array) -> None:
    """Sort each run of places whose ranks are equal."""
    start = 0
    for stop in range(1, len(places) + 1):
        if stop == len(places) or ranks[stop] != ranks[start]:
            _sort(pool, places[start:stop], spare)
            start = stop


@inline
def _sort(pool: Ints, places: Array, merged: Array) -> None:
    """Sort places by their words, merging runs of 1, then of 2, 4 and so on."""
    count = len(places)
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle = min(start + run, count)
            stop = min(middle + run, count)
            left = start
            right = middle
            for at in span(start, stop):
                from_right = left == middle or (
                    right < stop
                    and _precedes(pool, places[unsigned(right)], places[unsigned(left)])
                )
                merged[at] = places[unsigned(right if from_right else left)]
                right += from_right
                left += 1 - from_right
        for at in span(0, count):
            places[at] = merged[at]
        run *= 2


@jit
def _count_units(pool: Ints, places: Array) -> int:
    count = 0
    for index, place in enumerate(places):
        prefetch(pool, places[min(index + _AHEAD, len(places) - 1)])
        last = np.int64(place)
        while not _is_last(pool[last]):
            last += 1
        count += last - place + 1
    return count


@jit
def _spell(pool_bytes: Array, places: Array, text: Array) -> int:
    """Write the words, each followed by NUL, and return the number of bytes."""
    length = 0
    for place in places:
        at = 8 * place
        while pool_bytes[unsigned(at)]:
            text[unsigned(length)] = pool_bytes[unsigned(at)]
            length += 1
            at += 1
        text[unsigned(length)] = 0
        length += 1
    return length
