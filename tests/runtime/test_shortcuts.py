"""The shortcuts in compiling work with this numba, and one that defeats them costs only time."""

import pytest
from numba.core.errors import TypingError

from motifgraph.runtime import shortcuts
from motifgraph.runtime.jit import inline, jit, subroutine


@pytest.fixture(autouse=True)
def compiling(monkeypatch):
    monkeypatch.setenv("MOTIFGRAPH_CACHE", "off")
    monkeypatch.setattr(shortcuts, "ABANDONED", [])


def nested_kernel():
    @inline
    def doubled(x):
        return 2 * x

    @subroutine
    def quadrupled(x):
        return doubled(doubled(x))

    return jit(lambda x: quadrupled(x) + doubled(1))


def test_helpers_get_no_machine_code_of_their_own(monkeypatch):
    helpers = []
    registered = shortcuts._registered
    monkeypatch.setattr(shortcuts, "_registered", lambda c: helpers.append(c) or registered(c))
    kernel = nested_kernel()
    assert kernel(10) == 42
    assert not shortcuts.ABANDONED
    assert len(helpers) == 2  # One each, though `doubled` has two kinds of caller.
    assert not any(helper.library._compiled for helper in helpers)
    assert "optnone" in kernel.inspect_llvm(kernel.signatures[0])


@pytest.mark.parametrize("part", ["_new_library", "_only_for_linking", "_registered"])
def test_a_shortcut_that_fails_is_abandoned(monkeypatch, part):
    def changed(*_):
        raise AttributeError("gone")

    monkeypatch.setattr(shortcuts, part, changed)
    assert nested_kernel()(10) == 42
    assert nested_kernel()(0) == 2
    assert len(shortcuts.ABANDONED) == 1


def test_a_fault_in_a_kernel_is_still_told():
    with pytest.raises(TypingError, match="no_such_field"):
        jit(lambda x: x.no_such_field)(1)
