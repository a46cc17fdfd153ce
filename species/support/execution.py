"""The one interface through which independent tasks run, here or elsewhere."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Executor:
    """Runs tasks one after another in this process. Subclasses spread them out."""

    workers = 1

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        label: str,
        threads: bool = False,
        seconds: float = 0,
    ) -> Iterator[Result]:
        """The results in the order of the tasks. `label` names the work on a progress bar.

        The function and the tasks must pickle, and running a task twice must do no harm. `threads` says
        that the function lets go of Python's global lock, so that it needs no process of its own.
        `seconds` is a guess at the whole work, which saves timing the first task alone.
        """
        return map(function, self.tracked(tasks, label))

    def tracked(self, steps: Sequence[Task], label: str) -> Iterator[Task]:
        """Yield the steps of work that runs in this process, and show its progress."""
        return self.counted(steps, len(steps), label)

    def counted(self, items: Iterable[Task], total: int, label: str) -> Iterator[Task]:
        """All the items as they come. The total is only for showing progress."""
        return iter(items)

    def expect(self, seconds: float) -> None:
        """Say that work of about this many seconds is starting. If that is long, the user is told."""


_current: ContextVar[Executor | None] = ContextVar("executor", default=None)


def executor(default: Callable[[], Executor] = Executor) -> Executor:
    return _current.get() or default()


@contextmanager
def running_on(chosen: Executor) -> Iterator[None]:
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


@dataclass(frozen=True)
class Parcel(Generic[Task]):
    """Data that many tasks share. Its copies compare equal, so a worker can cache what it builds from it."""

    content: Task = field(compare=False)
    token: bytes = field(default_factory=lambda: os.urandom(16))
