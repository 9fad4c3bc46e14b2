import json
import subprocess
import sys

from motifgraph.cli import compile as command
from motifgraph.runtime import cache
from tests.kernels import all_kernels


def compile_in_a_new_process():
    command = [sys.executable, "-m", "motifgraph", "compile", "--json"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["kernels"], result.stderr


def test_compile_leaves_no_kernel_for_later():
    assert compile_in_a_new_process()[0] == all_kernels()
    assert compile_in_a_new_process() == (all_kernels(), "")


def test_compile_fails_if_it_cannot_save(run, monkeypatch):
    monkeypatch.setattr(command, "warm_up", lambda: None)
    monkeypatch.setattr(cache, "STORED", {("a.kernel", ()): OSError("No space left")})
    outcome = run("compile")
    assert outcome.code == 2
    assert "No space left" in outcome.err
