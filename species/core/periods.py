"""The periods with which the counts of a family, or the coefficients of a series, may depend on n.

A period comes from a remainder, as in `size % 30`, or from the sizes that a repeated part can have, as in
`SET(Z^17)`. A sum or a product has the periods of its parts. A condition, or a Hadamard product, combines
them into their least common multiples. The asymptotics use this to decide over how many sizes an estimate
must be tested. A period proves nothing, since cancellation can make one that no constant shows. The samplers
use only `possible_sizes`, which is sure.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from species.algebra.expressions import Apply, Const, Expr, Leaf, N, Name, conjuncts
from species.core import tree
from species.core.models.structures import Structure
from species.core.quantities import Applied, OverComponents
from species.core.walk import children, least_fixed_point
from species.support.traversal import strong_groups

# No estimate is tested over so many sizes, so longer periods need not be told apart.
LONGEST_PERIOD = 10**6
_SIZES = (N, Name("size"))


class _Progression(NamedTuple):
    """Every size is congruent to `start` modulo `step`. With a step of 0 there is one size."""

    start: int
    step: int

    @property
    def divisor(self) -> int:
        return math.gcd(self.start, self.step)


_ANY, _EMPTY_OBJECT = _Progression(0, 1), _Progression(0, 0)
# None is for a family with no object yet, where a recursion starts.
_Sizes = dict[tree.Node, _Progression | None]


def periods(root: tree.Node) -> frozenset[int]:
    """The periods, without any that divides another. So a family that shows no period has just 1."""
    sizes = _progressions(root)
    known: dict[tree.Node, frozenset[int]] = {}
    for group in strong_groups([root], children):
        # A recursion is followed once round, and all its members share what that finds.
        for node in group:
            known[node] = _maximal(_of_node(node, known, sizes))
        if len(group) > 1:
            steps = [_step(sizes[node]) for node in group if isinstance(node, tree.Ref | tree.SeriesRef)]
            known |= dict.fromkeys(group, _maximal([*steps, *(p for node in group for p in known[node])]))
    return known[root]


def possible_sizes(root: tree.Family, sizes: Iterable[int]) -> list[int]:
    """Those within an arithmetic progression that holds the size of every object of the family."""
    if (found := _progressions(root)[root]) is None:
        return []
    start, step = found
    return [n for n in sizes if (n - start) % step == 0] if step else [n for n in sizes if n == start]


def _progressions(root: tree.Node) -> _Sizes:
    sizes: _Sizes = {}
    least_fixed_point(root, sizes, None, lambda node: _union([sizes[node], _progression(node, sizes)]))
    return sizes


def _maximal(found: Iterable[int]) -> frozenset[int]:
    every = {1, *(min(p, LONGEST_PERIOD) for p in found)}
    return frozenset(p for p in every if not any(q != p and q % p == 0 for q in every))


def _step(sizes: _Progression | None) -> int:
    return (sizes and sizes.step) or 1


def _of_node(node: tree.Node, known: Mapping[tree.Node, frozenset[int]], sizes: _Sizes) -> list[int]:
    def of(part: tree.Node) -> frozenset[int]:
        return known.get(part, frozenset({1}))

    inside = [1, *(p for child in children(node) for p in of(child))]
    match node:
        case tree.Restrict(_, condition):
            return _with_expressions(inside, [condition])
        case tree.Mark(_, marks):
            return _with_expressions(inside, [statistic for _, statistic in marks])
        case tree.Where(_, condition, marks):
            return _with_expressions(inside, [condition, *(statistic for _, statistic in marks)])
        case tree.Scalar(expr) | tree.SeriesCoefficient(_, expr):
            return _with_expressions(inside, [expr])
        case tree.Power(_, Const(int(k))) if k >= 0:
            return inside
        case tree.Power(tree.Scalar(Const(base)), exponent) if (base or 0) >= 0:
            return _with_expressions(inside, [exponent])
        case tree.Power(_, exponent):
            # A negative base reads the parity of the exponent.
            return [*_with_expressions(inside, [Apply("%", (exponent, Const(2)))]), _step(sizes[node])]
        case tree.Operation("hadamard") | tree.SeriesByTerm():
            return [math.lcm(*inside)]
        case tree.Collection(most=None) | tree.Operation("/" | "exp" | "log" | "sin" | "cos" | "tan"):
            return [*inside, _step(sizes[node])]
        case tree.Compose(outer, inner):
            return [*inside, *(p * ((sizes[inner] or _ANY).divisor or 1) for p in of(outer))]
        case tree.SeriesAt(series, values) if "z" in dict(values):
            return [*inside, *(p * ((sizes[dict(values)["z"]] or _ANY).divisor or 1) for p in of(series))]
        case _:  # Any other node keeps the periods of its parts.
            return inside


def _with_expressions(inside: Iterable[int], exprs: Iterable[Expr]) -> list[int]:
    """The periods of a part, under expressions that take remainders.

    A quantity other than a size may grow by only 1 in each period of the part, so its modulus multiplies that
    period: `SET(u*Z^3)[u % 3 == 0]` has the period 9.
    """
    moduli = [pair for expr in exprs for pair in _moduli(expr, 0)]
    of_sizes = math.lcm(*(k for leaf, k in moduli if leaf in _SIZES))
    of_others = math.lcm(*(k for leaf, k in moduli if leaf not in _SIZES))
    return [math.lcm(p * of_others, of_sizes) for p in inside]


def _moduli(expr: Expr, k: int) -> list[tuple[Leaf, int]]:
    """Each quantity in the expression, with a modulus: its residue decides the expression's residue modulo
    k.

    k is 0 outside any remainder.
    """
    match expr:
        case Const():
            return []
        case OverComponents(summand, condition):
            return [(expr, k or 1), *_moduli(summand, 0), *_moduli(condition, 0)]
        case Applied(_, arguments):
            return [(expr, k or 1), *(pair for argument in arguments for pair in _moduli(argument, 0))]
        case Leaf():
            return [(expr, k or 1)]
        case Apply("%", (left, Const(modulus))) if modulus:
            return _moduli(left, abs(modulus.numerator))
        case Apply("/", (left, Const(divisor))) if divisor:
            return _moduli(left, k * abs(divisor.numerator))
        case Apply("*", (Const(factor), other) | (other, Const(factor))) if factor:
            return _moduli(other, k * factor.denominator)
        case Apply("binomial", (top, Const(int(j)))) if j > 0:
            # By Lucas's theorem, each prime of k is needed up to its highest power below j.
            return _moduli(top, k * math.gcd(k ** j.bit_length(), math.lcm(*range(1, min(j, 100) + 1))))
        case Apply("^", (base, exponent)):
            alternates = isinstance(base, Const) and (base.value or 0) < 0
            return [
                *_moduli(base, k),
                *_moduli(exponent, math.lcm(_totient(k) or 1, 2) if alternates else _totient(k)),
            ]
    return [pair for operand in expr.operands for pair in _moduli(operand, k)]


def _totient(k: int) -> int:
    from flint import fmpz

    return int(fmpz(k).euler_phi()) if 0 < k < LONGEST_PERIOD else k


def _union(parts: Iterable[_Progression | None]) -> _Progression | None:
    def both(a: _Progression, b: _Progression) -> _Progression:
        step = math.gcd(a.step, b.step, a.start - b.start)
        return _Progression(a.start % step if step else a.start, step)

    present = [part for part in parts if part]
    return reduce(both, present) if present else None


def _side_by_side(parts: Sequence[_Progression | None]) -> _Progression | None:
    if None in parts:
        return None
    return _Progression(sum(x.start for x in parts if x), math.gcd(*(x.step for x in parts if x)))


def _repeated(part: _Progression | None, least: int, most: int | None) -> _Progression | None:
    if not part:
        return None if least else _EMPTY_OBJECT
    return _Progression(least * part.start, part.step if least == most else part.divisor)


def _progression(node: tree.Node, sizes: _Sizes) -> _Progression | None:
    """An arithmetic progression that holds the node's sizes, from those of its children."""
    inside = [sizes[child] for child in children(node)]
    match node:
        case tree.Primitive("ONE") | tree.Scalar():
            return _EMPTY_OBJECT
        case tree.Primitive("Z"):
            return _Progression(1, 0)
        case tree.Indeterminate(name):
            return _Progression(int(name == "z"), 0)
        case tree.Primitive(Structure() as structure):
            return _Progression(structure.n, 0)
        case tree.Sum() | tree.Operation("+"):
            return _union(inside)
        case tree.Product() | tree.Operation("*"):
            return _side_by_side(inside)
        case tree.Collection(_, _, least, most):
            return _repeated(inside[0], least, most)
        case tree.Power(_, Const(int(k))) if k >= 0:
            return _repeated(inside[0], k, k)
        case tree.Power() | tree.Operation("exp" | "log" | "sin" | "cos" | "tan"):
            return _repeated(inside[0], 0, None)
        case tree.Operation("/"):
            return _side_by_side([inside[0], _repeated(inside[1], 0, None)])
        case tree.Restrict(_, condition) | tree.Where(_, condition):
            return _only_size(condition) or inside[0]
        case tree.Ref() | tree.SeriesRef() | tree.FromSeries() | tree.SeriesOf() | tree.Scale() | tree.Mark():
            return inside[0]
        case tree.Substitute() | tree.Point() | tree.Reverse() | tree.Pair():
            return inside[0]
        case tree.Compose():
            return _repeated(inside[1], 0, None)
        case _:  # Every size may occur.
            return _ANY


def _only_size(condition: Expr) -> _Progression | None:
    for part in conjuncts(condition):
        match part:
            case Apply("==", (Name("n"), Const(int(k))) | (Const(int(k)), Name("n"))):
                return _Progression(k, 0)
    return None
