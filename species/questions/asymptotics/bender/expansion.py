"""From the growth of a term to a formula with enough terms."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from fractions import Fraction

from species.questions.asymptotics.bender.analysis import Analysis, OutOfScopeError, residues_kept
from species.questions.asymptotics.bender.exponentials import LONGEST_POLYNOMIAL, exponential_polynomial
from species.questions.asymptotics.bender.growths import Growth, in_binomials, summed
from species.questions.asymptotics.formula import Expansion, Formula, GrowthTerm
from species.series.errors import SeriesError
from species.series.terms import nodes
from species.series.terms.arithmetic import (
    add,
    number,
    scale,
    summands,
)
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.support.execution import executor

# How many orders may cancel or vanish before the search for more terms ends.
_SPARE_ORDERS = 32
_QUICK_DEPTH = 48


def expansions(term: Term, count: int, base: Fraction, rate: Fraction) -> Formula | None:
    """For coefficient n times base^C(n,2) rate^n: `count` terms or more, unless the rest vanish or cancel.

    None if the theorem does not give even the first.
    """

    def is_short(levels: Sequence[Growth]) -> bool:
        return bool(levels[-1].error) and sum(len(set(map(abs, x.terms))) for x in levels) < count

    cases, depth = _by_residue(term), count
    deepest = 2 * count + _SPARE_ORDERS + min(nodes.largest_shift(term), LONGEST_POLYNOMIAL)
    while True:
        try:
            found = _analysed(cases, depth)
        except (OutOfScopeError, SeriesError):  # A bound may set w to 0, where a series need not exist.
            return None
        if not any(map(is_short, filter(None, found))) or depth >= deepest:
            break
        depth += 2 + depth // 2
    # Two leading terms of opposite signs may cancel at every other size.
    if any(not top.terms or {top.rate, -top.rate} <= top.terms.keys() for top, *_ in filter(None, found)):
        return None
    return [
        _expansion(levels, base, rate)._replace(ends=_ends(case, levels)) if levels else None
        for levels, case in zip(found, cases, strict=True)
    ]


def _analysed(cases: Sequence[Term], depth: int) -> list[list[Growth]]:
    """A deep analysis is first timed at half the depth, and so on down, to say if it will be long."""
    depths, before = [depth], math.inf
    while depths[0] > _QUICK_DEPTH:
        depths.insert(0, depths[0] // 2)
    for done, each in enumerate(depths, 1):
        analysis, start = Analysis(each), time.process_time()
        found = [_levels(analysis, case) for case in cases]
        seconds = time.process_time() - start
        if doublings := len(depths) - done:
            # The numbers grow too, so each doubling costs a larger factor than the one before.
            # To test the formula and write it out takes about as long again.
            executor().expect(2 * seconds * min(128, 3 * seconds / before) ** doublings)
        before = max(seconds, 0.01)
    return found


def _by_residue(term: Term) -> list[Term]:
    """For each residue of n, a series that ends up with the same coefficients there."""
    parts = [(part, c, residues_kept(part)) for part, c in summands(term)]
    period = math.lcm(*(len(kept) for _, _, kept in parts if kept))

    def at(part: Term, kept: list[bool] | None, residue: int) -> Term:
        if kept is None or not isinstance(part, nodes.Select):
            return part
        return part.argument if kept[residue % len(kept)] else number(0)

    return [add(*(scale(at(part, kept, k), c) for part, c, kept in parts)) for k in range(period)]


def _is_exponential(term: Term) -> bool:
    """Whether its growth gives every late coefficient exactly."""
    if degree(term) < math.inf or exponential_polynomial(term) is not None:
        return True
    if isinstance(term, nodes.Twist | nodes.Point | nodes.Dilate | nodes.Derivative | nodes.Integral):
        return _is_exponential(term.argument)
    if isinstance(term, nodes.Product):
        series = [(base, k) for base, k in term.factors if degree(base) == math.inf or k < 0]
        return len(series) == 1 and series[0][1] == 1 and _is_exponential(series[0][0])
    return False


def _parts(term: Term) -> list[tuple[Term, Fraction]]:
    """The summands, unless they make an exponential polynomial, which they may do only together."""
    return summands(term) if exponential_polynomial(term) is None else [(term, Fraction(1))]


def _ends(term: Term, levels: Sequence[Growth]) -> bool:
    return levels[-1].error == 0 and all(_is_exponential(part) for part, _ in _parts(term))


def _levels(analysis: Analysis, term: Term) -> list[Growth]:
    """The growth for each base B, the largest first. A smaller base is given only if all larger ones are
    exact.
    """
    parts = [(analysis.growth(scale(part, c)), _is_exponential(part)) for part, c in _parts(term)]
    found: list[Growth] = []
    for base in sorted({growth.base for growth, _ in parts} - {0}, reverse=True):
        level = summed([growth for growth, _ in parts if growth.base == base])
        if level.error != 0 or not all(exact for growth, exact in parts if growth.base == base):
            return [*found, level]
        if level.terms:
            found.append(level)
    return found


def _expansion(levels: Sequence[Growth], base: Fraction, rate: Fraction) -> Expansion:
    top, lead = levels[0].base, max(levels[0].terms, key=abs)
    terms: dict[tuple[Fraction, Fraction], list[GrowthTerm]] = {}
    for level in levels:
        for r in sorted(level.terms, key=abs, reverse=True):
            terms.setdefault((level.base, abs(r)), []).extend(
                GrowthTerm(c, base=level.base / top, binomial=k, rate=r / lead)
                for k, c in in_binomials(level.terms[r])
            )
    return Expansion(GrowthTerm(base=top * base, rate=lead * rate), list(terms.values()))
