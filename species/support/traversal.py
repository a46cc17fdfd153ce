"""Orders in which to visit things: a graph of dependencies without recursion, and a range of splits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def reachable(roots: Iterable[Item], successors: Callable[[Item], Iterable[Item]]) -> list[Item]:
    """All that can be reached, each after its successors unless a cycle prevents it."""
    return [item for group in strong_groups(roots, successors) for item in group]


def strong_groups(
    roots: Iterable[Item], successors: Callable[[Item], Iterable[Item]]
) -> Iterator[list[Item]]:
    """Strongly connected groups, each after those that it reaches (Gabow's algorithm).

    networkx would do this too, but importing it takes a third of the time that a small count may take.
    """
    position: dict[Item, int | None] = {}
    path: list[Item] = []
    starts: list[int] = []
    work: list[tuple[int, Iterator[Item]]] = [(-1, iter(roots))]
    while work:
        index, pending = work[-1]
        for item in pending:
            if item not in position:
                position[item] = len(path)
                starts.append(len(path))
                work.append((len(path), iter(successors(item))))
                path.append(item)
                break
            while (earlier := position[item]) is not None and starts[-1] > earlier:
                starts.pop()
        else:
            work.pop()
            if starts and starts[-1] == index:
                group = path[starts.pop() :]
                del path[index:]
                position.update(dict.fromkeys(group))
                yield group[::-1]


def from_both_ends(sizes: range) -> Iterator[int]:
    """The first size, the last, the second, and so on. Most splits are uneven, so a draw ends early in
    this order.
    """
    return (sizes[i // 2 if i % 2 == 0 else -1 - i // 2] for i in range(len(sizes)))
