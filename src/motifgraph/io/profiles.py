"""What the first rows of a table say about its columns. A `Profile` sums up one of them.

The *share* of two columns is the fraction of their distinct names that both have. Sources and
targets come from the same nodes, so theirs is high, unless the graph has two sides. All the
thresholds are empirical choices.
"""

import itertools
import re
from functools import cached_property

from motifgraph.io.table import Table, WordColumns
from motifgraph.io.titles import (
    AMOUNT_WORDS,
    OTHER_NUMBER_WORDS,
    PLAIN_WORDS,
    TIME_WORDS,
    title_words,
)

SAMPLE_ROWS = 2000
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
#: A number, perhaps with a currency, a percent sign or thousands marks.
AMOUNT = re.compile(rf"[-+]?[$€£]?({NUMBER.pattern}|\d{{1,3}}([,.' ]\d{{3}})+([.,]\d+)?) ?[$€£%]?")
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")
DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/])\d\d?\3\d\d(\d\d)?|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9} \d\d?, \d{4})(,?[T ]+\d\d?:\d\d.*)?"
)
#: How a missing value is usually written.
BLANKS = frozenset(("", "-", "NA", "N/A", "NaN", "nan", "None", "null", "NULL", "<NA>", "NaT"))
_WHOLE = re.compile(r"-?\d{1,30}(\.0+)?")
#: Hexadecimal names such as 80E12 are among these.
_UNBROKEN = re.compile(r"[-+]?[\deE]+(\.0+)?")
#: The words of a title such as `transaction_id`: those for an id, and those for a row.
_RECORD_WORDS = {"id", "index", "idx", "unnamed", "0", "no", "nr", "num", "number", "key"}
_RECORDS = {"transaction", "txn", "tx", "tran", "trans", "row", "edge", "interaction", "record"}
_RECORDS |= {"trip", "ride", "event", "transfer", "link", "payment"}
#: The most columns that are compared with each other.
MOST_COMPARED = 40
#: From this share on, two columns seem to draw on the same names.
CLEAR_SHARE = 0.2
#: The years 1990 and 2040, roughly, in seconds since 1970.
_EARLIEST_EPOCH = 6.3e8
_LATEST_EPOCH = 2.2e9
#: A column with no more distinct values than this may well hold classes or ratings.
FEW = 12
#: From so many on, pairs of cells that always go together are no chance.
_TELLING_PAIRS = 5


class Profile:
    """A column's first cells, as text. `names` are the distinct ones that are not blank."""

    def __init__(self, table: Table, position: int) -> None:
        columns = table.columns
        if isinstance(columns, WordColumns):
            head = columns.words.joined(columns.positions[position][:SAMPLE_ROWS]).split("\0")
        else:
            # pandas slices by position only through `iloc`.
            head = getattr(columns[position], "iloc", columns[position])[:SAMPLE_ROWS]
        values = head.tolist() if hasattr(head, "tolist") else list(head)
        self.cells = ["" if value is None else str(value) for value in values]
        self.names = set(self.cells) - BLANKS
        self.title = table.titles[position] if table.titles else None
        self.words = set(title_words(self.title or ""))

    def all_like(self, pattern: re.Pattern[str]) -> bool:
        """Whether there are names, and the pattern matches each of them."""
        return bool(self.names) and all(map(pattern.fullmatch, self.names))

    @cached_property
    def numeric(self) -> bool:
        return self.all_like(AMOUNT)

    @cached_property
    def integers(self) -> list[int]:
        """The cells as integers, or nothing if one is not."""
        whole = self.all_like(_WHOLE) and BLANKS.isdisjoint(self.cells)
        return [int(cell.partition(".")[0]) for cell in self.cells] if whole else []

    @cached_property
    def dated(self) -> bool:
        return self.all_like(DATE) or self.all_like(CLOCK)

    @property
    def distinct(self) -> bool:
        return len(self.names) == len(self.cells) > 1

    @cached_property
    def ascending(self) -> bool:
        return bool(self.integers) and all(a <= b for a, b in itertools.pairwise(self.integers))

    @property
    def serial(self) -> bool:
        """Whether it counts the rows."""
        rising = self.distinct and self.ascending
        return rising and self.integers[-1] - self.integers[0] == len(self.cells) - 1

    @cached_property
    def epochs(self) -> bool:
        """Whether these could be seconds, or their thousandths and so on, from 1990 to 2040."""
        low = min(self.integers, default=0)
        high = max(self.integers, default=0)
        scales = (1000**power for power in range(4))
        return any(
            _EARLIEST_EPOCH * scale < low and high < _LATEST_EPOCH * scale for scale in scales
        )

    @property
    def titled_as_time(self) -> bool:
        timed = self.words & TIME_WORDS or self.words == {"t"}
        return bool(timed) and not self.words & {"id", "zone", "duration", "travel", "elapsed"}

    @property
    def titled_as_row(self) -> bool:
        """Whether the title is like `id`, `TXN_ID` or `Unnamed: 0`."""
        own = self.words - _RECORD_WORDS
        return bool(self.words & _RECORD_WORDS - {"0"}) and (not own or bool(own & _RECORDS))

    @cached_property
    def no_end(self) -> bool:
        """Whether it holds dates or amounts, or nothing."""
        if not self.names:
            # These three spellings of a blank may also be real names.
            return BLANKS.issuperset(self.cells) and not set(self.cells) & {"NA", "None", "null"}
        measure = self.titled_as_time or self.words & (AMOUNT_WORDS | OTHER_NUMBER_WORDS)
        fractions = self.numeric and not self.all_like(_UNBROKEN) and not self._coded()
        return self.dated or fractions or bool(self.numeric and measure and "id" not in self.words)

    def _coded(self) -> bool:
        """Addresses (192.168.100.200) and codes (0704.0001) only look like numbers."""
        return any(name.count(".") > 2 or re.match(r"0\d", name) for name in self.names)


class Profiles(dict[int, Profile]):
    """The profile of each column, made when it is first asked for."""

    def __init__(self, table: Table) -> None:
        self.table = table

    def __missing__(self, position: int) -> Profile:
        return self.setdefault(position, Profile(self.table, position))

    def shared(self, first: int, second: int) -> float:
        """Return the share of two columns. It is 0 if one only repeats the other."""
        a = self[first]
        b = self[second]
        both = a.names & b.names
        if not both or _mostly_equal(a, b) or self.same_thing(first, second):
            return 0.0
        return len(both) / len(a.names | b.names)

    def same_thing(self, first: int, second: int) -> bool:
        """Whether two columns are two names for one thing, as a country and its code are."""
        a = self[first]
        b = self[second]
        if a.title is not None and len(a.cells) > 2 and a.cells == b.cells:
            return True
        if len(a.names) != len(b.names):
            return False
        pairs = {pair for pair in zip(a.cells, b.cells, strict=True) if BLANKS.isdisjoint(pair)}
        spelled_alike = {name for name, other in pairs if name == other}
        # A cycle matches its names one to one too, but has each at both ends of different rows.
        if len(pairs) != len(a.names) or a.names & b.names != spelled_alike:
            return False
        # So does any list of separate edges. It takes rows that repeat to tell it from those.
        if len(pairs) == len(a.cells):
            return False
        if (a.words & b.words) - PLAIN_WORDS:  # As in "Partner" and "Partner ISO".
            return True
        return len(pairs) >= _TELLING_PAIRS and 2 * len(pairs) <= len(a.cells)

    def sharing(self, columns: list[int]) -> list[tuple[int, int]]:
        """Return the pairs of columns that share names, those that share most first.

        A pair is left out if it only describes the nodes of another, as their heights would.
        """
        shares = {
            (a, b): self.shared(a, b)
            for a, b in itertools.combinations(columns[:MOST_COMPARED], 2)
            if len(self[a].names | self[b].names) > 2
        }
        pairs = sorted((pair for pair in shares if shares[pair]), key=lambda pair: -shares[pair])
        leading = pairs[:FEW]
        describing = {one for one in leading for ends in leading if self._describes(one, ends)}
        return [pair for pair in pairs if pair not in describing]

    def _describes(self, pair: tuple[int, int], ends: tuple[int, int]) -> bool:
        """Whether each node in `ends` has one value in `pair`. Of equals, the later describes."""
        if set(pair) & set(ends):
            return False
        nodes = self[ends[0]].cells + self[ends[1]].cells
        values = self[pair[0]].cells + self[pair[1]].cells
        count = len(set(nodes))
        # Unless nodes recur, each has one value in any column.
        if 4 * count > 3 * len(nodes) or len(set(zip(nodes, values, strict=True))) > count:
            return False
        return len(set(values)) < count or pair > ends

    def plausible(self, source: int, target: int) -> bool:
        """Whether the first rows make a likely graph if these columns are the ends."""
        a = self[source]
        b = self[target]
        filled = [pair for pair in zip(a.cells, b.cells, strict=True) if BLANKS.isdisjoint(pair)]
        if 2 * len(filled) <= len(a.cells) or a.dated or b.dated or _mostly_equal(a, b):
            return False
        if len(filled) > 2 and len(a.names | b.names) <= 2:
            return False
        if self.shared(source, target):
            return True
        # The graph would have two sides.
        if a.no_end or b.no_end or self.same_thing(source, target):
            return False
        if self.titled_alike(source, target):
            return True
        constant = len(filled) > 2 and 1 in (len(a.names), len(b.names))
        counting = any(own.serial and len(own.cells) > FEW for own in (a, b))
        timed = any(own.epochs and own.ascending for own in (a, b)) and a.epochs != b.epochs
        return not (constant or counting or timed)

    def titled_alike(self, first: int, second: int) -> bool:
        """Whether two titles differ in one word of several, as "Buyer ISO" and "Maker ISO" do."""
        a = self[first].words
        b = self[second].words
        return len(a) == len(b) > 1 and len(a - b) == 1


def _mostly_equal(a: Profile, b: Profile) -> bool:
    return 2 * sum(map(str.__eq__, a.cells, b.cells)) > len(a.cells)
