"""Equations as a graph of shared terms, each a formal power series in z.

"Coefficient n" always means n! [z^n]. Terms are interned, so equal terms are the same object. Build them
with the functions of `arithmetic` and its neighbours, which simplify, and never directly.
"""

from __future__ import annotations

import itertools
import math
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias, assert_never

from species.algebra.expressions import Apply, Const, Expr, names
from species.algebra.polynomial import Polynomial
from species.support import limits
from species.support.diagnostics import Span
from species.support.traversal import reachable

_interned: weakref.WeakValueDictionary[tuple[Any, ...], Any] = weakref.WeakValueDictionary()
_serials = itertools.count()


class _Interned(type):
    def __call__(cls, *fields: Any) -> Any:
        term = _interned.get((cls, *fields))
        if term is None:
            term = _interned[cls, *fields] = super().__call__(*fields)
            vars(term).update(serial=next(_serials), free=_free(term))
        return term


class _Term(metaclass=_Interned):
    __match_args__: tuple[str, ...]
    serial: int  # Gives sums and products one order.
    free: frozenset[str]  # The variables that it may depend on, z and indices included.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self.__match_args__)


@dataclass(frozen=True, eq=False)
class Number(_Term):
    value: Fraction


@dataclass(frozen=True, eq=False)
class Variable(_Term):
    name: str


@dataclass(frozen=True, eq=False)
class Sum(_Term):
    constant: Fraction
    parts: tuple[tuple[Term, Fraction], ...]


@dataclass(frozen=True, eq=False)
class Product(_Term):
    """Bases with exponents. A base has a unit as constant term unless its exponent is a natural number."""

    factors: tuple[tuple[Term, Fraction], ...]


@dataclass(frozen=True, eq=False)
class Exp(_Term):
    argument: Term


@dataclass(frozen=True, eq=False)
class Log(_Term):
    argument: Term


@dataclass(frozen=True, eq=False)
class Circular(_Term):
    """The sine or cosine of a series whose constant term is 0."""

    kind: Literal["sin", "cos"]
    argument: Term


@dataclass(frozen=True, eq=False)
class Remainder(_Term):
    """The sum over k >= order >= 1 of f^k/k! (`exp`) or f^k/k (`log`), where f(0) = 0.

    Written as a difference, it would make a recursion such as F = z + e^F - 1 - F look circular.
    """

    kind: Literal["exp", "log"]
    argument: Term
    order: int


@dataclass(frozen=True, eq=False)
class Twist(_Term):
    """Multiplies coefficient n by base^(power * C(n, 2)). We call that a twist.

    It is the Hadamard product with the EGF of graphs, or with a power of it, if the base is 1 + w. So each
    conversion between exponential, graphic and implication GFs is a twist.
    """

    argument: Term
    base: Term
    power: int


@dataclass(frozen=True, eq=False)
class Hadamard(_Term):
    left: Term
    right: Term


@dataclass(frozen=True, eq=False)
class Point(_Term):
    """Multiplies coefficient n by n."""

    argument: Term


@dataclass(frozen=True, eq=False)
class Derivative(_Term):
    """Coefficient n is the argument's coefficient n + 1."""

    argument: Term


@dataclass(frozen=True, eq=False)
class Integral(_Term):
    """From 0 to z: coefficient n + 1 is the argument's coefficient n."""

    argument: Term


@dataclass(frozen=True, eq=False)
class Dilate(_Term):
    """Multiplies coefficient n by factor^n."""

    argument: Term
    factor: Term


@dataclass(frozen=True, eq=False)
class Compose(_Term):
    outer: Term
    inner: Term


@dataclass(frozen=True, eq=False)
class Evaluate(_Term):
    """The series at z = `point`, which is free of z and a multiple of w. So exp(w) is e^z at z = w."""

    series: Term
    point: Term


@dataclass(frozen=True, eq=False)
class Divide(_Term):
    """Exact division by variable^power. It is an error if something is left over."""

    argument: Term
    variable: str
    power: int


@dataclass(frozen=True)
class DegreeBound:
    """pairs * C(n, 2) + singles * n."""

    pairs: int = 0
    singles: int = 0

    def at(self, n: int) -> int:
        return self.pairs * n * (n - 1) // 2 + self.singles * n


@dataclass(frozen=True, eq=False)
class Select(_Term):
    """Keeps and reweighs the monomials of each coefficient.

    The argument is expanded in the `bound` variables. A monomial that meets the condition loses those
    variables, and gains value^exponent for each factor. In the expressions `n` is the order in z and a
    bound variable's name is its exponent. With none bound, this just multiplies coefficient n by a scalar.
    Coefficient n of the argument has degree at most `density.at(n)` in w.
    """

    argument: Term
    bound: tuple[str, ...]
    condition: Expr
    factors: tuple[tuple[Term, Expr], ...]
    density: DegreeBound


@dataclass(frozen=True, eq=False)
class ByTerm(_Term):
    """Coefficient n is `term`, which is free of z, with n for the index."""

    index: str
    term: Term
    span: Span | None  # A term may turn out undefined at any n, long after the spec was read.


@dataclass(frozen=True, eq=False)
class IndexNumber(_Term):
    """A number that depends on an index. This node and `IndexPower` occur only inside `ByTerm`."""

    value: Expr


@dataclass(frozen=True, eq=False)
class IndexPower(_Term):
    base: Term
    exponent: Expr


@dataclass(frozen=True, eq=False)
class Coefficient(_Term):
    """[z^order] of the argument, with no factorial."""

    argument: Term
    order: Expr


@dataclass(eq=False, repr=False)
class Rule:
    """The equation of a series that is given in terms of itself.

    The series equals `body`. Or, if the rule is `implicit`, the series is the one that makes `body` zero.
    """

    name: str
    variables: tuple[str, ...]
    span: Span | None
    implicit: bool = False
    body: Term = field(init=False)
    constant: Term | None = None  # The coefficient of z^0, once it is known.
    order: int = 0  # The coefficients below this one are known to be 0.
    # For an implicit rule: the coefficients that were chosen among several roots, and the rules that are
    # mutually recursive with this one.
    given: dict[int, Term] = field(default_factory=dict)
    partners: set[Rule] = field(default_factory=set)
    # The first coefficients, up to w^edges, as found when the equation was solved. A later equation reads
    # these, and need not solve this one again. There are none if the rule reads an enumeration.
    first: list[Polynomial] = field(default_factory=list)
    edges: int = 0


@dataclass(frozen=True, eq=False)
class Recursive(_Term):
    """A rule's series with `values` for its variables. `substitution.unfold` gives its body."""

    rule: Rule
    values: tuple[Term, ...]


@dataclass(eq=False, repr=False)
class Lookup:
    """Coefficients that no equation gives. `coefficient(n, cap)` is exact up to w^cap (None: in full)."""

    name: str
    variables: tuple[str, ...]
    coefficient: Callable[[int, int | None], Polynomial]


@dataclass(frozen=True, eq=False)
class Enumerated(_Term):
    """The series of a `Lookup`, with `values` for its variables."""

    lookup: Lookup
    values: tuple[Term, ...]


Term: TypeAlias = (
    Number
    | Variable
    | Sum
    | Product
    | Exp
    | Log
    | Circular
    | Remainder
    | Twist
    | Hadamard
    | Point
    | Derivative
    | Integral
    | Dilate
    | Compose
    | Evaluate
    | Divide
    | Select
    | ByTerm
    | IndexNumber
    | IndexPower
    | Coefficient
    | Recursive
    | Enumerated
)


def own_series(rule: Rule) -> Recursive:
    """The rule's series, with its own variables."""
    return Recursive(rule, tuple(map(Variable, rule.variables)))


def operands(term: Term) -> Iterator[Term]:
    """The terms directly inside one. The body of a rule is not among them."""

    def inside(value: object) -> Iterator[Any]:
        if isinstance(value, _Term):
            yield value
        elif isinstance(value, tuple):
            for item in value:
                yield from inside(item)

    if isinstance(term, Sum):
        return (part for part, _ in term.parts)  # A sum can be long, and the general way is slow.
    return inside(tuple(getattr(term, name) for name in term.__match_args__))


def inputs(term: Term) -> list[Term]:
    """The operands, and for a recursion also the body of its rule, once that is known."""
    if isinstance(term, Recursive) and hasattr(term.rule, "body"):
        return [*operands(term), term.rule.body]
    return list(operands(term))


def subterms(term: Term) -> list[Term]:
    """The term and all that are inside it, once each, inner ones first."""
    return reachable([term], operands)


def largest_shift(term: Term) -> int:
    """A guess, from the numbers that are written, at the latest order where something new may happen."""
    shifts: dict[Term, int] = {}
    for part in subterms(term):
        if isinstance(part, Product):
            shifts[part] = sum(math.ceil(abs(k)) * max(shifts[base], 1) for base, k in part.factors)
            continue
        shifts[part] = max((shifts[operand] for operand in operands(part)), default=0)
        if isinstance(part, Remainder):
            shifts[part] = max(shifts[part], part.order)
        elif isinstance(part, Select):
            shifts[part] = max(shifts[part], _largest_number(part.condition))
    return min(shifts[term], limits.EXPONENT)


def _largest_number(expr: Expr) -> int:
    if isinstance(expr, Apply):
        return max(map(_largest_number, expr.operands), default=0)
    return abs(int(expr.value or 0)) if isinstance(expr, Const) else 0


def _free(term: Term) -> frozenset[str]:
    inner = frozenset().union(*(operand.free for operand in operands(term)))
    match term:
        case Variable(name) | Divide(_, name, _):
            return inner | {name}
        case Select(argument, bound, _, factors, _):
            return argument.free.difference(bound).union(*(value.free for value, _ in factors))
        case ByTerm(index, _):
            return inner - {index} | {"z"}
        case IndexNumber(expr) | IndexPower(_, expr):
            return inner | names(expr)
        case Coefficient(_, order):
            return inner - {"z"} | names(order)
        case Evaluate():
            return inner - {"z"}
        case Recursive() | Enumerated() | Integral():
            return inner | {"z"}
        case Number() | Sum() | Product() | Exp() | Log() | Circular() | Remainder():
            return inner
        case Twist() | Hadamard() | Point() | Derivative() | Dilate() | Compose():
            return inner
    assert_never(term)
