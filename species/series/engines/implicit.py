"""Solving F(X) = 0 coefficient by coefficient.

F is evaluated with an unknown x_n for each coefficient of X that is not settled yet. Each coefficient of F is
then an equation in a few unknowns. One that reads a x_j + b = 0, with a unit a and no x_j in b, eliminates
x_j. So x_n may be settled by any later coefficient of F, and every value that is found is forced.

Any other equation needs more than the caller's ring can tell. It is left to a solver in which the markers are
symbols: one with spare powers of w, to divide by a slope w^k, and then one in which nothing is cut off, to
find roots by factoring.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

from species.algebra.expressions import Name, value_at
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial, monomial
from species.series.engines.streams import LazyOperations, Stream
from species.series.errors import (
    CircularError,
    ForkError,
    NoSolutionError,
    PendingError,
    SeriesError,
    UndecidedError,
)
from species.series.rings.exact import Caps, Element, Monomials, Ring, exact_ring
from species.series.rings.roots import Root, roots
from species.series.rings.unknowns import Form, Forms, TooLongError
from species.series.terms import arithmetic
from species.series.terms.nodes import (
    Divide,
    Recursive,
    Remainder,
    Rule,
    Select,
    Term,
    Variable,
    largest_shift,
    operands,
    own_series,
)
from species.series.terms.substitution import substitute, unfold
from species.support.diagnostics import Diagnostic, InputError

# How many equations may go by without settling the next coefficient, and how many of the form 0 = 0.
_PATIENCE, _PATIENCE_WITH_ZEROS = 24, 64
# How many products of unknowns one coefficient may take. Far from the start, an equation is linear in them.
_MOST_PRODUCTS = 10_000
_SPARE_EDGES = 32


def no_solution(rule: Rule, label: str = "") -> NoSolutionError:
    return NoSolutionError(Diagnostic(f"the equation for `{rule.name}` has no solution", rule.span, label))


class _OutOfEdgesError(Exception):
    """Division by powers of w has used up all that were spare."""


class TermEvaluator(Protocol):
    """What a solver needs of `lazy.Evaluator`, which calls the solver and so is not imported here."""

    ring: Ring
    operations: LazyOperations

    def stream(self, term: Term) -> Stream: ...
    def scalar(self, term: Term) -> Element: ...
    def define(self, term: Term, coefficient: Callable[[int], Element]) -> None: ...
    def expansion(self, selection: Select, n: int, caps: Caps) -> Monomials: ...
    def edges_needed(self, values: Mapping[str, Term]) -> int | None: ...
    def evaluated(self, polynomial: Polynomial, values: Mapping[str, Term]) -> Element: ...
    def independent(self, ring: Ring, override: Callable[[Term], Stream | None] = ...) -> TermEvaluator: ...


class _Residual:
    """Evaluates the terms that hold the unknown series. The rest are the outer evaluator's."""

    def __init__(self, outer: TermEvaluator, unknown: Recursive, forms: Forms) -> None:
        inner = outer.independent(forms, self._override)
        self.ring, self.operations, self.stream, self.scalar = (
            forms,
            inner.operations,
            inner.stream,
            inner.scalar,
        )
        self._outer, self._unknown, self._forms = outer, unknown, forms
        self._holds: dict[Term, bool] = {unknown: True}
        self.splits_an_unknown = False

    def _holds_unknown(self, term: Term) -> bool:
        if term not in self._holds:
            if isinstance(term, Recursive):
                self._holds[term] = term.rule in self._unknown.rule.partners
            else:
                self._holds[term] = any(map(self._holds_unknown, operands(term)))
        return self._holds[term]

    def _override(self, term: Term) -> Stream | None:
        if term is self._unknown:
            return self.operations.stream(self._forms.unknown)
        if isinstance(term, Select) and self._restricts_edges(term) and self._holds_unknown(term):
            return self.operations.stream(partial(self._restricted, term))
        # These look inside a coefficient, so they can read only those that are settled.
        expands = isinstance(term, Select) and term.bound or isinstance(term, Divide) and term.variable != "z"
        if expands or not self._holds_unknown(term):
            return self.operations.stream(lambda n: self._forms.known(self._outer.stream(term)[n]))
        if isinstance(term, Remainder):
            self._forms.required.append(self.scalar(term.argument))  # Its recurrence takes this to be 0.
        return None

    def _restricts_edges(self, term: Select) -> bool:
        """Whether it only keeps or drops each power of w, and w is cut off."""
        handed_back = ((Variable(EDGE_VARIABLE), Name(EDGE_VARIABLE)),)
        is_cut_off = self.ring.caps.get(EDGE_VARIABLE) is not None
        return is_cut_off and term.bound == (EDGE_VARIABLE,) and term.factors == handed_back

    def _restricted(self, term: Select, n: int) -> Form:
        """The top powers of w are all kept or all dropped. The rest come from a solver that stops sooner."""
        forms, outer = self._forms, self._outer
        whole = forms.reduced(self.stream(term.argument)[n])
        if not whole.parts:
            return forms.known(outer.stream(term)[n])
        self.splits_an_unknown = True
        powers = range((self.ring.caps[EDGE_VARIABLE] or 0) + 1)
        kept = [bool(value_at(term.condition, {"n": n, EDGE_VARIABLE: k})) for k in powers]
        others = {k for k in powers if kept[k] != kept[-1]}
        lower = outer.expansion(term, n, {EDGE_VARIABLE: max(others)}) if others else ()
        rest = Polynomial((monomial(key), c) for key, c in lower if key.get(EDGE_VARIABLE, 0) in others)
        known = forms.known(outer.ring.from_polynomial(rest))
        return whole - known if kept[-1] else known


class Solver:
    """The coefficients of one implicit series, in the ring of `outer`. Ask for them in increasing order."""

    def __init__(self, outer: TermEvaluator, unknown: Recursive) -> None:
        self._rule = rule = unknown.rule
        if not hasattr(rule, "body"):
            raise PendingError(f"`{rule.name}` is needed before its equation is known")
        self._outer, self._ring, self._unknown = outer, outer.ring, unknown
        self._forms = Forms(outer.ring)
        self._values = dict(zip(rule.variables, unknown.values, strict=True))
        for n, value in rule.given.items():
            self._forms.values[n] = self._forms.known(outer.scalar(substitute(value, self._values)))
        self._evaluator = _Residual(outer, unknown, self._forms)
        self._residual = partial(self._evaluator.stream, unfold(unknown))
        self._postponed: list[Form] = []
        self._fallback: Solver | None = None
        self._gave_up = False
        self.equations_read = 0
        self.last_borrowed = -1

    def coefficient(self, n: int) -> Element:
        if not self._gave_up:
            try:
                return self._settled(n)
            except UndecidedError as error:
                if isinstance(error, ForkError):
                    raise
                self._gave_up = True
            except NoSolutionError:
                if self._unknown is own_series(self._rule):
                    raise
                self._gave_up = True  # The equation may degenerate at these values of the markers.
        return self._borrowed(n)

    def _settled(self, n: int) -> Element:
        forms, wanted = self._forms, self._forms.unknown(n)
        useless, empty, forms.allowance = 0, 0, _MOST_PRODUCTS
        try:
            while forms.reduced(wanted).parts:
                if any(len(equation.unknowns) == 1 for equation in self._postponed):
                    self._impose(self._way_on(n))
                    continue
                if useless > _PATIENCE or empty > _PATIENCE_WITH_ZEROS + self._shift(empty):
                    raise self._undecided(n, f"no coefficient up to z^{self.equations_read - 1} settles it")
                equation = self._residual()[self.equations_read]
                self.equations_read += 1
                if forms.is_zero(equation):
                    empty += 1
                else:
                    useless += 1
                self._impose(equation)
        except TooLongError:
            raise self._undecided(n, f"no coefficient below z^{self.equations_read} settles it") from None
        except CircularError:
            raise self._circle(n, "a restriction or substitution needs it first") from None
        return wanted.constant

    def _circle(self, n: int, reason: str) -> InputError:
        """A stronger solver would come back to the same question, so this is final."""
        return InputError(self._not_found(n, reason))

    def _shift(self, empty: int) -> int:
        return largest_shift(self._rule.body) if empty > _PATIENCE_WITH_ZEROS else 0

    def _undecided(self, n: int, reason: str) -> UndecidedError:
        hint = "if any weight fits there, give it: `f = 1 + integral(f)` is f' = f with f(0) = 1"
        return UndecidedError(self._not_found(n, reason, hint))

    def _not_found(self, n: int, reason: str, *hints: str) -> Diagnostic:
        message = f"cannot find the weight of `{self._rule.name}` at size {n} from this equation"
        return Diagnostic(message, self._rule.span, reason, hints)

    def _impose(self, equation: Form) -> None:
        """Use the equation, and all that were waiting for what it settles."""
        forms = self._forms
        self._postponed.append(equation)
        progress = True
        while progress or forms.required:
            waiting, forms.required, self._postponed = forms.required + self._postponed, [], []
            eliminated = len(forms.values)
            for each in waiting:
                self._use(self._trusted(forms.cleared(each)))
                forms.settle_powers()
            progress = len(forms.values) > eliminated

    def _trusted(self, equation: Form) -> Form:
        return equation

    def _use(self, equation: Form) -> None:
        if not equation.parts:
            if not self._ring.may_be_zero(equation.constant):
                raise no_solution(self._rule, f"the two sides differ at size {self.equations_read - 1}")
            return
        for unknown in sorted(equation.unknowns, reverse=True):
            if (value := self._isolated(equation, unknown)) is not None:
                self._forms.values[unknown] = value
                return
        self._postponed.append(equation)

    def _isolated(self, equation: Form, unknown: int) -> Form | None:
        """-b/a, if the equation is a x + b = 0 for a unit a and the unknown x."""
        rest = {key: value for key, value in equation.parts.items() if unknown not in key}
        slope = equation.parts.get((unknown,))
        if slope is None or len(rest) + 1 < len(equation.parts) or self._ring.may_be_zero(slope):
            return None
        try:
            inverse = self._ring.power(slope, -1)
        except SeriesError:
            return None
        return self._forms.multiply(Form(equation.constant, rest), self._forms.known(-inverse))

    def _way_on(self, n: int) -> Form:
        """A linear equation that holds, when one in a single unknown cannot be solved by a division."""
        return self._forms.unknown(n) - self._forms.known(self._borrowed(n))

    def _borrowed(self, n: int) -> Element:
        """Coefficient n from a stronger solver, with this series' values put for the variables."""
        if self._evaluator.splits_an_unknown:
            raise self._circle(n, "it is restricted by m, and no division settles each number of edges")
        self.last_borrowed = n
        while True:
            fallback = self._fallback = self._fallback or self._stronger(_SPARE_EDGES)
            try:
                return self._outer.evaluated(fallback.polynomial(n), self._values)
            except _OutOfEdgesError:
                assert isinstance(fallback, _WideSolver)
                self._fallback = self._stronger(2 * fallback.spare)

    def _stronger(self, spare: int) -> Solver:
        cap = self._outer.edges_needed(self._values)
        if cap is None:
            return _ExactSolver(self._rule, self._outer)
        return _WideSolver(self._rule, self._outer, cap, spare)

    def polynomial(self, n: int) -> Polynomial:
        return self._ring.polynomial(self._outer.stream(self._unknown)[n])


def symbolic_ring(rule: Rule, edges: int | None) -> Ring:
    """Polynomials in the rule's variables, with w cut off after w^edges, or not at all."""
    return exact_ring({name: edges if name == EDGE_VARIABLE else None for name in rule.variables})


class SymbolicSolver(Solver):
    """Solves for the rule's own series, in a new evaluator over a `symbolic_ring`."""

    def __init__(self, rule: Rule, outer: TermEvaluator) -> None:
        outer.define(own_series(rule), self.coefficient)
        super().__init__(outer, own_series(rule))


class _WideSolver(SymbolicSolver):
    """Right up to w^cap. Each division by w^k costs k of the spare powers of w."""

    def __init__(self, rule: Rule, caller: TermEvaluator, cap: int, spare: int) -> None:
        super().__init__(rule, caller.independent(symbolic_ring(rule, cap + spare)))
        self.spare, self._cap, self._reliable = spare, cap, cap + spare

    def _stronger(self, spare: int) -> Solver:
        return _ExactSolver(self._rule, self._outer)

    def _lowered(self, value: Element, k: int) -> Element:
        """What is reliable of a value, without the powers below w^k, and divided by w^k."""
        rows = self._ring.polynomial(value).collected(EDGE_VARIABLE)
        kept = (
            row * Polynomial.variable(EDGE_VARIABLE, i - k)
            for i, row in rows.items()
            if k <= i <= self._reliable
        )
        return self._ring.from_polynomial(Polynomial.sum(kept))

    def _divided(self, equation: Form, k: int) -> Form:
        parts = {key: self._lowered(value, k) for key, value in equation.parts.items()}
        return self._forms.reduced(Form(self._lowered(equation.constant, k), parts))

    def _valuation(self, value: Element) -> int:
        return min(self._ring.polynomial(value).collected(EDGE_VARIABLE), default=self._reliable + 1)

    def _trusted(self, equation: Form) -> Form:
        """The equation divided by the power of w that all its unknowns carry."""
        equation = self._divided(equation, 0)
        k = min(map(self._valuation, equation.parts.values()), default=0)
        if not k:
            return equation
        if self._valuation(equation.constant) < k:
            return self._forms.known(equation.constant)  # No value of the unknowns can cancel it.
        equation = self._divided(equation, k)
        self._reliable -= k
        if self._reliable < self._cap:
            raise _OutOfEdgesError
        return equation


class _ExactSolver(SymbolicSolver):
    """Nothing is cut off, so it can find every root. It cannot invert a series in w."""

    def __init__(self, rule: Rule, caller: TermEvaluator) -> None:
        super().__init__(rule, caller.independent(symbolic_ring(rule, None)))

    def coefficient(self, n: int) -> Element:
        try:
            return self._settled(n)
        except SeriesError:
            raise self._undecided(n, "it is no plain quotient, and not all is polynomial in w") from None

    def _way_on(self, n: int) -> Form:
        forms, ring = self._forms, self._ring
        equation = next(each for each in self._postponed if len(each.unknowns) == 1)
        [unknown] = equation.unknowns
        powers = {len(key): ring.polynomial(value) for key, value in equation.parts.items()}
        found = roots({0: ring.polynomial(equation.constant), **powers})
        if found is None:
            raise self._undecided(n, "it is a root of a polynomial, and may be an irrational series in w")
        if not found:
            kind = "polynomial in the markers" if self._rule.variables else "rational weight"
            if self._rule.variables == (EDGE_VARIABLE,):
                kind = "series in w"
            raise no_solution(self._rule, f"no {kind} fits at size {self.equations_read - 1}")
        if len(found) > 1 or found[0].denominator != UNIT:
            raise self._fork(n, unknown, found)
        return forms.unknown(unknown) - forms.known(ring.from_polynomial(found[0].numerator))

    def _fork(self, n: int, unknown: int, found: list[Root]) -> UndecidedError:
        """The choices for the first coefficient that the roots settle."""
        forms = self._forms
        for index in range(n, max([unknown, *forms.values]) + 1):
            form = forms.reduced(forms.unknown(index))
            if form.unknowns == {unknown}:
                reason = "several roots fit" if len(found) > 1 else "it is no polynomial in w, so give `-m`"
                fork = ForkError(*self._undecided(index, reason).diagnostics)
                fork.order, fork.choices = index, list(dict.fromkeys(self._at(form, x) for x in found))
                return fork
        return self._undecided(n, "it depends on a root, and several fit")

    def _at(self, form: Form, root: Root) -> Term:
        def term(value: Element) -> Term:
            return arithmetic.polynomial(self._ring.polynomial(value))

        x = arithmetic.divide(*map(arithmetic.polynomial, root))
        parts = (arithmetic.multiply(term(c), arithmetic.power(x, len(key))) for key, c in form.parts.items())
        return arithmetic.add(term(form.constant), *parts)
