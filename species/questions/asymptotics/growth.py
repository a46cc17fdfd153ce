"""How a count or a probability behaves as n grows: a formula, tested against exact values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from species.algebra.polynomial import Rational
from species.core import tree
from species.equations.egf.translate import Translator
from species.questions.asymptotics import fitting, poles
from species.questions.asymptotics.bender.expansion import expansions
from species.questions.asymptotics.confirmation import refutation
from species.questions.asymptotics.estimates import estimated
from species.questions.asymptotics.formula import Expansion, Formula, GrowthTerm, evaluated, total
from species.questions.asymptotics.onset import Onset, growth_onset
from species.questions.asymptotics.perturbation import may_hide_growth
from species.questions.asymptotics.quantity import Quantity
from species.questions.asymptotics.results import (
    Asymptotics,
    Constant,
    constant_name,
    exact_constant,
    relative_errors,
    result,
    rounded_constant,
    shortfall,
)
from species.questions.asymptotics.sequence import (
    MeanSequence,
    Numbers,
    NumberSequence,
    counts_of,
    rising_sizes,
)
from species.questions.asymptotics.varying import VaryingSequence, varying_onset
from species.questions.edge_probability import edge_probability
from species.questions.expressions_in_n import reads_n
from species.support.diagnostics import invalid, refused
from species.support.execution import executor
from species.support.process_state import working_precision
from species.support.routes import Route, RouteTable
from species.support.runtime.isolation import undisturbed

# The largest size at which a proved formula is tested.
_LAST_TESTED = 30_000
# A term has set in once the tolerance is below _LOOSEST. Only terms that do so by about this size are given.
_MODEST_SIZE, _LOOSEST = 1280, 0.01
# An expansion that ends has an error far below its last term, by an unknown amount. So it gets these bits
# more.
_BITS_IF_ENDED = 4000
_ROUGH_BITS = 128
_LONGEST_SPAN = 100
_NO_MORE = "can be found by this method: what is left out is exponentially smaller"


def _fixed_probability(text: str) -> Fraction:
    p = edge_probability(text, 0).exact
    if p is None or not 0 < p < 1:
        raise invalid(f"p must be a rational number strictly between 0 and 1, not `{text[:40]}`")
    return p


@undisturbed
def asymptotics(
    node: tree.Node,
    translator: Translator,
    values: Mapping[str, Rational],
    p: str | None,
    unlabelled: bool,
    terms: int,
    digits: int,
    quantity: Quantity | None,
) -> Asymptotics:
    """`p` may read n. A series has no `quantity`."""
    statistic, varies = quantity and quantity.statistic, p is not None and reads_n(p)
    fixed = None if p is None or varies else _fixed_probability(p)
    onset = growth_onset(node, values, fixed, statistic or None)
    numbers: Numbers
    if quantity and p and varies:
        onset = varying_onset(p, quantity.specialised.family.model, onset)
        numbers = VaryingSequence(quantity, p, onset)
    elif quantity and statistic:
        numbers = MeanSequence(quantity, fixed, unlabelled)
    else:
        numbers = counts_of(node, translator, values, fixed, unlabelled)
    return ASYMPTOTICS.answer(_Request(numbers, onset, partial(may_hide_growth, node, values), terms, digits))


class _Request(NamedTuple):
    """The arguments of `estimates.estimated`."""

    counts: Numbers
    onset: Onset
    is_doubtful: Callable[[fitting.Fit], bool]
    terms: int
    digits: int


def _has_egf(request: _Request) -> bool:
    return isinstance(request.counts, NumberSequence) and request.counts.term is not None


def _by_bender(request: _Request) -> Asymptotics | None:
    counts, onset, _, terms, digits = request
    assert isinstance(counts, NumberSequence) and counts.term
    # One term more than was asked for, since that says how large the error should be.
    if not (deeper := expansions(counts.term, terms + 1, counts.base, counts.rate)):
        return None
    if not any(deeper):
        raise refused("there is no growth to describe: from some size on, every count is 0")
    usable, values_at_hand = _confirmed(counts, onset, deeper, _usable_terms(deeper, terms))
    formula = [case and case.first(usable) for case in deeper]
    given = min((len(case.terms) for case in formula if case and not case.ends), default=terms)
    reason = "can be told apart at the sizes in reach" if given == usable else _NO_MORE
    constants, warnings = _coefficients(formula, digits), shortfall(given, terms, reason)
    return _proved(formula, values_at_hand, "Bender's theorem", constants, warnings)


def _by_pole(request: _Request) -> Asymptotics | None:
    counts, onset, _, terms, digits = request
    assert isinstance(counts, NumberSequence) and counts.term
    if not (pole := poles.dominant_pole(counts.term, digits)):
        return None
    rate = fitting.Approximation(pole.rate.value * counts.rate, pole.rate.error * counts.rate)
    constants = {"C": _certified(pole.constant, digits), "r": _certified(rate, digits)}
    exact = GrowthTerm(pole.constant.value, Fraction(1), pole.base * counts.base, rate=rate.value)
    shown = exact._replace(coefficient=constants["C"].in_formula, rate=constants["r"].in_formula)
    unrounded, rounded = (Expansion(factor, [[GrowthTerm()]]) for factor in (exact, shown))
    _, values_at_hand = _confirmed(counts, onset, [unrounded], 1)
    warnings = [] if pole.alone else shortfall(1, terms, _NO_MORE)
    return _proved(
        [rounded], values_at_hand, "a simple pole, located in ball arithmetic", constants, warnings
    )


class _Values(NamedTuple):
    """The exact numbers from n = 0, to this many bits."""

    balls: Sequence[arb]
    bits: int


def _proved(
    formula: Formula, values: _Values, method: str, constants: Mapping[str, Constant], warnings: Sequence[str]
) -> Asymptotics:
    last = len(values.balls) - 1
    sizes = [n for end in (last // 2, 3 * last // 4, last) for n in range(end, end - len(formula), -1)]
    with working_precision(values.bits + 64):
        return result(formula, values.balls, sizes, method, constants, warnings)


def _confirmed(counts: NumberSequence, onset: Onset, deeper: Formula, terms: int) -> tuple[int, _Values]:
    """How many of the terms pass the test against exact values, and those values. `deeper` has one term
    more.
    """
    # A proof covers every period, so a period that is too long to test is no reason to refuse.
    span = max(2 * len(deeper), onset.span if onset.span <= _LONGEST_SPAN else 1)
    values = None
    for last in rising_sizes(max(40, 8 * len(deeper), 2 * span), _LAST_TESTED):
        with working_precision(_ROUGH_BITS):
            tolerances = _tolerances(deeper, terms, range(last - span + 1, last + 1)).values()
            if not all(each < _LOOSEST for each in tolerances):
                continue
            bits = _ROUGH_BITS + math.ceil(max(-float(each.log()) for each in tolerances) / math.log(2))
        if any(len(case.terms) <= terms for case in deeper if case):
            bits += _BITS_IF_ENDED
        values = _Values(counts.up_to(last, bits), bits)
        if _holds(deeper, terms, values, onset, span):
            return terms, values
    # The last terms may set in later than they seem to, and out of reach.
    while values and (terms := 2 * terms // 3):
        if _holds(deeper, terms, values, onset, span):
            return terms, values
    where = f"n = {len(values.balls) - 1 if values else _LAST_TESTED:,}"
    raise refused(
        f"no formula could be confirmed: the growth that the equations give has not set in by {where}",
        None,
        "",
        "it sets in later when p is small, or when the spec has a large constant",
    )


def _holds(deeper: Formula, terms: int, values: _Values, onset: Onset, span: int) -> bool:
    formula, at_hand = [case and case.first(terms) for case in deeper], range(1, len(values.balls))
    with working_precision(_ROUGH_BITS):
        allowed = defaultdict(arb, _tolerances(deeper, terms, at_hand))
    if not all(allowed[n] < _LOOSEST for n in at_hand[-span:]):
        return False
    # A proved formula may set in later than the constants of the spec suggest, so early sizes are not held to
    # it.
    first, errors = max(onset.size, len(at_hand) // 4), dict[int, arb]()
    # Few bits are enough to show an earlier value that jumps out, and long formulae are slow with many.
    for sizes, bits in ((at_hand[-span:], values.bits + 64), (at_hand[:-span], _ROUGH_BITS)):
        with working_precision(bits):
            errors |= relative_errors(evaluated(formula, sizes), values.balls, sizes)
        if refutation(errors, allowed.__getitem__, first, [span]):
            return False
    return True


def _usable_terms(deeper: Formula, terms: int) -> int:
    """The terms that set in by a modest size, or soon after the first. Later rates may crowd together."""

    def has_set_in(count: int, n: int) -> bool:
        return all(_tolerance(case, count, [n])[0] < _LOOSEST for case in deeper if case)

    size = _MODEST_SIZE
    with working_precision(_ROUGH_BITS):
        while size < _LAST_TESTED and not has_set_in(1, size // 4):
            size *= 2
        return next((count for count in range(terms, 1, -1) if has_set_in(count, size)), 1)


def _tolerances(deeper: Formula, count: int, sizes: Sequence[int]) -> dict[int, arb]:
    found: dict[int, arb] = {}
    for residue, case in enumerate(deeper):
        if case and (own := [n for n in sizes if n % len(deeper) == residue]):
            found.update(zip(own, _tolerance(case, count, own), strict=True))
    return found


def _tolerance(expansion: Expansion, count: int, sizes: Sequence[int]) -> list[arb]:
    """The relative error that `count` terms may leave: twice the next, which must be far below the last."""

    def magnitude(term: Sequence[GrowthTerm]) -> list[arb]:
        positive = (
            x._replace(coefficient=abs(Fraction(x.coefficient)), rate=abs(Fraction(x.rate))) for x in term
        )
        return total(positive, sizes)

    terms = expansion.terms
    if len(terms) <= count:
        return [
            min(each.mid() for each in row) / row[0] / 10**6
            for row in zip(*map(magnitude, terms), strict=True)
        ]
    rows = zip(*(magnitude(terms[k]) for k in (0, count - 1, count)), strict=True)
    return [2 * following / first if 100 * following < last else arb(1) for first, last, following in rows]


def _coefficients(formula: Formula, digits: int) -> dict[str, Constant]:
    found = {}
    for residue, case in enumerate(formula):
        monomials = [each for term in case.terms for each in term] if case else []
        for k, monomial in enumerate(executor().tracked(monomials, "coefficients")):
            found[constant_name(f"c_{k}", residue, formula)] = exact_constant(
                Fraction(monomial.coefficient), digits
            )
    return found


def _certified(enclosure: fitting.Approximation, digits: int) -> Constant:
    return rounded_constant(enclosure, digits) if enclosure.error else exact_constant(enclosure.value, digits)


ASYMPTOTICS = RouteTable[_Request, Asymptotics](
    "asymptotics",
    Route(
        name="bender",
        when="the counts have an EGF, whose form may show that one part takes nearly all labels",
        cost="the first coefficients of each part, then a test against exact values",
        applies=_has_egf,
        run=_by_bender,
    ),
    Route(
        name="pole",
        when="the counts have an EGF, which may be a quotient with one dominant pole",
        cost="locating the pole in balls, then a test against exact values",
        applies=_has_egf,
        run=_by_pole,
    ),
    Route(
        name="fit",
        when="no theorem applies",
        cost="exact values up to n = 1,400, and interpolation through them",
        run=lambda request: estimated(*request),
    ),
)
