"""The options that a message suggests, as a shell would pass them on."""

import re
import shlex

#: A list of options in brackets. A quoted value may hold brackets itself.
_BRACKETS = re.compile(r"""\((--(?:"[^"]*"|'[^']*'|[^()])*)\)""")
_SWITCHES = {
    "--header": {"header": True},
    "--no-header": {"header": False},
    "--directed": {"directed": True},
    "--undirected": {"directed": False},
    "--skip-bad-rows": {"skip_bad_rows": True},
}


def suggested(message):
    """Return the keyword arguments of each suggestion that can be pasted as it stands."""
    choices = (
        choice
        for flags in _BRACKETS.findall(str(message))
        for choice in re.split(r",? or (?=--)", flags)
    )
    return list(filter(None, map(_options, choices)))


def _options(choice):
    """A flag without its value, as in "(--source, --target)", only names an option."""
    words = shlex.split(choice)
    options = {}
    while words:
        flag = words.pop(0)
        if flag in _SWITCHES:
            options |= _SWITCHES[flag]
        elif words and re.fullmatch(r"--[a-z-]+", flag):
            value = words.pop(0)
            options[flag[2:].replace("-", "_")] = int(value) if flag == "--skip-rows" else value
        else:
            return None
    return options
