"""The mean and the variance of a statistic over a family, from the totals of a few other families."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from flint import arb

from species.algebra.expressions import Expr, M, N, names, show, value_at
from species.algebra.polynomial import EDGE_VARIABLE, Rational
from species.algebra.rounding import significant
from species.core.models.symmetry import Group
from species.core.properties.formula_moments import SCOPES
from species.core.properties.statistic import BinomialMoment, Combination, Statistic, as_family
from species.core.weight_range import WeightRange
from species.objects.search.reach import OutOfReachError
from species.questions.count_table import family_counts
from species.questions.counting import counts, from_series
from species.questions.edge_probability import EdgeProbability
from species.questions.places import Place, edges_by_size
from species.questions.probability import agreed, from_decimal, of_complete, with_edge_probability
from species.questions.specialised import Specialised
from species.support.diagnostics import invalid, refused
from species.support.execution import executor
from species.support.process_state import working_precision
from species.support.routes import Route, RouteTable
from species.support.runtime.isolation import undisturbed

Number = TypeVar("Number", Fraction, arb)
# The mean, and then the variance if it was asked for. An empty family gives an empty list.
Summary: TypeAlias = list[Fraction] | list[Decimal]

# The digits beyond those asked for, in each attempt to round. A variance is a difference, so some cancel.
_SPARE_DIGITS = (15, 100)


@dataclass(frozen=True)
class Moments:
    """`whole` is the total weight of the family, and `powers` sum the statistic and its square."""

    whole: BinomialMoment
    powers: Sequence[Combination]

    @property
    def parts(self) -> list[BinomialMoment]:
        return list(dict.fromkeys([self.whole, *(each for power in self.powers for each in power)]))

    def summary(self, totals: Mapping[BinomialMoment, Number], n: int, m: int | None) -> list[Number]:
        """The mean and any variance, from the total of each of the `parts`. That of `whole` must not be 0."""
        whole, found = totals[self.whole], list[Number]()
        for power in self.powers:
            total = whole * 0
            for moment, coefficient in power.items():
                c = _coefficient(coefficient, n, m)
                total += totals[moment] * c.numerator / c.denominator
            found.append(total / whole)
        if len(found) == 2:
            found[1] -= found[0] * found[0]
        if whole < 0 or any(variance < 0 for variance in found[1:]):
            raise invalid(f"there is no mean: some weights at n = {n} are negative")
        return found

    def exactly(
        self, total: Callable[[BinomialMoment], Rational], n: int, m: int | None = None
    ) -> list[Fraction]:
        if not (whole := total(self.whole)):
            return []
        others = {each: Fraction(total(each)) for each in self.parts[1:]}
        return self.summary({self.whole: Fraction(whole), **others}, n, m)

    def in_balls(self, specialised: Specialised, p: EdgeProbability, digits: int) -> list[arb]:
        """From probabilities with so many right digits. At flint's precision."""

        def total(moment: BinomialMoment) -> arb:
            return from_decimal(with_edge_probability(_weighed(specialised, moment), p, digits), digits)

        if (whole := total(self.whole)).is_zero():
            return []
        return self.summary({self.whole: whole, **{each: total(each) for each in self.parts[1:]}}, p.n, None)


def _weighed(specialised: Specialised, moment: BinomialMoment) -> Specialised:
    return replace(specialised, family=as_family(moment))


def _coefficient(expr: Expr, n: int, m: int | None) -> Rational:
    if (value := value_at(expr, {"n": n, "m": m or 0})) is None:
        where = f"n = {n}" + (f", m = {m}" if "m" in names(expr) else "")
        raise invalid(f"the statistic has no value at {where}, where `{show(expr)}` has none")
    return value


def moments(statistic: Statistic, variance: bool, knows_m: bool = False, by_formula: bool = True) -> Moments:
    powers = statistic.powers(1 + variance, (N, M) if knows_m else (N,), by_formula)
    return Moments(BinomialMoment(statistic.family), powers)


@contextmanager
def saying_what_is_known(statistic: Statistic | None) -> Iterator[None]:
    """If a search is refused as too large, add hints: on which families the statistic needs no search."""
    try:
        yield
    except OutOfReachError as error:
        if statistic is None:
            raise
        fault, read = error.diagnostics[0], sorted(names(statistic.expr) if statistic.derive else ())
        scopes = [SCOPES[name] for name in read if name in SCOPES]
        sampled = "`sample` draws members, over which to estimate it"
        raise OutOfReachError(replace(fault, hints=(*fault.hints, *scopes, sampled))) from None


class MeanRequest(NamedTuple):
    """`digits` is None for fractions."""

    specialised: Specialised
    statistic: Statistic
    variance: bool
    digits: int | None
    repeats: bool = False
    group: Group = Group.TRIVIAL

    def rounded(self, found: list[Fraction]) -> Summary:
        return found if self.digits is None else [significant(each, self.digits) for each in found]


def means(request: MeanRequest, places: Sequence[Place]) -> list[Summary]:
    """Either every place has a p, or none has."""
    with saying_what_is_known(request.statistic):
        if chances := [place.p for place in places if place.p]:
            return [MEAN.answer(_AtChance(request, p)) for p in executor().tracked(chances, "means")]
        found: dict[tuple[int, int | None], Summary] = {}
        for n, edges in edges_by_size(places, "means"):
            found.update(((n, m), each) for m, each in _from_tables(request, n, edges))
        return [found[place.n, place.m] for place in places]


def _from_tables(request: MeanRequest, n: int, edges: Sequence[int]) -> Iterator[tuple[int | None, Summary]]:
    """At each of the numbers of edges, or over all objects if there are none."""
    # With repeats, the `m` of a statistic is the number of distinct edges, which varies.
    knows_m, labelled = bool(edges) and not request.repeats, request.group is Group.TRIVIAL
    needed = moments(request.statistic, request.variance, knows_m, by_formula=labelled)
    tables = {}
    for moment in needed.parts:
        # Classes are counted by the exponents of the markers, and labelled objects need no such table.
        table = BinomialMoment(as_family(moment)) if labelled else moment
        counted, by = replace(request.specialised, family=table.marked), [t for t, _ in table.orders]
        [row] = family_counts(counted, [n], edges or None, by, request.repeats, request.group)
        tables[moment] = {m: table.from_table(each) for m, each in row.collected(EDGE_VARIABLE).items()}

    def total(m: int, moment: BinomialMoment) -> Rational:
        return tables[moment].get(m, 0)

    for m in list[int | None](edges) or [None]:
        yield m, request.rounded(needed.exactly(partial(total, m or 0), n, m))


class _AtChance(NamedTuple):
    request: MeanRequest
    p: EdgeProbability


def _of_complete_object(task: _AtChance) -> Summary:
    request, p = task

    def total(moment: BinomialMoment) -> Rational:
        return moment.from_table(of_complete(replace(request.specialised, family=moment.marked), p.n))

    return request.rounded(moments(request.statistic, request.variance, by_formula=False).exactly(total, p.n))


def _at_an_end(task: _AtChance) -> Summary:
    request, p = task
    edges = request.specialised.family.model.max_edges(p.n) if p.exact == 1 else 0
    return next(_from_tables(request, p.n, [edges]))[1]


@undisturbed
def _in_balls(task: _AtChance) -> Summary | None:
    """None for a value that may be 0, or halfway between two decimals."""
    request, p = task
    assert request.digits
    needed = moments(request.statistic, request.variance)
    for spare in _SPARE_DIGITS:
        with working_precision(4 * (request.digits + spare) + 64):
            found = needed.in_balls(request.specialised, p, request.digits + spare)
            rounded = [value for each in found if (value := agreed(each, request.digits)) is not None]
        if len(rounded) == len(found):
            return rounded
    return None


def _at_odds(request: MeanRequest, n: int, odds: Rational) -> list[Fraction]:
    def total(moment: BinomialMoment) -> Rational:
        return counts(_weighed(request.specialised, moment), [n], edge_weight=odds)[0].total

    return moments(request.statistic, request.variance).exactly(total, n)


def _in_rationals(task: _AtChance) -> Summary:
    request, p = task
    assert p.exact is not None
    return request.rounded(_at_odds(request, p.n, p.exact / (1 - p.exact)))


def _if_constant(task: _AtChance) -> Summary:
    """With no negative weights, a variance that is 0 at one p is 0 at every p."""
    request, p = task
    if request.digits is None:
        label, hint = f"at n = {p.n} this is irrational", "leave out `--exact` for certified digits"
        raise invalid("an exact mean needs a rational p", p.expression.span, label, hint)
    if request.specialised.weighs_within(WeightRange.NON_NEGATIVE):
        found = _at_odds(request._replace(variance=True), p.n, 1)
        if not any(found[1:]):
            return request.rounded(found[: 1 + request.variance])
    message = f"{request.digits} digits could not be certified at n = {p.n}: the value may be exactly 0"
    raise refused(message, None, "", "a rational p, or a number of edges, gives it exactly")


MEAN = RouteTable[_AtChance, Summary](
    "mean",
    Route(
        name="complete-object",
        when="p is 1",
        cost="the weight of one object",
        applies=lambda task: task.p.exact == 1 and not from_series(task.request.specialised.family),
        run=_of_complete_object,
    ),
    Route(
        name="fixed-edges",
        when="p is 0 or 1, which fixes the number of edges",
        cost="one exact count for each moment",
        applies=lambda task: task.p.exact in (0, 1),
        run=_at_an_end,
    ),
    Route(
        name="balls",
        when="decimals are wanted",
        cost="one probability for each moment",
        applies=lambda task: task.p.exact not in (0, 1) and task.request.digits,
        run=_in_balls,
    ),
    Route(
        name="rationals",
        when="fractions are wanted, or balls cannot settle the digits",
        cost="an exact count at a rational weight on edges, for each moment",
        applies=lambda task: task.p.exact not in (None, 0, 1),
        run=_in_rationals,
    ),
    Route(
        name="constant",
        when="p is irrational and balls cannot settle the digits, so the statistic may be constant",
        cost="an exact count for each moment",
        applies=lambda task: task.p.exact is None,
        run=_if_constant,
    ),
)
