"""Exact coefficients of a term: the one entry point, behind which the engine is chosen."""

from __future__ import annotations

from collections.abc import Sequence

from species.base.polynomial import Polynomial
from species.series.online import Evaluator
from species.series.rings import Caps, exact_ring
from species.series.terms import Term


def coefficients(term: Term, orders: Sequence[int], caps: Caps) -> list[Polynomial]:
    """n! [z^n] for each of the orders, as a polynomial in the term's other variables.

    `caps` gives the highest power wanted of a variable. One that it leaves out is computed in full, which
    is possible for markers, but not for w: give w a cap, or substitute a value for it first.
    """
    ring = exact_ring({name: caps.get(name) for name in sorted(term.free - {"z"})})
    stream = Evaluator(ring, max(orders, default=0)).stream(term)
    return [ring.polynomial(stream[n]) for n in orders]
