"""Where the work of the public functions runs."""

from __future__ import annotations

import decimal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from species.interface.api.arguments import natural
from species.support import limits
from species.support.execution import Executor, executor, running_on
from species.support.journal import Journal, explained
from species.support.runtime.local import Cores

Item = TypeVar("Item")

_DECIMALS = decimal.Context(
    28, decimal.ROUND_HALF_EVEN, traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
)


@contextmanager
def running(jobs: int | None = None, scheduler: str | None = None, progress: bool = False) -> Iterator[None]:
    """Spread the work inside over `jobs` cores (by default all), or over a Dask cluster.

    Outside such a block, counting uses all cores by threads, and no other process is started.

    >>> with species.running(jobs=1):
    ...     species.family("SAT").count(4)
    3049713
    """
    if scheduler is None:
        with running_on(
            Cores(None if jobs is None else natural(jobs, "jobs", 1024, least=1), True, progress)
        ):
            yield
        return
    from species.support.runtime.cluster import Cluster

    cluster = Cluster(scheduler, progress)
    try:
        with running_on(cluster):
            yield
    finally:
        cluster.close()


@contextmanager
def working(chosen: Executor | None = None, journal: Journal | None = None) -> Iterator[None]:
    """What every public call runs in: one thread at a time, and apart from the caller's decimal context.

    The routes that it takes go to the logger. An iterator keeps one executor and one journal for all items.
    """
    with (
        explained(journal),
        limits.deep_recursion(),
        running_on(chosen or executor(Cores)),
        decimal.localcontext(_DECIMALS),
    ):
        yield


class _Lazy(Iterator[Item]):
    def __init__(self, items: Iterable[Item]) -> None:
        self._remaining = iter(items)
        self._executor: Executor | None = None
        self._journal = Journal()
        # The process's lock is not enough: it is let go while a caller's function runs.
        self._turn = threading.RLock()

    def __next__(self) -> Item:
        with self._turn:
            self._executor = self._executor or executor(Cores)
            with working(self._executor, self._journal):
                return next(self._remaining)

    def close(self) -> None:
        """Drop the rest, and with it any worker processes."""
        with self._turn, working():
            self._remaining = iter(())


def lazily(items: Iterable[Item]) -> Iterator[Item]:
    """The items, each computed inside `working`. Any thread may ask for the next, and no lock is held in
    between.
    """
    return _Lazy(items)
