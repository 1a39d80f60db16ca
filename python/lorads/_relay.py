"""Keeps Python awake during the library's long calls.

Python handles a signal only in its main thread, and only between its own instructions. So a long
call runs in a worker, while the caller's thread waits, runs the callbacks, and takes Ctrl-C.
"""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

# Not every system lets a signal end a wait, so waits are short.
WAIT_SECONDS = 0.1
# A call that is told to stop has this long to do so, and then finishes in the background.
GRACE_SECONDS = 0.5
# What a callback returns to end the solve.
STOP = 1


def start(worker: Thread) -> bool:
    """Python 3.12 starts no thread once the main one has ended, and any system may run out."""
    try:
        worker.start()
    except RuntimeError:
        return False
    return True


class Relay:
    """Runs one call at a time, and carries its callbacks to the thread that made it."""

    def __init__(self) -> None:
        # `None` says that the call has returned.
        self._requests: SimpleQueue[Callable[[], int] | None] = SimpleQueue()
        self._replies: SimpleQueue[int] = SimpleQueue()
        self._abandoned = False
        self._worker: Thread | None = None
        # Set while a call runs without a worker: it runs a callback on the spot.
        self._answer: Callable[[Callable[[], int]], int] | None = None

    def callback(self, function: Callable[..., int]) -> Callable[..., int]:
        """What the library may call from the worker, so that `function` runs in the caller."""

        def ask(*arguments: Any) -> int:
            if self._answer is not None:
                return self._answer(partial(function, *arguments))
            if self._abandoned:
                return STOP
            self._requests.put(partial(function, *arguments))
            return self._replies.get()

        return ask

    def settle(self) -> None:
        """Waits for the end of an abandoned call."""
        while self._abandoned and self._worker is not None and self._worker.is_alive():
            self._worker.join(WAIT_SECONDS)

    def run(self, call: Callable[[], int], interrupt: Callable[[], object]) -> int:
        """Returns what `call` does. After any exception here, it interrupts `call` and raises."""
        outcome: Future[int] = Future()
        requests = self._requests = SimpleQueue()
        self._replies, self._abandoned = SimpleQueue(), False

        def work() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)
            requests.put(None)

        self._worker = Thread(target=work, name="lorads", daemon=False)
        try:
            has_worker = start(self._worker)
            while has_worker and (request := self._next_request()) is not None:
                self._replies.put(request())
        except BaseException:
            self._abandoned = True
            interrupt()
            self._replies.put(STOP)
            if self._worker.is_alive():
                self._worker.join(GRACE_SECONDS)
            raise
        if not has_worker:
            return self._run_here(call, interrupt)
        self._worker.join()
        return outcome.result()

    def _run_here(self, call: Callable[[], int], interrupt: Callable[[], object]) -> int:
        errors: list[BaseException] = []

        def answer(request: Callable[[], int]) -> int:
            try:
                return STOP if errors else request()
            except BaseException as error:
                errors.append(error)
                interrupt()
                return STOP

        self._answer = answer
        try:
            code = call()
        finally:
            self._answer = None
        if errors:
            raise errors[0]
        return code

    def _next_request(self) -> Callable[[], int] | None:
        while True:
            with suppress(Empty):
                return self._requests.get(timeout=WAIT_SECONDS)
