"""The one loop of rejection sampling: repeat an attempt until it succeeds, or until its tries run out.

An attempt that succeeds must have the wanted distribution, whatever the earlier attempts did. So the caller
may stop at any point, and draw by another exact method, with no bias.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from species.sampling.skeletons import Task, completed, done

Result = TypeVar("Result")
Try = TypeVar("Try")


def until_kept(attempt: Callable[[Try], Task[Result | None]], tries: Iterable[Try]) -> Task[Result | None]:
    """The first result that is not None, of one attempt for each item of `tries`."""
    for each in tries:
        result: Result | None = yield attempt(each)
        if result is not None:
            return result
    return None


def first_kept(attempt: Callable[[Try], Result | None], tries: Iterable[Try]) -> Result | None:
    """As `until_kept`, for an attempt that is a plain function, and no task."""
    return completed(until_kept(lambda each: done(attempt(each)), tries))
