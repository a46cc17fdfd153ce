"""The two ways to find a limit in the critical window. The user chooses between them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from species.questions.asymptotics import integral, window
from species.questions.asymptotics.quantity import Quantity
from species.questions.asymptotics.window import Limit
from species.support.diagnostics import invalid, refused
from species.support.routes import Route, RouteTable


class _Request(NamedTuple):
    quantity: Quantity
    mus: Sequence[Fraction]
    digits: int
    terms: int
    method: str


def limits(quantity: Quantity, mus: Sequence[Fraction], digits: int, terms: int, method: str) -> list[Limit]:
    if method not in [route.name for route in WINDOW.routes]:
        raise invalid(f"the method must be `extrapolation` or `integral`, not `{str(method)[:40]}`")
    return WINDOW.answer(_Request(quantity, mus, digits, terms, method))


def _by_integral(request: _Request) -> list[Limit]:
    if request.quantity.statistic:
        raise refused("the integral gives probabilities, and no means", None, "", "leave out `--method`")
    return integral.limits(request.quantity.specialised, request.mus, request.digits)


WINDOW = RouteTable[_Request, list[Limit]](
    "window",
    Route(
        name="extrapolation",
        when="no other method was asked for",
        cost="certified values at 12 to 72 sizes for each mu, and interpolation through them",
        applies=lambda request: request.method == "extrapolation",
        run=lambda request: list(window.limits(*request[:4])),
    ),
    Route(
        name="integral",
        when="it was asked for",
        cost="a table of the Airy function, and then two short sums for each mu",
        applies=lambda request: request.method == "integral",
        run=_by_integral,
    ),
)
