"""Formats that we do not read, but can name, so that none is taken for an edge list."""

import re
from pathlib import Path
from typing import NamedTuple

from motifgraph.io.source import Source
from motifgraph.runtime.errors import InputError

_EXPORT = "Export its edges as CSV, Parquet or GraphML"
_LOAD = "Load it in Python and pass the result to as_graph, or export its edges as CSV"
_UNPACK = "Unpack it first"
_NETWORKX = "Convert it with networkx or igraph"


class _Foreign(NamedTuple):
    """A file is `what` if the pattern `start` matches its bytes, or it has one of `suffixes`."""

    what: str
    start: bytes
    advice: str = _EXPORT
    suffixes: str = ""


#: A pattern that matches nothing.
_BY_SUFFIX_ONLY = rb"(?!)"
_DOT_COMMENTS = rb"(?:\s|(?://|#)[^\n]*\n|/\*(?s:.*?)\*/)*+"
_FOREIGN = (
    _Foreign(
        "a Git LFS pointer, not the data",
        rb"version https://git-lfs",
        'Fetch the file itself with "git lfs pull"',
    ),
    _Foreign("a git-annex pointer", rb"(/annex|(\.\./)*\.git/annex)/objects/", "Fetch the file"),
    _Foreign(
        "an HTML page (it starts with <html> or the like)",
        rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+<(!doctype\s+html|html|head|body|table)[\s>]",
        "If it was downloaded, fetch the raw file instead",
    ),
    _Foreign("a PDF document", rb"%PDF-\d"),
    _Foreign("an RTF document", rb"\{\\rtf", "Save it as plain text"),
    _Foreign("an image", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a.{0,8}\x00"),
    _Foreign("an HDF5 file", rb"\x89HDF\r\n", _LOAD),
    _Foreign("a NetCDF file", rb"CDF[\x01\x02\x05]", _LOAD),
    _Foreign("a numpy .npy file", rb"\x93NUMPY", "Save it with numpy.savez, or use as_graph"),
    _Foreign(
        "a Python pickle, which could run code when opened",
        rb"\x80[\x02-\x05]|c(copy_reg|networkx[\w.]*)\n\w+\n|\([dl]p\d\n",
        _LOAD,
        ".pkl .pickle .gpickle",
    ),
    _Foreign("an SQLite database", rb"SQLite format 3\0"),
    _Foreign("a DuckDB database", rb"(?s).{8}DUCK.\0"),
    _Foreign("R's RData", rb"RD[XAB][23]\n", "Export its edges with write.csv", ".rdata .rda"),
    _Foreign("R's RDS", rb"X\n\0\0\0|A\n[23]\n\d{6}\n", "Export its edges with write.csv", ".rds"),
    _Foreign("a Stata, SPSS or SAS data set", rb"<stata_dta>|\$FL[23]@", _EXPORT, ".sas7bdat"),
    _Foreign("an Arrow (Feather) file", rb"ARROW1\0|FEA1\0|\xff{4}..\0\0", _LOAD),
    _Foreign("an Avro or ORC file", rb"Obj\x01|ORC[\0-\x08\x11]", _LOAD),
    _Foreign("a graph-tool file", rb"\xe2\x9b\xbe gt", "Save it as GraphML"),
    _Foreign("a 7z or RAR archive", rb"7z\xbc\xaf|Rar!\x1a", _UNPACK),
    _Foreign("compressed with LZ4 or compress", rb"\x04\x22\x4d\x18|\x1f\x9d", _UNPACK),
    _Foreign("graph6 or sparse6", rb">>(di)?(graph|sparse)6<<", _NETWORKX, ".g6 .s6 .d6 .graph6"),
    _Foreign("a LEDA graph", rb"(\s|#.*\n)*+LEDA\.GRAPH", _NETWORKX),
    _Foreign("a Tulip graph", rb'\s*\(tlp\s+"'),
    _Foreign("NetDraw's VNA", rb"(?i)\s*\*(node|tie) (data|properties)\b"),
    _Foreign("a Network Workbench file", rb"(\s|#.*\n)*+\*Nodes.*\n\s*id\*int"),
    _Foreign("a LEMON graph", rb"(\s|#.*\n)*+@nodes\s*\n"),
    _Foreign("Weka's ARFF", rb"(?i)(\s|%.*\n)*+@relation\s[\s\S]*\n@attribute\s"),
    _Foreign("RDF in Turtle", rb"(\s|#.*\n)*+@(prefix|base)\s.*<"),
    _Foreign("an OBO ontology", rb"format-version: \d"),
    _Foreign("a Steiner tree problem (STP)", rb"(?i)33D32945 STP"),
    _Foreign("a DIMACS formula, not a graph", rb"(\s|c.*\n)*+p\s+w?cnf\s+\d"),
    _Foreign("UCINET's binary format", _BY_SUFFIX_ONLY, "Export it as DL", ".##h .##d"),
    _Foreign("LGL", _BY_SUFFIX_ONLY, _NETWORKX, ".lgl"),
    _Foreign("a Gephi project or Cytoscape session", _BY_SUFFIX_ONLY, _EXPORT, ".gephi .cys"),
    _Foreign(
        "Graphviz's DOT",
        _DOT_COMMENTS + rb'(?i:(strict\s+)?(di)?graph)(\s+[\w.]+|\s*"[^"]*")?\s*\{',
        _NETWORKX,
        ".dot .gv",
    ),
)


def refuse_foreign(source: Source, start: bytes) -> None:
    """Raise an error that names the format, if it is one of `_FOREIGN`."""
    suffix = Path(source.inner_name).suffix
    for entry in _FOREIGN:
        if suffix in entry.suffixes.split() or re.match(entry.start, start):
            raise unread(source.name, entry.what, entry.advice)


def refuse_other_text(name: str, start: str) -> None:
    """For what is left once the formats that we read have been ruled out."""
    if re.match(r"\s*<(\?xml|!doctype|!--|[\w:]+\s+[\w:]+=|\w+>\s*\n\s*<)", start, re.I):
        root = re.search(r"<([\w:]+)", start)
        raise unread(name, f"XML with the root <{root[1]}>" if root else "XML")
    if re.fullmatch(r"([:&]?[?-~]+\n)+", start) and re.search(r"[?@^_`{|}~]", start):
        first = start.split("\n", 1)[0]
        # graph6 has 63 plus the number of nodes, then a bit for each pair, six to a character.
        # sparse6 starts with a colon, and digraph6 with an ampersand.
        nodes = ord(first[0]) - 63
        pairs = nodes * (nodes - 1) // 2
        if first[0] in ":&" or len(first) == 1 + (pairs + 5) // 6:
            raise unread(name, "graph6 or sparse6", _NETWORKX)


def unread(name: str, what: str, advice: str = _EXPORT) -> InputError:
    return InputError(f"{name} is not in a format that we read: it is {what}. {advice}.")
