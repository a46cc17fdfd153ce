"""Compiling a term to a program whose steps are series with no constant term.

Constant terms and scalars are found exactly beforehand. A convolution then reads only earlier orders, so
recursion needs no special case, and nothing is left to divide by.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import starmap, takewhile
from typing import Literal, NamedTuple, TypeAlias, assert_never

from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.algebra.powers import raised
from species.series.engines import recurrences
from species.series.engines.lazy import Evaluator
from species.series.engines.modular.hoisting import markers
from species.series.rings.exact import Element
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import is_scalar, summands
from species.series.terms.nodes import Term
from species.series.terms.substitution import unfold
from species.support.descent import DeepMemo
from species.support.diagnostics import RefusedError
from species.support.forecast import every_size
from species.support.traversal import strong_groups

StepKind: TypeAlias = Literal["linear", "powers", "table", "hadamard", "product", "integral"]

_MOST_RECURSIONS = 2_000
_MOST_ZEROS = 6


@dataclass(eq=False)
class ProgramStep:
    """Coefficient n >= 1 of each kind of step is:

    `linear`: the sum of scalars[i] * operands[i]. `powers`: scalars[0]^C(n, 2) * scalars[1]^n.
    `table`: scalars[n], or 0 past its end. `hadamard`, `product`: that product of the operands f and g.
    `integral`: that of the integral of f' g.
    """

    kind: StepKind
    operands: list[ProgramStep] = field(default_factory=list)
    scalars: list[Polynomial] = field(default_factory=list)

    @property
    def convolves(self) -> bool:
        return self.kind in ("product", "integral")


class Program(NamedTuple):
    """Each stage is run through all orders before the next. In a stage, steps run in turn at each order."""

    stages: list[list[ProgramStep]]
    result: ProgramStep

    @property
    def steps(self) -> list[ProgramStep]:
        return [step for stage in self.stages for step in stage]

    def times(self, scalar: Polynomial) -> Program:
        step = ProgramStep("linear", [self.result], [scalar])
        return Program([*self.stages, [step]], step)


class _UnsupportedError(Exception):
    pass


class _Series(NamedTuple):
    """A constant plus a combination of steps. Keeping it flat lets a linear equation be solved."""

    constant: Element
    parts: dict[ProgramStep, Element]


def compiled(term: Term, evaluator: Evaluator) -> Program | None:
    """The program for orders 1 to the evaluator's horizon. What has no step is tabulated by the evaluator."""
    compiler = _Compiler(evaluator)
    try:
        result = compiler.step(compiler.series(term))
    except (_UnsupportedError, RefusedError):
        return None  # A table that is out of reach may not be needed that far.
    stages = []
    for group in strong_groups([result], lambda step: step.operands):
        members = set(group)
        same_order = {s: [] if s.convolves else [x for x in s.operands if x in members] for s in group}
        stages.append([cycle[0] for cycle in strong_groups(group, same_order.__getitem__)])
        if len(stages[-1]) < len(group) or any(step in same_order[step] for step in group):
            return None
    return Program(stages, result)


class _Compiler:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._ring = evaluator, evaluator.ring
        self._zero, self._one = evaluator.operations.zero, evaluator.operations.one
        self._z = ProgramStep("table", scalars=[NOTHING, UNIT])
        self._known = DeepMemo()
        self._shared: dict[object, ProgramStep] = {}
        self._ratios: dict[ProgramStep, tuple[Element, Element]] = {}
        self._open: list[nodes.Rule] = []
        self._recursions = 0

    def series(self, term: Term) -> _Series:
        def find() -> _Series:
            constant = self._evaluator.scalar(term)
            return _Series(constant, {} if is_scalar(term) else self._parts(term).parts)

        return self._known.remembered(term, find)

    def _parts(self, term: Term) -> _Series:
        of, scalar = self.series, self._evaluator.scalar
        match term:
            case nodes.Variable():
                return self._whole(self._z)
            case nodes.Sum():
                return self._sum(*((of(part), self._ring.number(c)) for part, c in summands(term)))
            case nodes.Product(factors):
                return self._grouped(factors)
            case nodes.Exp(argument) if list(of(argument).parts) == [self._z]:
                return self._whole(self._powers(self._one, of(argument).parts[self._z]))
            case nodes.Exp(argument):
                return self._solution(recurrences.EXP, of(argument), self._one)
            case nodes.Log(argument):
                return self._solution(recurrences.LOG, of(argument), self._zero)
            case nodes.Circular(kind, argument):
                return self._circular(kind, of(argument))
            case nodes.Integral(argument):
                # The integral of z' f, and that of the constant term, which no step holds.
                z, f = self._whole(self._z), of(argument)
                return self._sum((self._binary("integral", z, f), self._one), (z, f.constant))
            case nodes.Derivative():
                return self._tabulated(term)
            case nodes.Remainder(kind, argument, order):
                return self._solution(recurrences.remainder(kind, order), of(argument), self._zero)
            case nodes.Twist(argument, base, power):
                return self._geometric(of(argument), self._ring.power(scalar(base), power), self._one)
            case nodes.Dilate(argument, factor):
                return self._geometric(of(argument), self._one, scalar(factor))
            case nodes.Hadamard(left, right):
                return self._binary("hadamard", of(left), of(right))
            case nodes.Point(argument):
                sizes = [Polynomial.number(n) for n in range(self._evaluator.horizon + 1)]
                return self._binary(
                    "hadamard", of(argument), self._whole(ProgramStep("table", scalars=sizes))
                )
            case nodes.Select(argument, ()):
                orders = range(self._evaluator.horizon + 1)
                mask = self._table([self._evaluator.selected(term, {"n": n}) for n in orders])
                return self._binary("hadamard", of(argument), mask)
            case nodes.Recursive():
                return self._recursion(term)
            case nodes.Select() | nodes.Compose() | nodes.Divide() | nodes.ByTerm() | nodes.Enumerated():
                return self._tabulated(term)
            case (
                nodes.Number()
                | nodes.IndexNumber()
                | nodes.IndexPower()
                | nodes.Coefficient()
                | nodes.Evaluate()
            ):
                raise AssertionError("a scalar has no steps")
        assert_never(term)

    def _tabulated(self, term: Term) -> _Series:
        if any(
            isinstance(part, nodes.Recursive) and part.rule in self._open for part in nodes.subterms(term)
        ):
            raise _UnsupportedError
        stream = self._evaluator.stream(term)
        return self._table([stream[n] for n in every_size(self._evaluator.horizon)])

    def _whole(self, step: ProgramStep) -> _Series:
        return _Series(self._zero, {step: self._one})

    def _table(self, values: list[Element]) -> _Series:
        return self._whole(ProgramStep("table", scalars=list(map(self._ring.polynomial, values))))

    def _sum(self, *summed: tuple[_Series, Element]) -> _Series:
        multiply, constant = self._ring.multiply, self._zero
        parts: dict[ProgramStep, Element] = {}
        for series, factor in summed:
            constant = constant + multiply(series.constant, factor)
            for step, scalar in series.parts.items():
                parts[step] = parts.get(step, self._zero) + multiply(scalar, factor)
        return _Series(constant, {step: c for step, c in parts.items() if not self._ring.is_zero(c)})

    def _share(self, kind: StepKind, operands: list[ProgramStep], scalars: list[Element]) -> ProgramStep:
        exact = list(map(self._ring.polynomial, scalars))
        return self._shared.setdefault((kind, *operands, *exact), ProgramStep(kind, operands, exact))

    def step(self, series: _Series) -> ProgramStep:
        """The series without its constant term."""
        if list(series.parts.values()) == [self._one]:
            return next(iter(series.parts))
        return self._share("linear", list(series.parts), list(series.parts.values()))

    def _factored(self, series: _Series) -> tuple[ProgramStep, Element]:
        """The series as one step times a scalar. If the markers are all in the scalar, the step runs only
        once.
        """
        return next(iter(series.parts.items())) if len(series.parts) == 1 else (self.step(series), self._one)

    def _binary(self, kind: StepKind, left: _Series, right: _Series) -> _Series:
        if not left.parts or not right.parts:
            return _Series(self._zero, {})
        (f, a), (g, b) = self._factored(left), self._factored(right)
        return self._sum((self._whole(self._share(kind, [f, g], [])), self._ring.multiply(a, b)))

    def _times(self, left: _Series, right: _Series) -> _Series:
        rest = _Series(self._zero, right.parts)
        both = self._binary("product", left, right)
        return self._sum((left, right.constant), (rest, left.constant), (both, self._one))

    def _raised(self, base: _Series, k: int) -> _Series:
        return raised(base, k, self._times, _Series(self._one, {}))

    def _grouped(self, factors: tuple[tuple[Term, Fraction], ...]) -> _Series:
        """The factors that have no markers are multiplied first, and so only once."""
        unmarked = [(base, k) for base, k in factors if not markers(base)]
        marked = [(base, k) for base, k in factors if markers(base)]
        plain = self._product(unmarked)
        if marked and plain.parts:
            # Multiply by a mask of the leading zeros. The bounds cannot see that those coefficients cancel,
            # and would overrate the degrees in the markers.
            stream = self._evaluator.stream(arithmetic.multiply(*starmap(arithmetic.power, unmarked)))
            orders = range(self._evaluator.horizon + 1)
            zeros = list(takewhile(lambda n: self._ring.is_zero(stream[n]), orders[:_MOST_ZEROS]))
            mask = self._table([self._zero if n in zeros else self._one for n in orders])
            masked = self._binary("hadamard", plain, mask) if len(zeros) > 1 else plain
            plain = _Series(plain.constant, dict([self._factored(masked)]))
        return self._times(plain, self._product(marked))

    def _product(self, factors: list[tuple[Term, Fraction]]) -> _Series:
        above, below = [_Series(self._one, {})], list[_Series]()
        for base, exponent in factors:
            series = self.series(base)
            if not series.parts:
                above.append(_Series(self._ring.power(series.constant, exponent), {}))
            elif exponent.denominator > 2:
                first = self._ring.power(series.constant, exponent)
                above.append(self._solution(recurrences.power(exponent), series, first))
            else:
                root = series if exponent.denominator == 1 else self._square_root(series)
                (above if exponent > 0 else below).append(self._raised(root, abs(exponent.numerator)))
        return reduce(self._quotient, below, reduce(self._times, above))

    def _quotient(self, top: _Series, bottom: _Series) -> _Series:
        """g = top/bottom, from bottom g = top."""
        inverse, cross = self._ring.power(bottom.constant, -1), ProgramStep("product")
        slope = self._ring.multiply(self._ring.multiply(top.constant, inverse), inverse)
        rest = _Series(self._zero, bottom.parts)
        quotient = self._sum((top, inverse), (rest, -slope), (self._whole(cross), -inverse))
        cross.operands = [self.step(bottom), self.step(quotient)]
        return quotient

    def _square_root(self, series: _Series) -> _Series:
        """g from g g = series. A square costs a quarter of the two integrals that other powers take."""
        constant, square = self._ring.power(series.constant, Fraction(1, 2)), ProgramStep("product")
        inverse = self._ring.power(constant + constant, -1)
        root = _Series(constant, self._sum((series, inverse), (self._whole(square), -inverse)).parts)
        square.operands = [self.step(root)] * 2
        return root

    def _solution(self, recurrence: recurrences.Recurrence, f: _Series, first: Element) -> _Series:
        """The series g of the recurrence, given its constant term. Each of its sums is an integral."""
        ring = self._ring
        offset, slope, rate, weight = map(ring.number, recurrence[:4])
        lower = self._raised(f, recurrence.degree)
        inverse = ring.power(offset + ring.multiply(slope, f.constant), -1)
        # The first sum's term at k = n, and the others, which are zero if h is a constant.
        summed = [(f, ring.multiply(rate, first) + ring.multiply(weight, lower.constant))]
        along, against = ProgramStep("integral"), ProgramStep("integral")
        step, scalar = self._factored(f)
        if recurrence.rate or recurrence.degree:
            summed.append((self._whole(along), scalar))
        total = self._sum(*summed, (self._whole(against), -ring.multiply(slope, scalar)))
        g = _Series(first, self._sum((total, inverse)).parts)
        along.operands = [step, self.step(self._sum((g, rate), (lower, weight)))]
        against.operands = [self.step(g), step]
        return g

    def _circular(self, kind: str, f: _Series) -> _Series:
        """sin(f) is f plus the integral of f' (cos(f) - 1), and cos(f) - 1 is that of -f' sin(f)."""
        rising, falling = ProgramStep("integral"), ProgramStep("integral")
        sine = self._sum((f, self._one), (self._whole(rising), self._one))
        cosine = self._sum((self._whole(falling), -self._one))
        rising.operands = [self.step(f), self.step(cosine)]
        falling.operands = [self.step(f), self.step(sine)]
        return sine if kind == "sin" else cosine

    def _powers(self, base: Element, factor: Element) -> ProgramStep:
        step = self._share("powers", [], [base, factor])
        self._ratios[step] = base, factor
        return step

    def _geometric(self, series: _Series, base: Element, factor: Element) -> _Series:
        """Coefficient n multiplied by base^C(n, 2) factor^n."""
        if len(series.parts) == 1:
            [(step, scalar)] = series.parts.items()
            if step in self._ratios:
                merged = map(self._ring.multiply, self._ratios[step], (base, factor))
                return _Series(series.constant, {self._powers(*merged): scalar})
        return self._binary("hadamard", series, self._whole(self._powers(base, factor)))

    def _recursion(self, term: nodes.Recursive) -> _Series:
        """A step that is its own operand. An implicit rule is taken only if it is linear in its unknown at
        each order.
        """
        self._recursions += 1
        if self._recursions > _MOST_RECURSIONS or term.rule in self._open:
            raise _UnsupportedError  # Each level of T(u) = z exp(T(2u)) is another series.
        unknown = ProgramStep("linear")
        self._known[term] = _Series(self._evaluator.scalar(term), {unknown: self._one})
        self._open.append(term.rule)
        with self._known.descent.fenced():
            body = self.series(unfold(term))
        self._open.pop()
        if term.rule.implicit:
            slope = self._ring.polynomial(body.parts.get(unknown, self._zero))
            if not slope or slope.variables:
                raise _UnsupportedError
            factor = self._ring.number(-1 / Fraction(slope.constant))
            body = self._sum((body, factor), (self._whole(unknown), self._one))
        unknown.operands = list(body.parts)
        unknown.scalars = list(map(self._ring.polynomial, body.parts.values()))
        return self._whole(unknown)
