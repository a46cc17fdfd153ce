"""Intervals for the number of edges and the exponent of each marker. They only ever prune a search.

As bounds, intervals hold everything that can occur, and a name left out is 0. As a request, they hold what
is wanted, and a name left out may be anything.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TypeAlias

from species.algebra.expressions import FALSE, Const, Expr, assign, names
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import Polynomial
from species.objects.listing.edge_patterns import EdgePattern

Intervals: TypeAlias = dict[str, tuple[float, float]]

_ZERO = (0, 0)
# The most values at which a condition is tried, to raise the low end of an interval.
_LONGEST_SCAN = 5_000


def edges(low: float, high: float) -> Intervals:
    return {"m": (low, high)}


def of_weight(weight: Polynomial) -> Intervals:
    return {u: (min(dict(key).get(u, 0) for key in weight.terms), weight.degree(u)) for u in weight.variables}


def of_pattern(pattern: EdgePattern) -> Intervals:
    fixed = len(pattern.fixed)
    return {**of_weight(pattern.weight), "m": (fixed + len(pattern.needs) / 2, fixed + len(pattern.free))}


def plus(*summands: Intervals) -> Intervals:
    total: Intervals = {}
    for bounds in summands:
        for name, (low, high) in bounds.items():
            before = total.get(name, _ZERO)
            total[name] = before[0] + low, before[1] + high
    return total


def hull(alternatives: Iterable[Intervals | None]) -> Intervals | None:
    present = [bounds for bounds in alternatives if bounds is not None]
    if len(present) <= 1:
        return present[0] if present else None
    return {
        name: (
            min(each.get(name, _ZERO)[0] for each in present),
            max(each.get(name, _ZERO)[1] for each in present),
        )
        for name in set().union(*present)
    }


def beside(request: Intervals, bounds: Intervals) -> Intervals:
    """The request for one factor, if the other factors give something within the bounds."""
    return {
        name: (low - bounds.get(name, _ZERO)[1], high - bounds.get(name, _ZERO)[0])
        for name, (low, high) in request.items()
    }


def meets(request: Intervals, bounds: Intervals | None) -> bool:
    """Whether something within the bounds could satisfy the request."""
    return bounds is not None and all(
        low <= bounds.get(name, _ZERO)[1] and bounds.get(name, _ZERO)[0] <= high
        for name, (low, high) in request.items()
    )


def within(request: Intervals, bounds: Intervals) -> Intervals:
    """The request, narrowed to the bounds."""
    anything = (0, math.inf)
    return request | {
        name: (max(low, request.get(name, anything)[0]), min(high, request.get(name, anything)[1]))
        for name, (low, high) in bounds.items()
    }


def without(bounds: Intervals, dropped: Iterable[str]) -> Intervals:
    return {name: bounds[name] for name in bounds.keys() - set(dropped)}


def edge_counts(request: Intervals, most: int) -> range:
    low, high = request.get("m", (0, most))
    return range(math.ceil(max(low, 0)), math.floor(min(high, most)) + 1)


def narrowed(bounds: Intervals, condition: Expr, n: int) -> Intervals | None:
    """The bounds, without the values at their ends at which the condition is surely false."""
    condition = assign(condition, {"n": Const(n)})
    result = dict(bounds)
    for name in names(condition):
        first, last = bounds.get(name, _ZERO)
        bound = upper_bound(condition, name)
        low, high = math.ceil(first), min(last, math.inf if bound is None else bound)
        stop = min(high, low + _LONGEST_SCAN)
        while low <= stop and assign(condition, {name: Const(low)}) == FALSE:
            low += 1
        if low > high:
            return None
        result[name] = low, high
    return None if condition == FALSE else result
