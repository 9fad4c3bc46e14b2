"""The rules of the layout, as docs/architecture.md gives them."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import motifgraph as mg
from motifgraph.runtime.docstrings import described_arguments

SOURCE = Path(mg.__file__).parent
LAYERS = [
    "pickles",
    *("runtime", "graph", "motifs", "io", "counting", "spectral", "scores models"),
    *("significance", "clustering local closure temporal", "distributed", "plots", "report", "cli"),
]
MADE_BY_USERS = ("Mappr", "MotifSpectralClustering", "TemporalMotif")
MODULES = {
    ".".join(file.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text("utf-8")
    )
    for file in [SOURCE / "pickles.py", *SOURCE.glob("*/**/*.py")]
}


def nodes(module, kind):
    return [node for node in ast.walk(MODULES[module]) if isinstance(node, kind)]


def package(module):
    return module.partition(".")[0]


def imports(module):
    """Yield (module, name) for all that a module imports from ours, inside functions too."""
    for node in nodes(module, ast.ImportFrom):
        assert node.level == 0
        if (home := node.module.removeprefix("motifgraph.")) != node.module:
            for alias in node.names:
                whole = f"{home}.{alias.name}"
                yield whole if whole in MODULES else home, alias.name
    for node in nodes(module, ast.Import):
        assert not [alias for alias in node.names if alias.name.startswith("motifgraph.")]


def test_packages_import_only_from_layers_above():
    depth = {name: row for row, names in enumerate(LAYERS) for name in names.split()}
    assert set(map(package, MODULES)) == set(depth)
    for module in MODULES:
        for other, _ in imports(module):
            own, theirs = package(module), package(other)
            assert own == theirs or depth[theirs] < depth[own], f"{module} imports {other}"


def test_no_imports_run_in_a_circle():
    needs = {module: {other for other, _ in imports(module)} for module in MODULES}
    assert set(graphlib.TopologicalSorter(needs).static_order()) == set(MODULES)


def test_no_package_uses_the_underscores_of_another():
    defined = {}
    for module in MODULES:
        names = defined.setdefault(package(module), set())
        names |= {node.name for node in nodes(module, ast.FunctionDef)}
        for node in nodes(module, ast.Name | ast.Attribute):
            if isinstance(node.ctx, ast.Store):
                names.add(node.id if isinstance(node, ast.Name) else node.attr)
    ours = {name for names in defined.values() for name in names if re.match("_[a-zA-Z]", name)}
    for module in MODULES:
        used = {node.attr for node in nodes(module, ast.Attribute)} & ours
        assert used - {"_replace"} <= defined[package(module)], module
        assert not [name for _, name in imports(module) if name.startswith("_")], module


def test_only_the_backend_knows_of_clusters():
    """Other code may take `client` and pass it on, but not look at it."""
    for module in MODULES:
        if package(module) == "distributed" or module == "runtime.backend":
            continue
        words = {node.id for node in nodes(module, ast.Name)} | {n for _, n in imports(module)}
        words |= {node.attr for node in nodes(module, ast.Attribute)}
        words |= {alias.name for node in nodes(module, ast.Import) for alias in node.names}
        words |= {node.module for node in nodes(module, ast.ImportFrom)}
        words |= {
            ast.unparse(c) for c in nodes(module, ast.Call) if ast.unparse(c.func) == "deferred"
        }
        telling = "[Rr]emote|dask|distributed|on_(a_)?cluster"
        assert not [word for word in words if re.search(telling, word)], module
        tests = [node.test for node in nodes(module, ast.If | ast.IfExp | ast.While)]
        for test in map(ast.unparse, [*tests, *nodes(module, ast.Compare | ast.BoolOp)]):
            assert not re.search(r"\b(client|scheduler)\b(?!['=])", test), f"{module}: {test}"


def test_each_public_name_is_listed_once_and_documented():
    stub = ast.parse((SOURCE / "__init__.pyi").read_text("utf-8"))
    listed = [node.asname for node in ast.walk(stub) if isinstance(node, ast.alias)]
    assert sorted(listed) == mg.__all__
    assert all(getattr(mg, name).__doc__ for name in mg.__all__)


def test_no_two_classes_share_a_name():
    names = [node.name.lstrip("_") for module in MODULES for node in nodes(module, ast.ClassDef)]
    assert not {name for name in names if names.count(name) > 1}


def public_callables():
    """Functions, the classes that users make themselves, and all methods."""
    for name in mg.__all__:
        thing = getattr(mg, name)
        if inspect.isfunction(thing) or name in (
            "Mappr",
            "MotifSpectralClustering",
            "TemporalMotif",
        ):
            yield pytest.param(thing, id=name)
        if inspect.isclass(thing):
            for own, method in inspect.getmembers(thing, inspect.isfunction):
                if not own.startswith("_") and method.__module__.startswith("motifgraph"):
                    yield pytest.param(method, id=f"{name}.{own}")


@pytest.mark.parametrize("function", list(public_callables()))
def test_help_is_enough_to_use_it(function):
    text = inspect.getdoc(function)
    signature = inspect.signature(function)
    assert set(described_arguments(text)) == set(signature.parameters) - {"self"}
    assert not re.search(r"(others|arguments)\s+are\s+those\s+of", text)
    if function.__name__ in mg.__all__:
        assert "\nRaises:\n" in text
        gives_nothing = inspect.isclass(function) or signature.return_annotation is None
        assert gives_nothing or re.search("\n(Returns|Yields):\n", text)


def test_import_and_help_load_nothing_heavy():
    program = (
        "import sys, motifgraph.cli.app as cli;"
        "cli.app(['cluster', '--help'], standalone_mode=False);"
        "print({'numpy', 'numba', 'scipy', 'polars', 'sklearn'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "--motif" in result.stdout
    assert result.stdout.endswith("set()\n")
