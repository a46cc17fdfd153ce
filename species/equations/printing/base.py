"""The base of the displays, which turn series terms and cycle indices into sympy equations.

A display writes a term as a sympy expression, in which some parts stand under a name. Each name that it has
used then gets an equation of its own, which may use further names. `symbols.Printer` writes the result as
text, and its subclass in `latex` as LaTeX.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import sympy

from species.algebra import expressions
from species.algebra.expressions import Expr, Name
from species.algebra.polynomial import Polynomial
from species.equations.printing import symbols
from species.equations.printing.naming import Names

Key = TypeVar("Key", bound=Hashable)


def equation(left: Any, right: Any) -> Any:
    return sympy.Eq(left, right, evaluate=False)


class BaseDisplay(Generic[Key]):
    """A key stands for a part that is shown under a name."""

    def __init__(self, names: Names) -> None:
        self.names = names
        # The parts that need an equation, in the order of their first use. It grows while they are written.
        self.used: list[Key] = []
        self._seen: set[Key] = set()

    def use(self, key: Key) -> None:
        if key not in self._seen:
            self._seen.add(key)
            self.used.append(key)

    def variable(self, name: str) -> Any:
        return sympy.Symbol(self.names.variable(name))

    def polynomial(self, value: Polynomial) -> Any:
        return sympy.Add(
            *(
                symbols.rational(c) * sympy.Mul(*(self.variable(u) ** k for u, k in key))
                for key, c in value.terms.items()
            )
        )

    def renamed(self, expr: Expr, markers: Iterable[str]) -> Expr:
        """A condition or a statistic, with these markers under the names that they are shown by."""
        return expressions.assign(expr, {u: Name(self.names.variable(u)) for u in markers})

    def marked(self, series: Any, statistics: Mapping[Any, str]) -> Any:
        items = [item for u, statistic in statistics.items() for item in (u, sympy.Symbol(statistic))]
        return symbols.mark(series, *items) if items else series

    def at(self, series: Any, values: Mapping[Any, Any]) -> Any:
        return symbols.at(series, *(item for pair in values.items() for item in pair)) if values else series
