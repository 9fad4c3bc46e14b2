"""Runs through an XML file once, with the guards that a file from anywhere needs."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator
from typing import ClassVar
from xml.parsers import expat

from motifgraph.io.decoding import marked_encoding
from motifgraph.io.formats.common import Request
from motifgraph.io.formats.markup.network import MOST_NESTING, Network, too_deep
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory

Fields = dict[str, str]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_BYTES_PER_BYTE = 30


class Document:
    """A format gives `opening` and `closing`: what to do at an element, by its parent and tag.

    Tags count whatever their namespace, since files name many. Other elements go to `foreign`,
    and so does everything within them.
    """

    root: ClassVar[str]

    def __init__(self, request: Request) -> None:
        self.request = request
        self.name = request.file.name
        self.networks: list[Network] = []
        self.opening: dict[tuple[str, str], Callable[[Fields], None] | None] = {}
        self.closing: dict[str, Callable[[], None]] = {}
        self.instructions: set[str] = set()
        self.path: list[str] = []
        self.text: list[str] = []
        self._prefix = ""
        self._root_tag = ""
        self._parser = expat.ParserCreate()

    def parse(self) -> None:
        parser = self._parser
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._first, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity
        parser.ProcessingInstructionHandler = lambda target, _: self.instructions.add(target)
        size = 0
        try:
            for piece in self._decoded():
                size += len(piece)
                held = sum(network.cost() for network in self.networks)
                require_memory(held + size + _BYTES_PER_BYTE * len(piece), f"Reading {self.name}")
                parser.Parse(piece.lstrip() if size == len(piece) else piece, False)
            if not size:
                raise InputError(f"{self.name} is empty.")
            parser.Parse("", True)
        except expat.ExpatError as error:
            if not self._root_tag:
                raise InputError(f"{self.name} does not start as XML does ({error}).") from None
            raise InputError(f"{self.name} is damaged or cut short ({error}).") from None
        finally:  # The handlers hold this object, and it holds the graphs.
            del self._parser
            self.opening = {}
            self.closing = {}
        if self._root_tag.removeprefix(self._prefix) != self.root:
            raise InputError(
                f"{self.name} is XML, but starts with <{self._root_tag}> and not <{self.root}>."
            )

    def foreign(self, tag: str, fields: Fields) -> None:
        """Called at each element that the format does not list."""

    def listen(self) -> None:
        """Collect text, up to the next call of `heard`."""
        self.text = []
        self._parser.CharacterDataHandler = self.text.append

    def heard(self) -> str:
        self._parser.CharacterDataHandler = None
        return "".join(self.text)

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self._parser.CurrentLineNumber:,}: {problem}.")

    def required(self, fields: Fields, key: str) -> str:
        if key not in fields:
            raise self.fault(f"this <{self.path[-1]}> has no {key}")
        return fields[key]

    def _first(self, tag: str, fields: Fields) -> None:
        self._root_tag = tag
        self._prefix = tag[: tag.rfind(":") + 1]
        self.path.append(self.root if tag == self._prefix + self.root else "")
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, fields: Fields) -> None:
        path = self.path
        if len(path) >= MOST_NESTING:
            raise too_deep(self.name)
        place = path[-1], tag.removeprefix(self._prefix)
        if place in self.opening:
            path.append(place[1])
            if handle := self.opening[place]:
                handle(fields)
        elif place[1] in ("node", "edge") and place[0] in (self.root, "graph", "nodes", "edges"):
            raise self.fault(f"<{place[1]}> does not belong directly in <{place[0]}>")
        else:
            path.append("")
            self.foreign(tag, fields)

    def _end(self, _: str) -> None:
        if handle := self.closing.get(self.path.pop()):
            handle()

    def _entity(self, *_: object) -> None:
        raise InputError(f"{self.name} has XML entities, which no graph needs. Remove them.")

    def _decoded(self) -> Iterator[str]:
        """expat itself knows few encodings."""
        pieces = self.request.file.source.pieces()
        first = next(pieces, b"")
        declared = found[1].decode() if (found := _DECLARED.match(first[:500])) else "utf-8"
        if re.match(r"utf-?(16|32)", declared, re.I):  # Then it could not be read as ASCII.
            declared = "utf-8"
        encoding = marked_encoding(first) or self.request.options.encoding or declared
        advice = "Name its encoding with encoding= (--encoding), such as cp1252."
        try:
            b" ".decode(encoding, "ignore")
            decoder = codecs.getincrementaldecoder(encoding)()
            for piece in itertools.chain([first], pieces):
                yield decoder.decode(piece)
        except LookupError:
            raise InputError(f"{self.name} is in {encoding!r}, unknown here. {advice}") from None
        except UnicodeError:
            raise InputError(f"{self.name} is not {encoding} text. {advice}") from None
