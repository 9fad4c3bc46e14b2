"""Text that is safe for the terminal, and notes on standard error."""

import sys

from motifgraph.runtime import errors


def printable(value: object) -> str:
    """Return a value as text that is safe for the terminal, and that its encoding can show."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.6g}"
    text = errors.printable(str(value))
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def note(message: str) -> None:
    print("note:", printable(message), file=sys.stderr)
