"""Tasks on this machine's cores."""

from __future__ import annotations

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from itertools import islice
from typing import Any

from species.support import limits
from species.support.cgroups import cpu_quota
from species.support.execution import Executor, Result, Task, running_on
from species.support.process_state import released
from species.support.routes import RemoteCall, is_forced, received
from species.support.runtime.isolation import undisturbed
from species.support.runtime.progress import Meter

# Less work than this does not repay starting processes.
_WORTH_SECONDS = 0.3
# Every public call asks, so the files are read once.
_cpu_quota = cache(cpu_quota)


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, _cpu_quota() or allowed)


def can_travel(function: object) -> bool:
    """Whether another process can be given the function. One that holds a lambda cannot."""
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return False
    return True


def alone(function: Callable[[Task], Result], task: Task) -> Result:
    """Run a task in a worker, which then runs any tasks of that task itself, one at a time."""
    with running_on(Executor()), limits.deep_recursion():
        return undisturbed(function)(task)


def windowed(
    submit: Callable[[Task], Any],
    tasks: Sequence[Task],
    width: int,
    while_waiting: Callable[[], AbstractContextManager[None]] = released,
) -> Iterator[Any]:
    """The results of futures in order, with only so many submitted ahead of the reader.

    By default it waits without the process's lock, since a cluster's worker may be a thread of this process.
    """
    waiting = iter(tasks)
    futures = deque(map(submit, islice(waiting, width)))
    try:
        while futures:
            with while_waiting():
                result = futures[0].result()
            futures.popleft()
            futures.extend(map(submit, islice(waiting, 1)))
            yield result
    finally:
        for future in futures:
            future.cancel()


class Cores(Executor):
    """With `processes` off, only work that lets go of Python's lock is spread out."""

    def __init__(self, jobs: int | None = None, processes: bool = False, progress: bool = False) -> None:
        self.workers = jobs or cores()
        self._processes, self._meter = processes, Meter(progress)

    def counted(self, items: Iterable[Task], total: int, label: str) -> Iterator[Task]:
        return self._meter.counting(items, total, label)

    def expect(self, seconds: float) -> None:
        self._meter.expect(seconds)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        label: str,
        threads: bool = False,
        seconds: float = 0,
    ) -> Iterator[Result]:
        return self.counted(self._results(function, tasks, threads, seconds), len(tasks), label)

    def _results(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], threads: bool, seconds: float
    ) -> Iterator[Result]:
        if self.workers > 1 and len(tasks) > 1 and threads:
            from concurrent.futures import ThreadPoolExecutor

            # Three tasks that share two cores end sooner than two and then one. Spare cores are not taken.
            shared = self.workers >= cores() and len(tasks) < 2 * self.workers
            with ThreadPoolExecutor(len(tasks) if shared else self.workers) as pool:
                yield from windowed(
                    lambda task: pool.submit(function, task), tasks, 2 * self.workers, nullcontext
                )
            return
        # The first tasks run here. They show how long the rest will take, and fill caches for the workers.
        spread, spent, done = self._processes and self.workers > 1, 0.0, 0
        while left := len(tasks) - done:
            ahead = spent * left / done if done else seconds
            if spread and left > 1 and (ahead > _WORTH_SECONDS or is_forced("workers/processes")):
                spread = False
                done += yield from self._in_processes(function, tasks[done:])
                continue
            start = time.monotonic()
            result = undisturbed(function)(tasks[done])
            spent, done = spent + time.monotonic() - start, done + 1
            yield result

    def _in_processes(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Generator[Result, None, int]:
        """The results of as many tasks as workers can give, and then the number of those."""
        from species.support.runtime.pool import Pool, may_start_workers

        if not (may_start_workers() and can_travel(function)):
            return 0
        size, owner = min(self.workers, len(tasks)), os.getpid()
        pool = Pool(size)
        call = RemoteCall(partial(alone, function))
        results = windowed(lambda task: pool.submit(partial(call, task)), tasks, 4 * size, nullcontext)
        try:
            for done, result in enumerate(results, 1):
                yield received(result)
                if os.getpid() != owner:
                    return done  # The reader has forked, and the workers answer only its parent.
        finally:
            pool.close()
        return len(tasks)
