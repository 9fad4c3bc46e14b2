"""What a later release may change, and what it may not. Each function yields the breaks."""

import math
import re

import numpy as np

from tests.released.describing import WORDING

#: Well above the eigensolver's error, and well below a figure that anyone reports.
TOLERANCE = 1e-6
_EIGENVECTORS = re.compile(r"/(coordinates(/values)?|x\d+)$")


def differences(old, new, where="", values=True):
    """Keys may be added, and wording may change. Without `values`, only the keys count.

    Pictures are left to `wording_differences`.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        if where.endswith("/columns") and _order(old, new) != _order(new, old):
            yield f"{where}: the order was {list(old)}, is {list(new)}"
        for key in old:
            if key not in new and not (key == "plot" and where.endswith(WORDING)):
                yield f"{where}/{key} is gone"
            elif not where.endswith(WORDING):
                yield from differences(old[key], new[key], f"{where}/{key}", values)
    elif isinstance(old, list) and isinstance(new, list):
        if values and len(old) != len(new):
            yield f"{where}: had {len(old)} items, has {len(new)}"
            return
        if values and _EIGENVECTORS.search(where):
            new = _turned_like(old, new)
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, f"{where}[{index}]", values)
    elif (values or isinstance(old, dict | list)) and not _same(old, new):
        yield f"{where}: was {old!r:.200}, is {new!r:.200}"


def _order(columns, others):
    return [name for name in columns if name in others and name != WORDING]


def _same(old, new):
    if isinstance(old, float) and isinstance(new, float):
        close = math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        return close or (math.isnan(old) and math.isnan(new))
    return type(old) is type(new) and old == new


def _turned_like(old, new):
    """An eigenvector's sign is arbitrary: give each column the one that it had."""
    before, after = np.array(old, float), np.array(new, float)
    if before.shape != after.shape:
        return new
    turned = after * np.where(np.nansum(before * after, axis=0) < 0, -1, 1)
    return np.where(np.equal(np.array(new, object), None), None, turned).tolist()


def wording(description, where=""):
    """Yield the place and the content of all that is meant for people."""
    if isinstance(description, dict):
        for key, item in description.items():
            if key == WORDING:
                yield from ((f"{where}/{name}", text) for name, text in item.items())
            else:
                yield from wording(item, f"{where}/{key}")
    elif isinstance(description, list):
        for index, item in enumerate(description):
            yield from wording(item, f"{where}[{index}]")


def wording_differences(old, loaded, describe_fresh):
    """A stored object reads and draws as it did, or else as one that is made today does."""
    shown, fresh = dict(wording(loaded)), None
    for where, was in wording(old):
        if any(differences(was, shown.get(where))):
            fresh = fresh or dict(wording(describe_fresh()))
            yield from differences(fresh.get(where), shown.get(where), where)


def interface_differences(old, new):
    """As `differences`, but a flag may become repeatable, and what is added must be optional."""
    for difference in differences(old, new):
        if not difference.endswith("/repeatable: was False, is True"):
            yield difference
    yield from _new_requirements(old, new, "")


def _new_requirements(old, new, where):
    for key, item in new.items():
        if isinstance(item, dict) and isinstance(old.get(key), dict):
            yield from _new_requirements(old[key], item, f"{where}/{key}")
        elif isinstance(item, dict) and item.get("required") is True:
            yield f"{where}/{key} is new, and required"
