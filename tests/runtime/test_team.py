import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motifgraph.runtime import sorting
from motifgraph.runtime.runner import Runner, even_chunks
from tests.strategies import seeds


def test_a_team_keeps_its_threads_from_step_to_step_and_leaves_none():
    before = set(threading.enumerate())
    runner = Runner(3)
    meeting = threading.Barrier(3, timeout=60)  # Passed only by three threads at once.

    def meet(start, stop):
        meeting.wait()
        return threading.current_thread()

    with runner.teamed():
        steps = [set(runner.map(meet, even_chunks(3, 1))) for _ in range(4)]
    assert all(step == steps[0] for step in steps)
    assert threading.current_thread() in steps[0]
    assert set(threading.enumerate()) <= before


def test_results_come_in_order_even_from_steps_within_steps():
    runner = Runner(3)

    def row(start, stop):
        return list(runner.map(lambda column, _: 10 * start + column, even_chunks(4, 1)))

    with runner.teamed(), runner.teamed():
        rows = list(runner.map(row, even_chunks(20, 1)))
    assert rows == [[10 * start + column for column in range(4)] for start in range(20)]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_in_any_chunk_reaches_the_caller(error):
    runner = Runner(3)

    def fail(start, stop):
        if start == 7:
            raise error("seven")

    with pytest.raises(error, match="seven"), runner.teamed():
        runner.run(fail, even_chunks(30, 1))
    assert runner.cancelled[0]


@given(seeds, st.integers(0, 400), st.sampled_from([1, 3, 10**9]), st.integers(1, 5))
def test_the_order_is_numpys_stable_one(monkeypatch, seed, count, distinct, threads):
    monkeypatch.setattr(sorting, "_VALUES_PER_CHUNK", 20)
    values = np.random.default_rng(seed).integers(-distinct, distinct, count) / 7
    expected = np.argsort(values, kind="stable")
    np.testing.assert_array_equal(sorting.stable_order(values, Runner(threads)), expected)
