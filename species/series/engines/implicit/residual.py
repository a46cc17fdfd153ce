"""The residual F(X) of an implicit series X: its coefficients, as polynomials in the unknowns x_n."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

from species.algebra.expressions import Name, value_at
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, monomial
from species.series.engines.operations import LazyOperations
from species.series.engines.streams import Stream
from species.series.rings.exact import Caps, Element, Monomials, Ring
from species.series.rings.unknowns import Form, Forms
from species.series.terms.nodes import Divide, Recursive, Remainder, Select, Term, Variable, operands
from species.series.terms.substitution import unfold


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


class Residual:
    """The parts of F that contain X are evaluated over `forms`, and the other parts by `outer`."""

    def __init__(self, outer: TermEvaluator, unknown: Recursive, forms: Forms) -> None:
        self._outer, self._unknown, self._forms = outer, unknown, forms
        self._inner = outer.independent(forms, self._override)
        self._body = unfold(unknown)
        self._contains: dict[Term, bool] = {unknown: True}
        # Whether a restriction by the number of edges has met a coefficient that still had unknowns.
        self.restricts_an_unknown = False

    def coefficient(self, n: int) -> Form:
        form: Form = self._inner.stream(self._body)[n]
        return form

    def _contains_unknown(self, term: Term) -> bool:
        if term not in self._contains:
            if isinstance(term, Recursive):
                self._contains[term] = term.rule in self._unknown.rule.partners
            else:
                self._contains[term] = any(map(self._contains_unknown, operands(term)))
        return self._contains[term]

    def _override(self, term: Term) -> Stream | None:
        """The stream of a part of F, or None if the usual recurrence serves over `forms`."""
        stream = self._inner.operations.stream
        if term is self._unknown:
            return stream(self._forms.unknown)
        if isinstance(term, Select) and self._only_restricts_edges(term) and self._contains_unknown(term):
            return stream(partial(self._restricted, term))
        if _reads_monomials(term) or not self._contains_unknown(term):
            return stream(lambda n: self._forms.known(self._outer.stream(term)[n]))
        if isinstance(term, Remainder):
            # The recurrence assumes that the argument's constant term is 0, so that is one more equation.
            self._forms.required.append(self._inner.scalar(term.argument))
        return None

    def _only_restricts_edges(self, term: Select) -> bool:
        """Whether the selection only keeps or drops each power of w, in a ring where w has a cap."""
        unchanged = ((Variable(EDGE_VARIABLE), Name(EDGE_VARIABLE)),)
        has_cap = self._forms.caps.get(EDGE_VARIABLE) is not None
        return has_cap and term.bound == (EDGE_VARIABLE,) and term.factors == unchanged

    def _restricted(self, term: Select, n: int) -> Form:
        """Coefficient n of a restriction by the number of edges, by induction on the cap of w.

        Call a power of w exceptional if the condition treats it otherwise than w^cap. Those powers are all
        lower, so a solver with a lower cap finds their part of the argument. The result is the argument
        without that part if w^cap is kept, and that part alone if w^cap is dropped.
        """
        forms, outer = self._forms, self._outer
        argument = forms.reduced(self._inner.stream(term.argument)[n])
        if not argument.parts:
            return forms.known(outer.stream(term)[n])
        self.restricts_an_unknown = True
        powers = range((forms.caps[EDGE_VARIABLE] or 0) + 1)
        kept = [bool(value_at(term.condition, {"n": n, EDGE_VARIABLE: k})) for k in powers]
        exceptional = {k for k in powers if kept[k] != kept[-1]}
        lower = outer.expansion(term, n, {EDGE_VARIABLE: max(exceptional)}) if exceptional else ()
        part = Polynomial((monomial(key), c) for key, c in lower if key.get(EDGE_VARIABLE, 0) in exceptional)
        known = forms.known(outer.ring.from_polynomial(part))
        return argument - known if kept[-1] else known


def _reads_monomials(term: Term) -> bool:
    """Whether the operation takes a coefficient apart, which it can do only once that has no unknowns."""
    if isinstance(term, Select):
        return bool(term.bound)
    return isinstance(term, Divide) and term.variable != "z"
