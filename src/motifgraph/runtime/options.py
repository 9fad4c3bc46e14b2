"""Checks of the plain options that public functions take, and of optional packages."""

import importlib
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from motifgraph.runtime.errors import InputError, MotifGraphError, did_you_mean
from motifgraph.runtime.memory import exhausted, is_exhaustion


def whole(name: str, value: object, least: int = 1) -> int:
    """Return an option as an int, or refuse it. True and False are not numbers here."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def null_count(value: Any) -> int:
    """Check the option `null_samples`."""
    if whole("null_samples", value, 0) == 1:
        raise InputError("A z-score needs at least 2 null_samples. Pass 0 for none.")
    return int(value)


def number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    """Return an option as a finite float from `least` to `most`, or refuse it."""
    if not isinstance(value, Real) or not (least <= float(value) <= most and math.isfinite(value)):
        span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a finite number {span}, not {value!r}.")
    return float(value)


def several(value: Any) -> list[Any]:
    """Return an option that may be one value, or any number of them, as a list."""
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def flag(name: str, value: object) -> bool | None:
    """Return an option as True, False or None, or refuse it."""
    if value not in (None, True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return None if value is None else bool(value)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """Return an option that is among the choices, or refuse it with the nearest ones."""
    if value not in choices:
        near = did_you_mean(value, choices)
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}.{near}")
    return str(value)


def optional_package(name: str, extra: str, purpose: str) -> Any:
    """Import a package that `purpose` needs, or say how to get it with the extra `extra`."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        if is_exhaustion(error):
            raise exhausted(f"Loading {name}") from error
        if not isinstance(error, ModuleNotFoundError) or error.name != name:
            raise MotifGraphError(
                f"{purpose} needs {name}, which is installed but does not load ({error}). "
                f"Try pip install --upgrade {name}"
            ) from error
        raise MotifGraphError(
            f'{purpose} needs {name}. Install the extra `{extra}`: pip install ".[{extra}]" in a '
            f"clone of motifgraph, or pip install {name}"
        ) from error
