"""Tasks on a Dask cluster. The scheduler runs a lost worker's tasks again elsewhere.

Dask waits for ever for a worker that may yet come, so every wait here has a limit or keeps a watch.
"""

from __future__ import annotations

import logging
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from species.support.diagnostics import invalid, refused
from species.support.execution import Result, Task
from species.support.routes import RemoteCall, received
from species.support.runtime.local import Cores, alone, can_travel, windowed
from species.support.version import VERSION

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_FIRST_WORKER_SECONDS = 30
# Long enough for a killed worker to be started again.
_LOST_WORKER_SECONDS = 15
_POLL_SECONDS = 0.5
_CLOSE_SECONDS = 2
# A call to the standard library, so that a process without this package can answer.
_VERSION_QUERY = (pkgutil.resolve_name, "species:__version__")
# These would repeat, with tracebacks, a failure that is reported once here.
_LOGGERS = ("distributed.client", "distributed.batched")


class Cluster(Cores):
    def __init__(self, address: str, progress: bool = False) -> None:
        try:
            import distributed
        except ImportError:
            hint = "install it: pip install 'species-dsl[cluster]'"
            raise invalid("a scheduler needs Dask, which is not installed", None, "", hint) from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise invalid(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._name = f"the Dask scheduler at {address}"
        self._known_workers: set[str] = set()
        self._silencer = logging.Filter("nothing")
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._silencer)
        try:
            query = partial(self._client.run_on_scheduler, *_VERSION_QUERY)
            _require_version(self._name, self._ask(query, (ImportError, AttributeError)))
            threads = self._workers(_FIRST_WORKER_SECONDS, "has no workers")
        except BaseException:
            self.close()
            raise
        super().__init__(sum(threads.values()), progress=progress)

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            _started(partial(self._client.close, timeout=_CLOSE_SECONDS)).result(_CLOSE_SECONDS)
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._silencer)

    def _ask(self, call: Callable[[], Any], answers: tuple[type[Exception], ...] = ()) -> Any:
        """What the scheduler replies. An exception among `answers` is a reply too."""
        try:
            return _started(call).result(_ANSWER_SECONDS)
        except answers as error:
            return error
        except Exception as error:
            # Dask has no one class for a closed client, and may raise a bare `Exception`.
            if self._client.status == "running" and not isinstance(error, OSError):
                raise refused(f"{self._name} failed: {error}") from None
            hint = "it has stopped, or the network is down: see its log"
            raise refused(f"lost the connection to {self._name}", None, "", hint) from None

    def _workers(self, seconds: float, complaint: str) -> dict[str, int]:
        """The threads of each worker, once there is one. Those that are new must have our version."""
        deadline = time.monotonic() + seconds
        while not (threads := self._ask(self._client.nthreads)):
            if time.monotonic() > deadline:
                hint = "start one with `dask worker ADDRESS`; the log of one that died says why"
                raise refused(f"{self._name} {complaint}, and none came in {seconds} s", None, "", hint)
            time.sleep(_POLL_SECONDS)
        if new := sorted(threads.keys() - self._known_workers):
            self._known_workers.update(new)
            # One that is too busy to answer, or has just left, is checked by each task that it runs.
            with suppress(OSError):
                query = partial(self._client.run, *_VERSION_QUERY, workers=new, on_error="return")
                for worker, version in _started(query).result(_ANSWER_SECONDS).items():
                    if not isinstance(version, OSError):
                        _require_version(f"the Dask worker at {worker}", version)
        return dict(threads)

    def _results(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], threads: bool, seconds: float
    ) -> Iterator[Result]:
        from distributed import KilledWorker

        if not can_travel(function):
            yield from map(function, tasks)
            return
        run = RemoteCall(function if threads else partial(alone, function))
        watch = partial(self._workers, _LOST_WORKER_SECONDS, "has lost its last worker")

        def submit(task: Task) -> _WatchedFuture:
            # Bound to the function, a task is opaque to Dask, which would otherwise search it for keys.
            call = partial(_on_worker, VERSION, run, task)
            return _WatchedFuture(self._ask(partial(self._client.submit, call, pure=False)), watch)

        try:
            for outcome in windowed(submit, tasks, 4 * self.workers):
                yield received(outcome)
        except KilledWorker:
            hint = "they may have run out of memory: see their logs"
            raise refused("every Dask worker that took one of the tasks died", None, "", hint) from None
        except (CancelledError, OSError, ImportError) as error:
            watch()  # It names the cause, if that is the scheduler or a worker.
            raise refused(f"the cluster could not finish a task: {error}") from None


@dataclass(frozen=True)
class _WatchedFuture:
    """While its result is awaited, `watch` is called, and raises if the result can never come."""

    future: Any
    watch: Callable[[], object]

    def result(self) -> Any:
        # Dask's own timeout does not cover fetching a finished result, which may have died with its worker.
        outcome = _started(self.future.result)
        while not wait([outcome], _POLL_SECONDS).done:
            self.watch()
        return outcome.result()

    def cancel(self) -> None:
        """Dask's own `cancel` waits for the scheduler, which may be gone."""
        self.future.release()


def _started(call: Callable[[], Result]) -> Future[Result]:
    """The call runs in a thread that cannot delay the exit, so it may be given up."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def _require_version(who: str, found: object, wanted: str = VERSION) -> None:
    if found == wanted:
        return
    if isinstance(found, Exception):
        message = f"{who} cannot import species: {found}"
    else:
        message = f"{who} has species {found}, and this is {wanted}"
    raise refused(message, None, "", f"install species-dsl {wanted} for the scheduler and for every worker")


def _on_worker(version: str, function: Callable[[Task], Result], task: Task) -> Result:
    """A worker may join at any time, and another version would draw other samples for the same seed."""
    _require_version("a Dask worker", VERSION, version)
    return function(task)
