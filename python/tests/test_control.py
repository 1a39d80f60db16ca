"""Callbacks, the log, Ctrl-C and threads."""

import io
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pytest
from problems import PETERSEN, cycle_cut, scalar_loss
from threadpoolctl import threadpool_info, threadpool_limits

import lorads
from lorads._relay import Relay


class MyError(Exception):
    pass


def fail(_argument: object) -> NoReturn:
    raise MyError


def test_a_callback_runs_in_the_callers_thread_and_can_stop_the_solve() -> None:
    seen: list[tuple[threading.Thread, lorads.Progress]] = []

    def watch(progress: lorads.Progress) -> bool:
        seen.append((threading.current_thread(), progress))
        return len(seen) == 2

    result = lorads.read(PETERSEN).solve(method="interior", callback=watch)
    assert result.status == "interrupted"
    assert {thread for thread, _ in seen} == {threading.current_thread()}
    assert [(p.phase, p.iterations) for _, p in seen[:2]] == [("interior", 1), ("interior", 2)]


def test_exceptions_come_out_as_themselves_and_leave_the_problem_usable() -> None:
    problem = lorads.read(PETERSEN)
    with pytest.raises(MyError):
        problem.solve(callback=fail)
    with pytest.raises(RuntimeError, match="in use"):
        problem.solve(callback=lambda _: problem.solve())
    assert problem.solve().status == "optimal"
    with pytest.raises(MyError):
        scalar_loss(lorads.Loss(1, fail)).solve()
    with pytest.raises(ValueError, match="the gradient has shape"):
        scalar_loss(lorads.Loss(1, lambda z: (0.0, [1, 2]))).solve()
    with pytest.raises(ValueError, match="the loss function failed"):
        scalar_loss(lorads.Loss(1, lambda z: (np.nan, z))).solve()


def test_a_failure_after_the_last_iteration_does_not_stop_the_next_solve() -> None:
    class Closing(io.StringIO):
        def write(self, text: str) -> int:
            return fail(text) if text.startswith("Status") else len(text)

    problem = lorads.read(PETERSEN)
    with redirect_stdout(Closing()), pytest.raises(MyError):
        problem.solve(verbose=True)
    assert problem.solve().status == "optimal"


def test_the_log_goes_through_sys_stdout_and_only_if_asked(capfd: Any) -> None:
    problem = lorads.read(PETERSEN)
    with redirect_stdout(io.StringIO()) as log:
        problem.solve(verbose=True)
    problem.solve()
    assert "Status optimal" in log.getvalue()
    assert capfd.readouterr() == ("", "")


def test_checkpoints_can_start_a_solve(tmp_path: Path) -> None:
    problem, path = lorads.read(PETERSEN), tmp_path / "checkpoint.sol"
    problem.solve(method="alm", checkpoint=path, checkpointSec=1e-9)
    assert problem.solve(warm_start=path).status == "optimal"


def test_python_runs_during_a_solve_and_ctrl_c_keeps_its_point() -> None:
    """There is no callback, so the key is pressed in time only if the GIL is free."""
    problem, started = cycle_cut(20_001), time.process_time()

    def press() -> None:
        while time.process_time() < started + 0.3:
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        problem.solve(method="admm", phase2Tol=1e-14, timeSecLimit=60)
    assert problem.result().status == "interrupted"
    assert problem.solve(phase2Tol=0.1).status == "optimal"


def test_ctrl_c_in_a_loss_comes_out_as_itself() -> None:
    problem = scalar_loss(lorads.Loss(1, lambda z: signal.raise_signal(signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        problem.solve()


def test_ctrl_c_does_not_wait_for_a_call_that_cannot_stop() -> None:
    relay, released, returned = Relay(), threading.Event(), threading.Event()

    def deaf() -> int:
        os.kill(os.getpid(), signal.SIGINT)
        released.wait(60)
        returned.set()
        return 0

    with pytest.raises(KeyboardInterrupt):
        relay.run(deaf, lambda: None)
    assert not returned.is_set()
    released.set()
    relay.settle()
    assert returned.is_set()


def test_threads_solve_at_once_and_get_a_lone_runs_bits() -> None:
    alone, meeting = cycle_cut(51).solve(threads=1), threading.Barrier(2, timeout=60)

    def solve(_index: int) -> lorads.Result:
        return cycle_cut(51).solve(threads=1, callback=lambda _: meeting.wait() < 0)

    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(solve, range(2)):
            assert np.array_equal(result.blocks[0], alone.blocks[0])


def test_the_threads_of_numpy_are_as_they_were() -> None:
    with threadpool_limits(2):
        before, threads = threadpool_info(), threading.active_count()
        lorads.read(PETERSEN).solve(threads=1)
        assert threadpool_info() == before
        assert threading.active_count() == threads


def test_a_solve_needs_no_new_thread(monkeypatch: pytest.MonkeyPatch) -> None:
    """Python 3.12 refuses one to a thread that outlives the main one."""

    def refuse(_thread: threading.Thread) -> None:
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    problem, seen = lorads.read(PETERSEN), list[lorads.Progress]()
    with pytest.raises(MyError):
        problem.solve(callback=fail)
    assert problem.solve(callback=seen.append).status == "optimal"
    assert seen
