"""A draw has two stages. A skeleton fixes sizes and counts, which is all that most rejections look at.
Building it then picks the labels and the edges.

Both stages are generators that yield the sub-tasks whose results they need, so depth costs no stack.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from random import Random
from typing import Any, NamedTuple, TypeAlias, TypeVar

from species.algebra.polynomial import Monomial, monomial_product
from species.core.models.derivations import EMPTY, Derivation
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.objects.listing.primitives import placed

Labels: TypeAlias = tuple[int, ...]
Result = TypeVar("Result")
Task: TypeAlias = Generator[Any, Any, Result]


class Piece(NamedTuple):
    """Only the term of a plain family is ever shown."""

    edges: list[Edge]
    term: Derivation = EMPTY


class Skeleton(NamedTuple):
    n: int
    m: int
    marks: Monomial
    build: Callable[[Labels], Task[Piece]]


def completed(task: Task[Result]) -> Result:
    stack: list[Task[Any]] = [task]
    value: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as stop:
            stack.pop()
            value = stop.value
    result: Result = value
    return result


def done(result: Result) -> Task[Result]:
    yield from ()
    return result


def leaf(n: int, m: int, make: Callable[[Labels], Piece], marks: Monomial = ()) -> Skeleton:
    return Skeleton(n, m, marks, lambda labels: done(make(labels)))


def deferred(n: int, m: int, make: Callable[[], Structure], marks: Monomial = ()) -> Skeleton:
    """The skeleton of an object that is made on 1..n only if it is built."""
    return leaf(n, m, lambda labels: Piece(list(placed(make(), labels))), marks)


def fixed(structure: Structure, marks: Monomial = ()) -> Skeleton:
    return deferred(structure.n, structure.m, lambda: structure, marks)


def realised(skeleton: Skeleton, model: Model) -> Task[Structure]:
    piece = yield skeleton.build(tuple(range(1, skeleton.n + 1)))
    return Structure.of(model, skeleton.n, piece.edges)


def altered(skeleton: Skeleton, change: Callable[[Piece, Labels], Piece]) -> Skeleton:
    def build(labels: Labels) -> Task[Piece]:
        return change((yield skeleton.build(labels)), labels)

    return skeleton._replace(build=build)


def together(
    random: Random,
    parts: Sequence[Skeleton],
    more_edges: int,
    join: Callable[[list[Piece], list[Labels]], Piece],
    anchored: bool = False,
) -> Skeleton:
    """The parts, on a uniform partition of the labels. If `anchored`, the first holds the first label."""

    def build(labels: Labels) -> Task[Piece]:
        sizes, pieces = [part.n for part in parts], []
        if anchored:
            blocks = _partitioned(random, labels[1:], [sizes[0] - 1, *sizes[1:]])
            blocks[0] = (labels[0], *blocks[0])
        else:
            blocks = _partitioned(random, labels, sizes)
        for part, block in zip(parts, blocks, strict=True):
            pieces.append((yield part.build(block)))
        return join(pieces, blocks)

    n, m = 0, more_edges
    marks: Monomial = ()
    for part in parts:
        n, m, marks = n + part.n, m + part.m, monomial_product(marks, part.marks)
    return Skeleton(n, m, marks, build)


def _partitioned(random: Random, labels: Labels, sizes: list[int]) -> list[Labels]:
    if len(sizes) <= 1:
        return [labels] * len(sizes)
    largest = sizes.index(max(sizes))
    drawn = random.sample(labels, len(labels) - sizes[largest])
    taken, blocks, start = set(drawn), [], 0
    for i, size in enumerate(sizes):
        if i == largest:
            blocks.append(tuple([label for label in labels if label not in taken]))
        else:
            blocks.append(tuple(sorted(drawn[start : start + size])))
            start += size
    return blocks


def all_edges(pieces: Iterable[Piece]) -> list[Edge]:
    return [edge for piece in pieces for edge in piece.edges]


def signed(random: Random, labels: Labels) -> dict[int, int]:
    """A literal for each label, with a uniform sign."""
    return {label: label if random.getrandbits(1) else -label for label in labels}
