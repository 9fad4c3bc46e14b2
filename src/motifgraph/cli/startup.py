"""Keeps a command from loading and building what it will not use.

A small run is nearly all start-up, and in a large one more cores do not shorten it. Nothing here
changes what a command accepts or prints.
"""

import copy
import functools
import importlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, get_args, get_origin

from typer import Typer
from typer.core import TyperCommand, TyperGroup

#: scipy.sparse asks numpy for every name that it has, which imports these. Nothing here uses them.
_NUMPY_EXTRAS = ("f2py", "polynomial", "testing")
#: An option that changes any of these settings has rules of its own, which are left to typer.
_NO_RULES = {
    **dict.fromkeys(("min", "max", "parser", "path_type")),
    **dict.fromkeys(("exists", "writable", "resolve_path"), False),
    **dict.fromkeys(("file_okay", "dir_okay"), True),
}
#: The plainest ways to write a number.
_NUMBERS = {int: re.compile(r"[0-9]{1,18}"), float: re.compile(r"[0-9]{1,18}(\.[0-9]{1,18})?")}
_LEFT_TO_TYPER = object()


class SparingApp(Typer):
    """Builds only the command that is called. Typer would build the options of them all."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        first_word = list(arguments[0][:1]) if arguments and arguments[0] else []
        called = [
            command
            for command in self.registered_commands
            if command.callback and [command.callback.__name__] == first_word
        ]
        app = copy.copy(self)
        if called:
            app.registered_commands = called
            app.registered_groups = []
        return Typer.__call__(app, *arguments, **options)


class SparingCommand(TyperCommand):
    """Takes plainly valid values without pydantic, which newer typers import to check them.

    Any other value goes to typer, and so every refusal is typer's.
    """

    def get_params(self, ctx: Any) -> list[Any]:
        return list(map(_sparing, super().get_params(ctx)))


class SparingGroup(TyperGroup):
    """The same, for the options in front of a command."""

    def get_params(self, ctx: Any) -> list[Any]:
        return list(map(_sparing, super().get_params(ctx)))


def _sparing(parameter: Any) -> Any:
    """Give a parameter the quick way to its plain values, where that is sure to be the same."""
    descriptor = getattr(parameter, "type_descriptor", None)
    settings = getattr(descriptor, "parameter_info", None)
    kind = getattr(descriptor, "validation_annotation", None)
    if settings is None or "process_value" in vars(parameter):
        return parameter
    if any(getattr(settings, rule, ...) is not unset for rule, unset in _NO_RULES.items()):
        return parameter
    by_typer: Callable[[Any, Any], Any] = parameter.process_value

    def process_value(context: Any, value: Any) -> Any:
        if value is None and not parameter.required:
            plain: object = () if parameter.multiple else None
        else:
            plain = _converted(kind, value)
        if plain is _LEFT_TO_TYPER:
            return by_typer(context, value)
        return parameter.callback(context, parameter, plain) if parameter.callback else plain

    parameter.process_value = process_value
    return parameter


def _converted(kind: Any, value: object) -> object:
    if kind is Path and isinstance(value, str | Path):
        usable = os.access(value, os.R_OK) or not os.path.exists(value)
        return Path(value) if usable else _LEFT_TO_TYPER
    if kind in (str, int, float) and type(value) is kind:
        return value
    if kind in _NUMBERS and isinstance(value, str) and _NUMBERS[kind].fullmatch(value):
        return kind(value)
    if get_origin(kind) is list and isinstance(value, list | tuple) and value:
        items = [_converted(get_args(kind)[0], item) for item in value]
        return _LEFT_TO_TYPER if _LEFT_TO_TYPER in items else items
    return _LEFT_TO_TYPER


#: Whether the process is the command's own, and not a program that calls `main`.
_own_process = False


def take_the_process() -> None:
    """Allow the changes to other libraries that only a process of our own may make."""
    global _own_process
    _own_process = True


def load_numpy() -> None:
    """In our own process, import numpy with stand-ins for its extras, which load them on use."""
    if not _own_process:
        return
    import numpy as np

    for name in _NUMPY_EXTRAS:
        if name not in vars(np):
            stand_in = ModuleType(f"numpy.{name}")
            # A real import puts the module in the place of its stand-in.
            vars(stand_in)["__getattr__"] = functools.partial(_from_module, stand_in.__name__)
            setattr(np, name, stand_in)


def _from_module(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)
