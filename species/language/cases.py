"""Definitions by cases. Their order does not matter: a call takes the most particular case that fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product

from species.language.syntax import ast
from species.support.diagnostics import Diagnostic, InputError, Span


class CallError(InputError):
    """The arguments of a call fit no case of its definition."""


def _written(name: str, arguments: Sequence[object]) -> str:
    return f"`{name}({', '.join(map(str, arguments))})`"


def _head(case: ast.Definition) -> str:
    return _written(case.name.name, [parameter.name for parameter in case.parameters])


def _related(cases: Sequence[ast.Definition]) -> tuple[tuple[Span, str], ...]:
    return tuple((case.name.span, f"the case {_head(case)}") for case in cases[:8])


class Cases(list[ast.Definition]):
    """The cases of one definition as they are written, indexed so that a call need not try each."""

    def __init__(self, first: ast.Definition) -> None:
        super().__init__()
        self._by_values: dict[frozenset[tuple[int, Fraction]], ast.Definition] = {}
        # The cases by their pattern: the places at which they have a number.
        self._by_pattern: dict[frozenset[int], list[ast.Definition]] = {}
        self.add(first)

    @property
    def has_numbers(self) -> bool:
        return any(self._by_pattern)

    def add(self, case: ast.Definition) -> None:
        if self and len(case.parameters) != len(self[0].parameters):
            message = f"the cases of `{case.name.name}` differ in their number of parameters"
            raise InputError(Diagnostic(message, case.name.span, related=_related(self[:1])))
        if same := self._by_values.get(case.values):
            related = ((same.name.span, "first defined here"),)
            raise InputError(Diagnostic(f"{_head(case)} is defined twice", case.name.span, related=related))
        self.append(case)
        self._by_values[case.values] = case
        self._by_pattern.setdefault(frozenset(dict(case.values)), []).append(case)

    def overlaps(self) -> Iterator[Diagnostic]:
        """Where two cases fit the same calls, there must be a case for just those."""
        # Of two nested patterns the larger is the more particular, and within one pattern no cases overlap.
        patterns = (pair for pair in combinations(self._by_pattern, 2) if frozenset.union(*pair) not in pair)
        pairs = (pair for a, b in patterns for pair in product(self._by_pattern[a], self._by_pattern[b]))
        for pair in pairs:
            both = pair[0].values | pair[1].values
            if len(numbers := dict(both)) == len(both) and both not in self._by_values:
                first, second = sorted(pair, key=lambda case: case.name.span.start)
                shared = _written(
                    first.name.name, [numbers.get(i, p.name) for i, p in enumerate(first.parameters)]
                )
                message = f"the cases {_head(first)} and {_head(second)} overlap"
                hints = (f"add the case {shared}",)
                yield Diagnostic(message, second.name.span, f"both fit {shared}", hints, _related([first]))

    def chosen(self, call: ast.Call, numbers: Mapping[int, Fraction]) -> ast.Definition:
        """`numbers` has the value of each argument that is a number."""
        name = call.function.name
        for i in sorted(frozenset[int]().union(*self._by_pattern) - numbers.keys()):
            label = "this is not a fixed number"
            message = f"`{name}` is defined by cases, so it needs a number here"
            raise CallError(Diagnostic(message, call.arguments[i].span, label, related=_related(self[:1])))
        for pattern in sorted(self._by_pattern, key=len, reverse=True):
            if fitting := self._by_values.get(frozenset((i, numbers[i]) for i in pattern)):
                return fitting
        asked = _written(name, [numbers.get(i, each.span.text) for i, each in enumerate(call.arguments)])
        hint = "add that case, or one with a name in place of a number"
        raise CallError(Diagnostic(f"there is no case for {asked}", call.span, "", (hint,), _related(self)))
