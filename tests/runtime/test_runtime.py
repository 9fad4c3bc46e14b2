import os
import signal
import threading
import time

import numpy as np
import pytest

import motifgraph as mg
from motifgraph.runtime import memory
from motifgraph.runtime import runner as progress
from motifgraph.runtime.arrays import exact_sum
from motifgraph.runtime.runner import Runner, balanced_chunks, even_chunks


def test_results_come_in_order_from_threads_that_run_together():
    meeting = threading.Barrier(2, timeout=60)
    results = Runner(2).map(lambda start, stop: (meeting.wait(), start)[1], even_chunks(200, 1))
    assert list(results) == list(range(200))


def test_chunks_cover_all_rows_once():
    chunks = balanced_chunks(np.cumsum([0, 0, 1, 50, 0, 3, 3, 3, 0]), 4)
    assert len(chunks) > 2
    assert [row for start, stop in chunks for row in range(start, stop)] == list(range(8))


def test_ctrl_c_does_not_wait_for_a_running_chunk():
    runner, release, finished = Runner(1), threading.Event(), []

    def task(start, stop):
        os.kill(os.getpid(), signal.SIGINT)
        release.wait(60)
        finished.append(start)

    with pytest.raises(KeyboardInterrupt):
        runner.run(task, even_chunks(5, 1), "work")
    assert finished == []
    assert runner.cancelled[0]
    release.set()


@pytest.mark.parametrize("wanted", [True, False])
def test_a_bar_appears_only_when_asked_for(monkeypatch, capsys, wanted):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    Runner(progress=wanted).run(lambda start, stop: None, even_chunks(3, 1), "Toiling")
    printed = capsys.readouterr()
    assert ("Toiling" in printed.err, printed.out) == (wanted, "")


def test_work_beyond_memory_is_refused():
    with pytest.raises(mg.TooLargeError, match=r"This would need about 1,000\.0 TB"):
        memory.require_memory(1e15, "This")


def test_exact_sum_passes_int64():
    assert exact_sum(np.full(5, 2**63 - 1)) == 5 * (2**63 - 1)


def test_a_failure_inside_a_task_is_the_error_of_the_whole():
    runner = Runner(2)

    def fail():
        raise mg.TooLargeError("the cause")

    def task(index, _):
        if index:
            runner.single().call(fail, "Failing")
        while not runner.cancelled[0]:
            time.sleep(0.01)
        return runner.single().call(int, "Cut short")

    with pytest.raises(mg.TooLargeError, match="the cause"):
        runner.run(task, [(0, 1), (1, 2)], "Both")
