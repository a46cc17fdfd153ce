"""Nested loops of any depth, run on an explicit stack.

An object may be as deep as it is large, and Python cannot nest that many generators: closing them alone
overflows the C stack. So a generator does not loop over another. It yields `Each(source, then)`, which stands
for `for item in source: yield from then(item)`, and `results` carries that out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeAlias, TypeVar

Item = TypeVar("Item")
Inner = TypeVar("Inner")


class Each(Generic[Item]):
    """The items of `then(item)` for each item of the source. With no `then`, the source's own items."""

    __slots__ = ("source", "then")

    def __init__(self, source: Nested[Inner], then: Callable[[Inner], Nested[Item]] | None = None) -> None:
        self.source, self.then = source, then


# A search calls this with the steps that it has taken, each of a few microseconds. It may raise to stop it.
Spend: TypeAlias = Callable[[int], None]
Nested: TypeAlias = Iterable[Item | Each[Item]]
# The `then` functions that an item has still to pass through, as a linked list.
_Continuation: TypeAlias = "tuple[Callable[[Any], Nested[Any]], _Continuation] | None"


def unmetered(_steps: int) -> None:
    """The `Spend` of a search that may go on for ever."""


def results(root: Nested[Item]) -> Iterator[Item]:
    """Carry out the nested loops, and yield their items."""
    stack: list[tuple[Iterator[Any], _Continuation]] = [(iter(root), None)]
    while stack:
        items, after = stack[-1]
        for item in items:
            if type(item) is Each:
                stack.append((iter(item.source), (item.then, after) if item.then else after))
                break
            if after:
                stack.append((iter(after[0](item)), after[1]))
                break
            yield item
        else:
            stack.pop()


def mapped(source: Nested[Inner], image: Callable[[Inner], Item | None]) -> Nested[Item]:
    """The image of each item, unless that is None."""
    return (Each(source, lambda item: () if (found := image(item)) is None else (found,)),)


def collected(source: Nested[Inner], then: Callable[[list[Inner]], Nested[Item]]) -> Nested[Item]:
    """The items of `then`, given all those of the source."""
    found: list[Inner] = []
    yield from mapped(source, found.append)
    yield Each(then(found))
