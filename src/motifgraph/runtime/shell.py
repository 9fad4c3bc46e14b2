"""Commands that read the same in sh, cmd.exe and PowerShell."""

import os
import re
import shlex
import sys

WINDOWS = sys.platform == "win32"

#: Text that needs no quotes.
_BARE = re.compile(r"[\w./:=+-]+")
#: What one of the shells would still interpret. PowerShell takes curly quotes for quotes.
_ACTIVE_IN_DOUBLE_QUOTES = re.compile(r'["“”„$`!\n]|\\(\\|\Z)')


def shell_word(text: str) -> str:
    """Quote an argument. Text that no quotes protect in every shell is quoted for sh."""
    if _BARE.fullmatch(text):
        return text
    return shlex.quote(text) if _ACTIVE_IN_DOUBLE_QUOTES.search(text) else f'"{text}"'


def arguments() -> list[str]:
    """Return this process's arguments, with the ~ that Windows' shells leave unexpanded.

    Left to itself there, typer would also expand globs, even quoted ones, and so turn a glob of
    parts into too many arguments.
    """
    return [
        os.path.expanduser(word) if WINDOWS and word.startswith(("~/", "~\\")) else word
        for word in sys.argv[1:]
    ]
