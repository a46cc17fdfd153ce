"""Memoised recursion to any depth, on a stack of bounded height.

Raising Python's recursion limit is not enough: a call through `sum`, `map` or `functools.cache` also takes
room on the C stack, of which Python 3.12 allows about 750 calls. So when calls nest too deeply, they are
abandoned and then started again one by one, the innermost first. Each finds the result that it was waiting
for in the memo.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Argument = TypeVar("Argument", bound=Hashable)
Result = TypeVar("Result")

# A level may take several C calls, and one pass may run inside another.
_MOST_LEVELS = 50


class _TooDeep(BaseException):
    """Unwinds the calls of one descent. It is no `Exception`, so that their handlers let it pass."""


class Descent:
    """The calls of one recursion. Each must store its result, and be safe to interrupt and start again."""

    def __init__(self) -> None:
        # The calls that have begun and not ended, the outermost first, each with its argument.
        self.open: dict[Hashable, tuple[Callable[[Any], object], Any]] = {}
        # How many calls lie outside the innermost fence, and how many may be open before they are unwound.
        self._floor = self._ceiling = 0
        # The errors that the restarted call is to meet again, by the key of the call that raised them.
        self._errors: dict[Hashable, Exception] = {}

    def call(self, key: Hashable, work: Callable[[Any], object], argument: Any) -> None:
        """Run `work(argument)`. No call with this key may be open."""
        calls = self.open
        if self._errors and key in self._errors:
            raise self._errors[key]
        calls[key] = work, argument
        if len(calls) == self._floor + 1:
            self._finish()
            return
        if len(calls) > self._ceiling:
            raise _TooDeep(self)
        try:
            work(argument)
        except BaseException as error:
            if not self._is_unwinding(error):
                del calls[key]
            raise
        del calls[key]

    def _is_unwinding(self, error: BaseException) -> bool:
        return isinstance(error, _TooDeep) and error.args[0] is self

    def _finish(self) -> None:
        """Run the innermost open call, until none is left above the floor."""
        calls, floor, outside = self.open, self._floor, (self._ceiling, self._errors)
        errors: dict[Hashable, dict[Hashable, Exception]] = {}
        try:
            while len(calls) > floor:
                key, (work, argument) = calls.popitem()
                calls[key] = work, argument
                self._ceiling, self._errors = len(calls) + _MOST_LEVELS, errors.get(key, {})
                try:
                    work(argument)
                except _TooDeep as error:
                    if not self._is_unwinding(error):
                        raise
                    continue
                except Exception as error:
                    if len(calls) == floor + 1 or isinstance(error, RecursionError | MemoryError):
                        raise
                    calls.popitem()
                    errors.setdefault(next(reversed(calls)), {})[key] = error.with_traceback(None)
                else:
                    calls.popitem()
                errors.pop(key, None)
        finally:
            self._ceiling, self._errors = outside
            while len(calls) > floor:
                calls.popitem()

    @contextmanager
    def fenced(self) -> Iterator[None]:
        """A block that is never unwound and restarted, because it has state. The calls inside it still may
        be.
        """
        outside, self._floor = self._floor, len(self.open)
        try:
            yield
        finally:
            self._floor = outside


class DeepMemo(dict[Hashable, Any]):
    """A `Memo` for a recursion of any depth. `find` must be safe to interrupt and start again."""

    def __init__(self) -> None:
        self.descent = Descent()

    def remembered(self, key: Hashable, find: Callable[[], Result]) -> Result:
        if key not in self:
            if key in self.descent.open:
                return find()  # The caller has its own way to end a cycle.
            self.descent.call(key, self._store, (key, find))
        found: Result = self[key]
        return found

    def _store(self, entry: tuple[Hashable, Callable[[], object]]) -> None:
        self[entry[0]] = entry[1]()


def memoised(step: Callable[[Argument], Result]) -> Callable[[Argument], Result]:
    """`functools.cache` for a function that calls itself to any depth, though never on the same argument."""
    known: dict[Argument, Result] = {}
    descent, depth = Descent(), 0

    def store(argument: Argument) -> None:
        known[argument] = step(argument)

    def visit(argument: Argument) -> Result:
        nonlocal depth
        if argument in known:
            return known[argument]
        if depth == _MOST_LEVELS:
            descent.call(argument, store, argument)
            return known[argument]
        depth += 1  # Most recursions stay this shallow, and plain calls are faster.
        try:
            found = known[argument] = step(argument)
        finally:
            depth -= 1
        return found

    return visit
