"""Pickles do not depend on where classes are defined. tests/released has the old pickles."""

import copy
import copyreg
import inspect
import io
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import motifgraph as mg
from tests.released.describing import describe

STORED = sorted(Path(__file__).parent.glob("released/*/pickles/*.pickle"))


def names_in(data):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    Watching(io.BytesIO(data)).load()
    return {name for name in named if name.startswith("motifgraph")}


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_names_one_module_and_no_private_class(protocol, monkeypatch):
    # Importing Dask has tblib take over the pickling of every exception, to send tracebacks along.
    for cls, reducer in list(copyreg.dispatch_table.items()):
        if reducer.__module__.startswith("tblib"):
            monkeypatch.delitem(copyreg.dispatch_table, cls)
    for file in STORED:
        loaded = pickle.loads(file.read_bytes())
        describe(loaded)  # Fills whatever it keeps from one call to the next.
        assert names_in(pickle.dumps(loaded, protocol)) == {"motifgraph.pickles.restore"}, file


def test_every_public_class_pickles_by_its_own_key():
    classes = [thing for name in mg.__all__ if inspect.isclass(thing := getattr(mg, name))]
    assert [cls for cls in classes if "__reduce_ex__" not in vars(cls)] == [mg.Mappr]


def test_old_pickles_load_before_anything_is_imported():
    program = "import pickle, sys; [pickle.load(open(file, 'rb')) for file in sys.argv[1:]]"
    subprocess.run([sys.executable, "-c", program, *STORED], check=True)


class OwnError(mg.InputError):
    pass


def test_copies_and_subclasses_keep_their_type():
    assert type(pickle.loads(pickle.dumps(OwnError("text")))) is OwnError
    motif = mg.Motif.parse("M6")
    assert copy.copy(motif) == copy.deepcopy(motif) == motif
