"""GML: keys with values, of which a list in brackets holds more keys."""

import itertools
import re
import sys
from collections.abc import Iterator
from html.entities import html5
from typing import Any

from motifgraph.io.decoding import TextFile
from motifgraph.io.formats.common import Request, as_name
from motifgraph.io.formats.markup.network import (
    MOST_NESTING,
    STATED,
    Network,
    as_integer,
    as_truth,
    chosen_network,
    too_deep,
)
from motifgraph.io.table import Table
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory

#: A word, a bracket, a string (whose closing quote may be in a later block) or a comment.
_TOKEN = re.compile(r'[^\s\[\]"#][^\s\[\]"]*|[\[\]]|"[^"]*"?|#.*')
#: A character by its decimal code, its hexadecimal code or its name in HTML.
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([\da-fA-F]{1,6})|(\w+));")
#: The memory that is allowed for parsing each byte of a block.
_BYTES_PER_BYTE = 40
#: networkx starts a list of one value with this.
_LIST_START = "_networkx_list_start"


def read(request: Request) -> Table:
    name = request.file.name
    network = chosen_network(name, _GmlParser(request.file).parse(), request.options.part)
    if network.repeated:
        raise InputError(f"{name} has two nodes with the id {network.repeated[0]}.")
    if absent := network.undeclared():
        raise InputError(f"{name} has an edge at {absent[0]}, but no node with that id.")
    return network.table(["label", "name"], request.options, value_weighs=True)


def _character(entity: re.Match[str]) -> str:
    """Return what an entity stands for, or the entity itself if that is no character."""
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html5.get(f"{name};", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    is_surrogate = 0xD800 <= code <= 0xDFFF
    return entity[0] if code > sys.maxunicode or is_surrogate else chr(code)


def _unquoted(token: str) -> str:
    """Return the text of a string, in which each line break becomes one space."""
    text = token[1:-1]
    if "\n" in text:
        first, *middle, last = text.split("\n")
        text = " ".join([first.rstrip(), *map(str.strip, middle), last.lstrip()])
    return _ENTITY.sub(_character, text) if "&" in text else text


def _add_repeated(record: dict[str, Any], key: str, value: Any) -> None:
    """A key that is given several times has a list of values."""
    if not isinstance(held := record[key], list):
        record[key] = [] if held == _LIST_START else [held]
    record[key].append(value)


class _GmlParser:
    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.name = file.name
        self.networks: list[Network] = []
        #: The text being parsed. An error finds its line from the `index` of a token in it.
        self.block = ""
        self.lines_before = 0
        self.size = 0

    def parse(self) -> list[Network]:
        """Return the graphs. This keeps its own stack, and does not recurse."""
        # For each open bracket: its key, and the record that it is in. `record` is the innermost.
        outer: list[tuple[str, dict[str, Any]]] = []
        record: dict[str, Any] = {}
        key = ""  # The key that waits for its value, if any.
        value: Any
        for tokens in self._tokens():
            for index, token in enumerate(tokens):
                first = token[0]
                if first == "#":
                    continue
                if key:
                    if first == "[":
                        if len(outer) >= MOST_NESTING:
                            raise too_deep(self.name)
                        if not outer and key.lower() == "graph":
                            self.networks.append(Network(self.name))
                        outer.append((key, record))
                        key = ""
                        record = {}
                        continue
                    if first == "]":
                        raise self._fault(index, f"{key[:40]!r} has no value")
                    value = _unquoted(token) if first == '"' else as_integer(token)
                elif first == "]" and outer:
                    value = record
                    key, record = outer.pop()
                    # Only the top two levels hold graphs, nodes and edges.
                    if len(outer) < 2 and self._take_list(outer, key.lower(), value, index):
                        key = ""
                        continue
                elif first.isalpha() or first == "_":
                    key = token
                    continue
                else:
                    raise self._fault(index, f"GML needs a key here, and not {token[:40]!r}")
                if key in record:
                    _add_repeated(record, key, value)
                else:
                    record[key] = value
                key = ""
        if outer or key:
            missing = "a [ is never closed" if outer else f"{key[:40]!r} has no value"
            raise InputError(f"{self.name} is cut short, or is not GML: {missing}.")
        return self.networks

    def _take_list(self, outer: list[tuple[str, Any]], key: str, record: Any, index: int) -> bool:
        """Take a list that has just closed, if it is a graph or one's node or edge.

        Return whether it was. Any other list is the value of its key.
        """
        if not outer and key == "graph":
            network = self.networks[-1]
            network.directed = self._directed(record.get("directed", 0), index)
            network.title = str(record.get("name", record.get("label", record.get("id", ""))))
            return True
        if key not in ("node", "edge"):
            return False
        if not outer or outer[0][0].lower() != "graph":
            raise self._fault(index, f"this {key} is outside the graph's brackets")
        network = self.networks[-1]
        if key == "node":
            network.nodes.add(network.add_node(self._id(record, "id", key, index)), record)
            return True
        ends = self._id(record, "source", key, index), self._id(record, "target", key, index)
        kind = self._directed(record.pop("directed"), index) if "directed" in record else STATED
        row = network.add_edge(*ends, kind)
        if record:
            record.pop("graphics", None)
            plain = {
                title: str(value) if isinstance(value, list | dict) else value
                for title, value in record.items()
            }
            network.edges.add(row, plain)
        return True

    def _id(self, record: dict[str, Any], key: str, holder: str, index: int) -> str:
        """Take an id out of a record, as text. 1.0 and 1 are the same id."""
        value = record.pop(key, None)
        if value is None or isinstance(value, list | dict):
            raise self._fault(index, f"this {holder} needs one {key}")
        return as_name(value)

    def _directed(self, value: Any, index: int) -> bool:
        truth = as_truth(str(value))
        if not isinstance(truth, bool):
            raise self._fault(index, f"directed is {str(value)[:40]!r}, and must be 0 or 1")
        return truth

    def _tokens(self) -> Iterator[list[str]]:
        """Yield the tokens of each block. A string that runs on waits for its end."""
        waiting: list[str] = []
        for block in self.file.blocks():
            self.size += len(block)
            held = sum(network.cost() for network in self.networks) + 4 * self.size
            require_memory(held + _BYTES_PER_BYTE * len(block), f"Reading {self.name}")
            waiting.append(block.decode())
            if len(waiting) > 1 and b'"' not in block:
                continue
            self.block = "".join(waiting)
            waiting = []
            tokens = _TOKEN.findall(self.block)
            if tokens and tokens[-1][0] == '"' and tokens[-1][-1] != '"':
                waiting = [tokens.pop()]
            yield tokens
            self.lines_before += self.block.count("\n") - "".join(waiting).count("\n")
        if waiting:
            raise InputError(
                f"{self.name}, line {self.lines_before + 1:,}: a quote is never closed."
            )

    def _fault(self, index: int, problem: str) -> InputError:
        token = next(itertools.islice(_TOKEN.finditer(self.block), index, None))
        line = self.lines_before + self.block.count("\n", 0, token.start()) + 1
        return InputError(f"{self.name}, line {line:,}: {problem}.")
