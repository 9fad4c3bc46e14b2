"""Keeps pickles independent of where our classes are defined. This module must never move.

A pickle of ours names only `restore`, and gives it a *key*: a public class's name, or a word for a
private part of one. Pickles of formats 1 and 2 name modules and classes directly. `_OLD_HOMES`
leads from those to the same keys.

Fields are stored by name. So a class whose fields change needs a default for each new field, or a
`__setstate__` that converts the old ones.
"""

import copyreg
import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

#: Where each private part is defined today. The keys are in users' files, and never change.
_PARTS = {
    "clock": "graph.times.Clock",
    "edges": "graph.pairs.Pairs",
    "event log": "graph.events.EventLog",
    "links": "graph.pairs.LinkRows",
    "map of groups": "clustering.communities.result.Outline",
    "mark of a role": "clustering.roles.positions.Mark",
    "row counts": "graph.build.Cleaning",
}

#: Every module that a pickle of format 1 or 2 can name, with the keys of its private classes.
#: Its public names are looked up in `motifgraph`.
_OLD_HOMES: dict[str, dict[str, str]] = {
    "closure.coefficients": {},
    "closure.comparison": {},
    "clustering.bipartite": {},
    "clustering.bisect": {},
    "clustering.embedding": {},
    "clustering.estimator": {},
    "clustering.groups.result": {"Outline": "map of groups"},
    "clustering.groups.traits": {},
    "clustering.result": {},
    "clustering.scan": {},
    "counting.census": {},
    "counting.estimate": {},
    "counting.instances": {},
    "counting.orbits": {},
    "graph.build": {"Cleaning": "row counts"},
    "graph.events": {},
    "graph.graph": {},
    "graph.log": {"EventLog": "event log"},
    "graph.pairs": {"Pairs": "edges", "Rows": "links"},
    "graph.times": {"Clock": "clock"},
    "local.mappr": {},
    "local.mleo": {},
    "local.neighborhoods": {},
    "models.planted": {},
    "motifs.motif": {},
    "motifs.temporal": {},
    "runtime.errors": {},
    "scores.agreement": {},
    "scores.partition": {},
    "significance.result": {},
    "temporal.census": {},
    "temporal.motif": {},
}


def stable_pickle(cls: Class) -> Class:
    """Make a public class, or one of `_PARTS`, pickle by its key."""
    home = f"{cls.__module__}.{cls.__name__}".removeprefix("motifgraph.")
    key = next((key for key, path in _PARTS.items() if path == home), cls.__name__)

    def reduce(self: Any, protocol: int) -> Any:
        # From protocol 2 on, the usual recipe is `cls.__new__(cls, ...)` and then the fields.
        recipe: Any = object.__reduce_ex__(self, max(protocol, 2))
        if type(self) is not cls:  # A subclass, perhaps a user's, is found by its own name.
            return recipe
        maker, arguments, *state = recipe
        if maker is copyreg.__newobj__:  # type: ignore[attr-defined]
            arguments = arguments[1:]  # The first is the class.
        return restore, (key, *arguments), *state

    cls.__reduce_ex__ = reduce  # type: ignore[assignment,method-assign]
    return cls


def restore(key: str, *arguments: Any) -> Any:
    """Return a bare object of the class with this key. pickle then fills in its fields."""
    cls = _find(key)
    return cls.__new__(cls, *arguments)


def _find(key: str) -> Any:
    module, _, name = f"motifgraph.{_PARTS.get(key, key)}".rpartition(".")
    return getattr(importlib.import_module(module), name)


def old_names(module: str) -> Callable[[str], Any]:
    """Return the `__getattr__` for a module of `_OLD_HOMES` that has lost or renamed a class."""
    private = _OLD_HOMES.get(module.removeprefix("motifgraph."), {})

    def find(name: str) -> Any:
        if name in private or name in sys.modules["motifgraph"].__all__:
            return _find(private.get(name, name))
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _OldModules:
    """Stands in for the modules of `_OLD_HOMES` that are gone, and for the packages above them."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if any(f"motifgraph.{home}.".startswith(f"{name}.") for home in _OLD_HOMES):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names(module.__name__)


# Last in line, so it is asked only for modules that no file defines.
sys.meta_path.append(_OldModules())
