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

#: An element's XML attributes. "Attribute" is kept for what nodes and edges carry.
Fields = dict[str, str]
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
#: The memory that is allowed for parsing each byte of a piece.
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
        #: The targets of the processing instructions that were met.
        self.instructions: set[str] = set()
        #: The tags of the open elements, outermost first, with "" for a foreign one.
        self.path: list[str] = []
        self.text: list[str] = []
        #: The namespace prefix of the root, with its colon.
        self._prefix = ""
        self._root_tag = ""
        self._parser = expat.ParserCreate()

    def parse(self) -> None:
        """Go through the file, so that the handlers fill `networks`."""
        parser = self._parser
        parser.buffer_text = True
        parser.specified_attributes = True
        parser.StartElementHandler = self._start_root
        parser.EndElementHandler = self._end
        # An entity can expand without limit, or name another file.
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = self._refuse_entity
        parser.ProcessingInstructionHandler = lambda target, _: self.instructions.add(target)
        size = 0
        try:
            for piece in self._decoded():
                size += len(piece)
                held = sum(network.cost() for network in self.networks)
                require_memory(held + size + _BYTES_PER_BYTE * len(piece), f"Reading {self.name}")
                is_first = size == len(piece)
                # expat allows no white space before the XML declaration.
                parser.Parse(piece.lstrip() if is_first else piece, False)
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

    def start_text(self) -> None:
        """Collect text, up to the next call of `take_text`."""
        self.text = []
        self._parser.CharacterDataHandler = self.text.append

    def take_text(self) -> str:
        """Stop collecting text, and return it."""
        self._parser.CharacterDataHandler = None
        return "".join(self.text)

    def fault(self, problem: str) -> InputError:
        """Return an error that names the line being parsed."""
        return InputError(f"{self.name}, line {self._parser.CurrentLineNumber:,}: {problem}.")

    def required(self, fields: Fields, key: str) -> str:
        if key not in fields:
            raise self.fault(f"this <{self.path[-1]}> has no {key}")
        return fields[key]

    def _start_root(self, tag: str, fields: Fields) -> None:
        self._root_tag = tag
        self._prefix = tag[: tag.rfind(":") + 1]
        self.path.append(self.root if tag == self._prefix + self.root else "")
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, fields: Fields) -> None:
        path = self.path
        if len(path) >= MOST_NESTING:
            raise too_deep(self.name)
        parent = path[-1]
        child = tag.removeprefix(self._prefix)
        if (parent, child) in self.opening:
            path.append(child)
            if handle := self.opening[parent, child]:
                handle(fields)
        elif child in ("node", "edge") and parent in (self.root, "graph", "nodes", "edges"):
            # Taken as foreign, it would be dropped in silence.
            raise self.fault(f"<{child}> does not belong directly in <{parent}>")
        else:
            path.append("")
            self.foreign(tag, fields)

    def _end(self, _: str) -> None:
        if handle := self.closing.get(self.path.pop()):
            handle()

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(f"{self.name} has XML entities, which no graph needs. Remove them.")

    def _decoded(self) -> Iterator[str]:
        """Yield the file as pieces of text, since expat itself knows few encodings."""
        pieces = self.request.file.source.pieces()
        first = next(pieces, b"")
        found = _DECLARED_ENCODING.match(first[:500])
        declared = found[1].decode() if found else "utf-8"
        if re.match(r"utf-?(16|32)", declared, re.I):  # Then it could not be read as ASCII.
            declared = "utf-8"
        encoding = marked_encoding(first) or self.request.options.encoding or declared
        advice = "Name its encoding with encoding= (--encoding), such as cp1252."
        try:
            b" ".decode(encoding, "ignore")  # Refuses codecs that are not for text, such as zlib.
            decoder = codecs.getincrementaldecoder(encoding)()
            for piece in itertools.chain([first], pieces):
                yield decoder.decode(piece)
        except LookupError:
            raise InputError(f"{self.name} is in {encoding!r}, unknown here. {advice}") from None
        except UnicodeError:
            raise InputError(f"{self.name} is not {encoding} text. {advice}") from None
