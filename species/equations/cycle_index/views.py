"""Views: how much of a cycle index is computed, and which view an operation needs of its operand.

A whole cycle index has a term for each partition of n, and most operations need far less. A sum, a product or
a SET needs only the ordinary generating functions of its operands, in which all cycles look alike. A pointing
needs the number of fixed points as well. Only edges between parts need every cycle type. Variables are
treated likewise: one that nothing reads is set to 1, and one that is bounded is cut off there.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from species.algebra.expressions import Const, Expr, assign, names
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.series.rings.exact import Caps

# Up to this size, a condition is bounded at each size separately.
_MOST_SIZES_BOUNDED = 200


class View(NamedTuple):
    """The parts up to `size`, in which cycles up to the length `longest` are told apart by their lengths.

    `caps` has each variable that is kept, with its highest exponent, or None for no bound.
    """

    size: int
    longest: int
    caps: tuple[tuple[str, int | None], ...]

    @property
    def whole(self) -> View:
        """With every cycle type told apart."""
        return self._replace(longest=self.size)

    def telling(self, longest: int) -> View:
        """With the cycles up to this length told apart too."""
        return self._replace(longest=min(self.size, max(self.longest, longest)))

    def with_caps(self, caps: Caps) -> View:
        return self._replace(caps=tuple(sorted(caps.items())))

    def for_restriction(self, condition: Expr) -> View:
        """Keep each variable that the condition reads, up to the highest exponent that it allows."""
        caps = dict(self.caps)
        for name in names(condition) - {"n"}:
            caps[_variable(name)] = _least(caps.get(_variable(name)), _highest(condition, name, self.size))
        return self.with_caps(caps)

    def for_marking(self, statistics: Iterable[Expr]) -> View:
        """Keep each variable that the statistics read."""
        read = {_variable(name): None for statistic in statistics for name in names(statistic) - {"n"}}
        return self.with_caps(read | dict(self.caps))

    def for_substitution(self, values: Mapping[str, Polynomial]) -> View:
        """A marker is kept if its value holds a variable that is kept. One that becomes 0 is cut off at 0."""
        outer = dict(self.caps)
        caps = {name: cap for name, cap in outer.items() if name not in values}
        for marker, value in values.items():
            if not value:
                caps[marker] = 0
            elif shown := value.variables & outer.keys():
                caps[marker] = _least(*(outer[name] for name in shown))
        return self.with_caps(caps)

    def with_most_edges(self, most: int) -> View:
        caps = dict(self.caps)
        if EDGE_VARIABLE in caps:
            caps[EDGE_VARIABLE] = _least(caps[EDGE_VARIABLE], most)
        return self.with_caps(caps)


def _least(*bounds: int | None) -> int | None:
    return min((bound for bound in bounds if bound is not None), default=None)


def _variable(name: str) -> str:
    return EDGE_VARIABLE if name == "m" else name


def _highest(condition: Expr, name: str, size: int) -> int | None:
    """An exponent past which the condition fails, at every size up to this one."""
    bounds = [upper_bound(condition, name)]
    if bounds == [None] and size <= _MOST_SIZES_BOUNDED:
        bounds = [upper_bound(assign(condition, {"n": Const(n)}), name) for n in range(size + 1)]
    return None if None in bounds else max(bound or 0 for bound in [0, *bounds])
