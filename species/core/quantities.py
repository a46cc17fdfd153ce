"""The quantities that `where` and `marking` read off an object, as leaves of expressions.

One more, `tree.Member`, holds a family, and so is defined with the families.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from species.algebra.expressions import TRUE, Expr, Leaf, leaves, show
from species.core.models.slots import Kind


@dataclass(frozen=True)
class Applied(Leaf):
    """An atom with arguments. One with none is a `Name`; both are looked up in `properties.atoms`."""

    name: str
    arguments: tuple[Expr, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(show, self.arguments))})"


@dataclass(frozen=True)
class OverComponents(Leaf):
    """A statistic of the values that `summand` takes on the components that meet `condition`."""

    summand: Expr
    condition: Expr

    def _call(self, name: str, *first: Expr) -> str:
        arguments = first if self.condition == TRUE else (*first, self.condition)
        return f"{name}({', '.join(map(show, arguments))})"


@dataclass(frozen=True)
class Total(OverComponents):
    """The sum. `count` sums 1."""

    def __str__(self) -> str:
        return self._call("count") if self.summand == TRUE else self._call("total", self.summand)


@dataclass(frozen=True)
class Extreme(OverComponents):
    """The largest or the smallest `size` or `edges`. It is 0 if no component meets the condition."""

    largest: bool

    def __str__(self) -> str:
        return self._call("max" if self.largest else "min", self.summand)


@dataclass(frozen=True)
class KindCount(Leaf):
    """How many edges, or pairs of vertices, are of these kinds. Only derivations write it."""

    kinds: frozenset[Kind]

    def __str__(self) -> str:
        return f"the number of {' and '.join(sorted(self.kinds))}"


@dataclass(frozen=True)
class Callback(Leaf):
    """A Python function of the networkx graph. Unless `invariant`, it may read labels and signs."""

    function: Callable[[Any], object]
    invariant: bool = False

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "a Python function")


def all_leaves(expr: Expr) -> Iterator[Leaf]:
    """The leaves, with those inside component statistics and arguments."""
    for leaf in leaves(expr):
        yield leaf
        if isinstance(leaf, OverComponents):
            yield from all_leaves(leaf.summand)
            yield from all_leaves(leaf.condition)
        elif isinstance(leaf, Applied):
            for argument in leaf.arguments:
                yield from all_leaves(argument)
