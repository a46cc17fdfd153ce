"""The one interface through which independent tasks run, here or elsewhere."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Executor:
    """Runs tasks one after another in this process. Subclasses spread them out."""

    workers = 1

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], label: str) -> Iterator[Result]:
        """The results in the order of the tasks. `label` names the work on a progress bar.

        The function and the tasks must pickle, and running a task twice must do no harm.
        """
        return map(function, tasks)


_current: ContextVar[Executor | None] = ContextVar("executor", default=None)


def executor() -> Executor:
    return _current.get() or Executor()


@contextmanager
def running_on(chosen: Executor) -> Iterator[None]:
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)
