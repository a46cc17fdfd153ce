"""Routes: the named methods for one job, and the ordered table that chooses among them.

A table takes its first route that applies and pays. `applies` is about being right: a route must give the
right answer to every request to which it applies. `pays` is about being fast, and is where tuned thresholds
belong. So a test may force any route that applies, and must get the same answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from species.support.journal import Entry, Journal, current_journal, recording

Request = TypeVar("Request")
Answer = TypeVar("Answer")
Item = TypeVar("Item")


def _always(_: object) -> bool:
    return True


@dataclass(frozen=True, kw_only=True)
class Route(Generic[Request, Answer]):
    """One method. If `run` gives None, the route has found that it cannot answer, and the next is tried."""

    name: str
    # For `--explain`, in a user's words: what is so when the route is chosen, and what its work then is.
    when: str
    cost: str
    run: Callable[[Request], Answer | None]
    applies: Callable[[Request], object] = field(default=_always)
    pays: Callable[[Request], object] = field(default=_always)
    # An estimate of the time, for a route that has one.
    seconds: Callable[[Request], float] | None = None


class Overrides(NamedTuple):
    """Full names of routes, as in `exact/primes`."""

    forced: frozenset[str] = frozenset()
    avoided: frozenset[str] = frozenset()


_NO_OVERRIDES = Overrides()
_overrides: ContextVar[Overrides] = ContextVar("overrides", default=_NO_OVERRIDES)


class RouteTable(Generic[Request, Answer]):
    def __init__(self, name: str, *routes: Route[Request, Answer]) -> None:
        self.name, self.routes = name, routes

    def full_name(self, route: Route[Request, Answer]) -> str:
        return f"{self.name}/{route.name}"

    def candidates(self, request: Request) -> Iterator[Route[Request, Answer]]:
        """The routes to try, in order. Each is tested only when it is asked for."""
        forced, avoided = _overrides.get()
        routes: Iterable[Route[Request, Answer]] = self.routes
        if forced or avoided:
            yield from (each for each in routes if self.full_name(each) in forced and each.applies(request))
            routes = (each for each in routes if self.full_name(each) not in forced | avoided)
        for route in routes:
            if route.applies(request) and route.pays(request):
                yield route

    def attempt(self, request: Request) -> Answer | None:
        """The answer of the first candidate that has one."""
        for route in self.candidates(request):
            if (answer := self.take(route, request)) is not None:
                return answer
        return None

    def answer(self, request: Request) -> Answer:
        """As `attempt`, for a table whose last route answers or raises an error for every request."""
        answer = self.attempt(request)
        assert answer is not None, f"no route of `{self.name}` gave an answer"
        return answer

    def take(self, route: Route[Request, Answer], request: Request) -> Answer | None:
        """Run one route, and record that in the journal."""
        if current_journal() is None:
            return route.run(request)
        with self.timing(route, request) as entry:
            assert entry is not None
            entry.runs += 1
            answer = route.run(request)
            entry.declined += answer is None
            return answer

    def timing(self, route: Route[Request, Answer], request: Request) -> AbstractContextManager[Entry | None]:
        """Count the block towards the route's time. This is for an answer that does its work later."""
        if (journal := current_journal()) is None:
            return nullcontext()
        return journal.timing(self.full_name(route), partial(self._reason, route, request))

    def _reason(self, route: Route[Request, Answer], request: Request) -> str:
        why = "forced" if self.full_name(route) in _overrides.get().forced else route.when
        estimate = f", estimated at {route.seconds(request):.2g} s" if route.seconds else ""
        return f"{why}. Cost: {route.cost}{estimate}"


def stream(table: RouteTable[Request, Iterator[Item]], request: Request) -> Iterator[Item]:
    """The answer of the first candidate, which is an iterator. Its steps count towards the route's time."""
    route = next(table.candidates(request))
    items = table.take(route, request)
    assert items is not None

    def timed() -> Iterator[Item]:
        while True:
            with table.timing(route, request):
                step = list(islice(items, 1))
            if not step:
                return
            yield step[0]

    return items if current_journal() is None else timed()


@contextmanager
def overriding(forced: Iterable[str] = (), avoided: Iterable[str] = ()) -> Iterator[None]:
    """Try the `forced` routes first wherever they apply, even if they do not pay, and skip the `avoided`."""
    outer = _overrides.get()
    token = _overrides.set(Overrides(outer.forced.union(forced), outer.avoided.union(avoided)))
    try:
        yield
    finally:
        _overrides.reset(token)


def is_forced(name: str) -> bool:
    """For a choice that is made midway through some work, where no table fits."""
    return name in _overrides.get().forced


class RemoteCall(Generic[Request, Answer]):
    """A function that another process runs with this one's overrides. `received` unpacks its outcome."""

    def __init__(self, function: Callable[[Request], Answer]) -> None:
        self._function, self._overrides = function, _overrides.get()
        self._recorded = current_journal() is not None

    def __call__(self, request: Request) -> tuple[Answer, list[Entry]]:
        journal = Journal()
        with overriding(*self._overrides), recording(journal if self._recorded else None):
            return self._function(request), list(journal.entries.values())


def received(outcome: tuple[Answer, list[Entry]]) -> Answer:
    answer, entries = outcome
    if journal := current_journal():
        journal.merge(entries)
    return answer
