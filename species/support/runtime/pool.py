"""Worker processes that can be ended at any moment.

Each worker has a pipe of its own, and a thread here that feeds it. The workers of the standard library's
pools share one pipe: if one is ended while it writes a result, the pool waits for the rest for ever. Those
pools also hold up the exit until their tasks are done, and take at most 61 workers on Windows.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from multiprocessing.util import Finalize
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from species.support.diagnostics import RefusedError, SpeciesError, refused
from species.support.runtime.isolation import ready_to_fork
from species.support.runtime.lifeline import end_with_parent

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

# Pickled calls, each with the future for its pickled outcome. A feeding thread that takes `None` ends.
_Calls: TypeAlias = "SimpleQueue[tuple[bytes, Future[bytes]] | None]"

_FEWER_JOBS = "try fewer `--jobs`"


@dataclass(frozen=True)
class PickledFuture:
    """The future of a call. The reader unpickles it, so that the worker gets its next call meanwhile."""

    outcome: Future[bytes]

    def result(self) -> Any:
        value, error = pickle.loads(self.outcome.result())
        if error is not None:
            raise error
        return value

    def cancel(self) -> None:
        self.outcome.cancel()


class Pool:
    """`close` ends the workers, as does the exit. In a forked copy of this process, neither touches them."""

    def __init__(self, size: int) -> None:
        self._calls: _Calls = SimpleQueue()
        self._workers: list[BaseProcess] = []
        self.close = Finalize(self, _end, (self._workers, self._calls), exitpriority=0)
        try:
            self._start(size)
        except BaseException:
            self.close()
            raise

    def submit(self, call: Callable[[], object]) -> PickledFuture:
        outcome: Future[bytes] = Future()
        self._calls.put((pickle.dumps(call), outcome))
        return PickledFuture(outcome)

    def _start(self, size: int) -> None:
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        pipes = []
        try:
            with ready_to_fork():
                for _ in range(size):
                    ours, theirs = context.Pipe()
                    with theirs:
                        worker = context.Process(target=_serve, args=(theirs,))
                        worker.start()
                    self._workers.append(worker)
                    pipes.append(ours)
        except OSError as error:
            message = f"cannot start {size} worker processes: {error.strerror}"
            raise refused(message, None, "", _FEWER_JOBS) from None
        # The threads come last, since a fork is safest in a process that has none.
        for pipe in pipes:
            threading.Thread(target=_feed, args=(pipe, self._calls), daemon=True).start()
        if context.get_start_method() == "spawn" and self.submit(int).outcome.exception():
            raise refused(
                "the worker processes could not start: each imports the main script, and that failed",
                None,
                "",
                'put the script\'s work under `if __name__ == "__main__":`, or use `jobs=1`',
            )


def may_start_workers() -> bool:
    """`multiprocessing` allows a daemon, such as a worker of the caller's own pool, no children."""
    return not multiprocessing.current_process().daemon


def _end(workers: list[BaseProcess], calls: _Calls) -> None:
    """The garbage collector may run this in any thread, a feeding one too, so it waits for no thread."""
    for worker in workers:
        worker.kill()
        calls.put(None)
    for worker in workers:
        worker.join()


def _feed(pipe: Connection, calls: _Calls) -> None:
    if hasattr(signal, "SIGPIPE"):
        # Writing to a dead worker must not end a script that has given SIGPIPE its default action.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
    with pipe:
        for call, outcome in iter(calls.get, None):
            if outcome.set_running_or_notify_cancel():
                try:
                    pipe.send_bytes(call)
                    outcome.set_result(pipe.recv_bytes())
                except (EOFError, OSError):
                    outcome.set_exception(_killed())
                except MemoryError as error:
                    outcome.set_exception(error)


def _killed() -> RefusedError:
    return refused("a worker process was killed", None, "", f"it may have run out of memory: {_FEWER_JOBS}")


def _serve(pipe: Connection) -> NoReturn:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None and parent.pid is not None
    end_with_parent(parent.pid, parent.sentinel)
    try:
        while True:
            pipe.send_bytes(_outcome(pipe.recv_bytes()))
    finally:
        os._exit(1)


def _outcome(call: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(call)(), None))
    except Exception as error:
        if not isinstance(error, SpeciesError):
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))
