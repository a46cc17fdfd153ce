"""Reading the coefficients of F(X) as equations, until the wanted coefficient of X is determined.

There are three solvers. Each falls back on a later one for a coefficient that it cannot find itself.

- `Solver` works in its caller's ring, which may be of balls or give the markers values. It divides by units.
- `_DividingSolver` keeps the markers as symbols, and carries spare powers of w, so it can divide by w^k too.
- `_FactoringSolver` truncates nothing, so it can find the roots of a polynomial by factoring. Where several
  roots fit, it raises a `ForkError`, and the caller tries each of them as the rule's `given` coefficient.
"""

from __future__ import annotations

from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial
from species.series import tuning
from species.series.engines.implicit.elimination import (
    DividingElimination,
    Elimination,
    InconsistentError,
    PrecisionLostError,
)
from species.series.engines.implicit.residual import Residual, TermEvaluator
from species.series.errors import (
    CircularError,
    ForkError,
    NoSolutionError,
    PendingError,
    SeriesError,
    UndecidedError,
)
from species.series.rings.exact import Element, Ring, exact_ring
from species.series.rings.roots import Root, roots
from species.series.rings.unknowns import Form, TooLongError
from species.series.terms import arithmetic
from species.series.terms.nodes import Recursive, Rule, Term, largest_shift, own_series
from species.series.terms.substitution import substitute
from species.support.diagnostics import Diagnostic, InputError

# A coefficient is given up after this many equations, or this many of the form 0 = 0, have not determined it.
_MOST_EQUATIONS, _MOST_TRIVIAL_EQUATIONS = 24, 64
# How many products of unknowns one coefficient may take. Far from the start, an equation is linear in them.
_MOST_PRODUCTS = 10_000


class Solver:
    """The coefficients of one implicit series, in the ring of `outer`. Ask for them in increasing order."""

    def __init__(self, outer: TermEvaluator, unknown: Recursive, system: Elimination | None = None) -> None:
        self._rule = rule = unknown.rule
        if not hasattr(rule, "body"):
            raise PendingError(f"`{rule.name}` is needed before its equation is known")
        self._outer, self._ring, self._unknown = outer, outer.ring, unknown
        self._system = system or Elimination(outer.ring)
        self._forms = self._system.forms
        self._values = dict(zip(rule.variables, unknown.values, strict=True))
        for n, value in rule.given.items():
            self._forms.values[n] = self._forms.known(outer.scalar(substitute(value, self._values)))
        self._residual = Residual(outer, unknown, self._forms)
        self._fallback: SymbolicSolver | None = None
        self._spare_edges = tuning.SPARE_POWERS_OF_W
        self._gave_up = False
        self.equations_read = 0
        # The last coefficient that the fallback had to find.
        self.last_from_fallback = -1

    def coefficient(self, n: int) -> Element:
        if not self._gave_up:
            try:
                return self._solve(n)
            except UndecidedError as error:
                if isinstance(error, ForkError):
                    raise
                self._gave_up = True
            except NoSolutionError:
                if self._unknown is own_series(self._rule):
                    raise
                self._gave_up = True  # The equation may degenerate at these values of the markers.
        return self._from_fallback(n)

    def _solve(self, n: int) -> Element:
        self._forms.allowance = _MOST_PRODUCTS
        try:
            return self._read_until_determined(n)
        except InconsistentError:
            label = f"the two sides differ at size {self.equations_read - 1}"
            raise no_solution(self._rule, label) from None
        except TooLongError:
            raise self._undecided(n, f"no coefficient below z^{self.equations_read} settles it") from None
        except CircularError:
            raise self._circular(n, "a restriction or substitution needs it first") from None

    def _read_until_determined(self, n: int) -> Element:
        forms, system, wanted = self._forms, self._system, self._forms.unknown(n)
        proper = trivial = 0
        while forms.reduced(wanted).parts:
            if univariate := system.univariate_equation():
                system.impose(self._linear_consequence(univariate, n))
                continue
            if proper > _MOST_EQUATIONS or self._too_many_trivial(trivial):
                raise self._undecided(n, f"no coefficient up to z^{self.equations_read - 1} settles it")
            equation = self._residual.coefficient(self.equations_read)
            self.equations_read += 1
            if forms.is_zero(equation):
                trivial += 1
            else:
                proper += 1
            system.impose(equation)
        return wanted.constant

    def _too_many_trivial(self, count: int) -> bool:
        """A factor z^k of F makes its first k coefficients 0 = 0, so those are allowed for."""
        excess = count - _MOST_TRIVIAL_EQUATIONS
        return excess > 0 and excess > largest_shift(self._rule.body)

    def _linear_consequence(self, univariate: Form, n: int) -> Form:
        """An equation x_j - c = 0 to go on with, when x_n is wanted and no division solves `univariate`."""
        return self._forms.unknown(n) - self._forms.known(self._from_fallback(n))

    def _from_fallback(self, n: int) -> Element:
        """Coefficient n from a stronger solver, with this series' values put for the rule's variables."""
        if self._residual.restricts_an_unknown:
            raise self._circular(n, "it is restricted by m, and no division settles each number of edges")
        self.last_from_fallback = n
        while True:
            fallback = self._fallback = self._fallback or self._stronger_solver()
            try:
                return self._outer.evaluated(fallback.polynomial(n), self._values)
            except PrecisionLostError:
                self._fallback, self._spare_edges = None, 2 * self._spare_edges

    def _stronger_solver(self) -> SymbolicSolver:
        cap = self._outer.edges_needed(self._values)
        if cap is None:
            return _FactoringSolver(self._rule, self._outer)
        return _DividingSolver(self._rule, self._outer, cap, self._spare_edges)

    def _undecided(self, n: int, reason: str) -> UndecidedError:
        hint = "if any weight fits there, give it: `f = 1 + integral(f)` is f' = f with f(0) = 1"
        return UndecidedError(self._not_found(n, reason, hint))

    def _circular(self, n: int, reason: str) -> InputError:
        """Not an `UndecidedError`, since a stronger solver would run into the same circle."""
        return InputError(self._not_found(n, reason))

    def _not_found(self, n: int, reason: str, *hints: str) -> Diagnostic:
        message = f"cannot find the weight of `{self._rule.name}` at size {n} from this equation"
        return Diagnostic(message, self._rule.span, reason, hints)


class SymbolicSolver(Solver):
    """Solves for the rule's own series. `outer` must be a new evaluator over a `symbolic_ring`."""

    def __init__(self, rule: Rule, outer: TermEvaluator, system: Elimination | None = None) -> None:
        outer.define(own_series(rule), self.coefficient)
        super().__init__(outer, own_series(rule), system)

    def polynomial(self, n: int) -> Polynomial:
        return self._ring.polynomial(self._outer.stream(self._unknown)[n])


class _DividingSolver(SymbolicSolver):
    """Right up to w^cap. Each division by w^k uses up k of the spare powers of w."""

    def __init__(self, rule: Rule, caller: TermEvaluator, cap: int, spare: int) -> None:
        ring = symbolic_ring(rule, cap + spare)
        super().__init__(rule, caller.independent(ring), DividingElimination(ring, cap))

    def _stronger_solver(self) -> SymbolicSolver:
        return _FactoringSolver(self._rule, self._outer)


class _FactoringSolver(SymbolicSolver):
    """The last resort. Its coefficients are whole polynomials, so it cannot invert a series in w."""

    def __init__(self, rule: Rule, caller: TermEvaluator) -> None:
        super().__init__(rule, caller.independent(symbolic_ring(rule, None)))

    def coefficient(self, n: int) -> Element:
        try:
            return self._solve(n)
        except SeriesError:
            raise self._undecided(n, "it is no plain quotient, and not all is polynomial in w") from None

    def _linear_consequence(self, univariate: Form, n: int) -> Form:
        """x - r = 0, if the equation in x has just one root r, and r is a polynomial."""
        forms, ring = self._forms, self._ring
        [unknown] = univariate.unknowns
        by_degree = {len(key): ring.polynomial(value) for key, value in univariate.parts.items()}
        found = roots({0: ring.polynomial(univariate.constant), **by_degree})
        if found is None:
            raise self._undecided(n, "it is a root of a polynomial, and may be an irrational series in w")
        if not found:
            raise self._no_root()
        if len(found) > 1 or found[0].denominator != UNIT:
            raise self._fork(n, unknown, found)
        return forms.unknown(unknown) - forms.known(ring.from_polynomial(found[0].numerator))

    def _no_root(self) -> NoSolutionError:
        kind = "polynomial in the markers" if self._rule.variables else "rational weight"
        if self._rule.variables == (EDGE_VARIABLE,):
            kind = "series in w"
        return no_solution(self._rule, f"no {kind} fits at size {self.equations_read - 1}")

    def _fork(self, n: int, unknown: int, found: list[Root]) -> UndecidedError:
        """Find the first coefficient from x_n on that depends on this unknown alone, and list its values."""
        forms = self._forms
        for index in range(n, max([unknown, *forms.values]) + 1):
            form = forms.reduced(forms.unknown(index))
            if form.unknowns == {unknown}:
                reason = "several roots fit" if len(found) > 1 else "it is no polynomial in w, so give `-m`"
                fork = ForkError(*self._undecided(index, reason).diagnostics)
                fork.order, fork.choices = index, list(dict.fromkeys(self._at_root(form, x) for x in found))
                return fork
        return self._undecided(n, "it depends on a root, and several fit")

    def _at_root(self, form: Form, root: Root) -> Term:
        """The value of a polynomial in one unknown."""

        def term(value: Element) -> Term:
            return arithmetic.polynomial(self._ring.polynomial(value))

        x = arithmetic.divide(*map(arithmetic.polynomial, root))
        parts = (arithmetic.multiply(term(c), arithmetic.power(x, len(key))) for key, c in form.parts.items())
        return arithmetic.add(term(form.constant), *parts)


def symbolic_ring(rule: Rule, edges: int | None) -> Ring:
    """Polynomials in the rule's variables, with w truncated after w^edges, or not at all."""
    return exact_ring({name: edges if name == EDGE_VARIABLE else None for name in rule.variables})


def no_solution(rule: Rule, label: str = "") -> NoSolutionError:
    return NoSolutionError(Diagnostic(f"the equation for `{rule.name}` has no solution", rule.span, label))
