"""The one way to call a later layer, which `client=`, `plot()` and a few others need."""

import importlib
from typing import Any


def deferred(name: str) -> Any:
    """Import "package.module.function" of motifgraph, only now that a user has asked for it."""
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"motifgraph.{module}"), function)
