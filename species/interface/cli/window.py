"""`species window`."""

from __future__ import annotations

import json
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from species.algebra.polynomial import Rational
from species.algebra.rounding import short_decimal, written
from species.interface.api.ranges import rationals
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.interface.formats.tables import Row, rendered

if TYPE_CHECKING:
    from species.questions.asymptotics.quantity import Quantity
    from species.questions.asymptotics.window import Limit


# The curve for n = 1600 would take ten times as long as the integral.
_PLOTTED_SIZES = {"extrapolation": (100, 400, 1600), "integral": (100, 400)}


def window(
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    mu: Annotated[
        str | None,
        Option(
            "--mu",
            help="A place in the window, a range or a list. By default 0, or -4..4 with --plot.",
            metavar="MU",
        ),
    ] = None,
    step: options.Step = None,
    digits: Annotated[int, Option("--digits", help="Decimals to aim for.", metavar="D")] = 10,
    terms: Annotated[
        int, Option("--terms", help="How many coefficients of the expansion to give.", metavar="K")
    ] = 6,
    method: Annotated[
        Literal["extrapolation", "integral"],
        Option("--method", help="extrapolation, or for some formulae the faster integral.", metavar="METHOD"),
    ] = "extrapolation",
    of: options.Of = None,
    variance: options.Variance = False,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Estimate the limit of the probability in the critical window, or how a mean grows there."""
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, [*options.names_in(of), *values])
        default = "-4..4" if plot else "0"
        mus = rationals(default if mu is None else mu, "mu", step)
        quantity = family._quantity(family._with_edges(values), of, variance)
        found = family._limits(quantity, mus, digits, terms, method)
        label = options.quantity(family, values) if of is None else quantity.name
        if plot:
            title = family.name if of is None else f"{of} over {family.name}"
            _plot(quantity, found, f"{title} in the critical window", label, plot)
    if style == "json":
        asked = {} if of is None else {"of": of, "quantity": label}
        emit([json.dumps([_as_json(x) | asked | (_growth(x) if asked else {}) for x in found], indent=2)])
    else:
        columns = ["mu", "limit", "error", *([] if of is None else ["exponent"])]
        rows: list[Row] = [
            (short_decimal(x.mu), _digits(x), _error(x.error, style), _exponent(x))[: len(columns)]
            for x in found
        ]
        emit(rendered(columns, rows, style))
    if style == "table" and len(found) == 1 and found[0].settled:
        emit(_expansion(found[0], None if of is None else label))
    options.note_conventions(family, values, options.names_in(of))
    if method == "integral":
        report(
            "note: the formula for the integral is not proved, "
            "and each error is an estimate, from the gap between two quadratures"
        )
    if largest := max((x.sizes[-1] for x in found if x.sizes), default=0):
        report(
            f"note: these are estimates, from sizes up to {largest}: "
            "the expansion is a conjecture, and each error comes from the spread between its orders"
        )
    for reason in dict.fromkeys(x.reason for x in found if not x.settled):
        places = ", ".join(short_decimal(x.mu) for x in found if x.reason == reason)
        report(f"warning: the limit does not settle at mu = {places}, so it has no error bar: {reason}")


def _plot(quantity: Quantity, found: list[Limit], title: str, label: str, path: Path) -> None:
    from species.interface.pictures.plots import curves
    from species.questions.asymptotics.window import curve

    exponent = next((x.exponent for x in found if x.settled), None) or 0
    lines = {
        f"n = {n}": [(mu, y / n ** float(exponent)) for mu, y in curve(quantity, [x.mu for x in found], n)]
        for n in _PLOTTED_SIZES[found[0].method]
    }
    points = [
        (float(x.mu), float(x.limit), float(x.error)) for x in found if x.settled and x.exponent == exponent
    ]
    save(curves(title, "μ", f"{label} / {_power(exponent)}" if exponent else label, lines, points), path)


def _digits(found: Limit) -> str:
    """The integral gives significant digits of a tiny limit, which then has an exponent."""
    return written(found.limit) if found.method == "integral" and found.settled else format(found.limit, "f")


def _power(exponent: Rational | None) -> str:
    names: dict[Rational | None, str] = {0: "1", 1: "n", None: "unknown"}
    return names.get(exponent, f"n^({exponent})")


def _exponent(found: Limit) -> str:
    return "NaN" if found.exponent is None else str(found.exponent)


def _growth(found: Limit) -> dict[str, str]:
    return {"exponent": _exponent(found), "growth": _power(found.exponent)}


def _error(error: Decimal, style: str) -> str:
    return "unsettled" if style == "table" and error.is_infinite() else f"{error:e}"


def _expansion(found: Limit, quantity: str | None) -> list[str]:
    """`quantity` is None for a probability."""
    rows: list[Row] = [
        (f"c_{k}", format(c.value, "f"), f"{c.error:e}") for k, c in enumerate(found.coefficients, 1)
    ]
    first = [f"c_{k} n^(-{power})" for k, power in enumerate(found.powers[:2], 1)]
    series = " + ".join(["limit", *first, "..."])
    if quantity and found.exponent:
        series = f"{_power(found.exponent)} ({series})"
    table = list(rendered(["term", "estimate", "error"], rows, "table")) if rows else []
    return ["", f"{quantity or 'P(n)'} ~ {series}", *table] if rows or quantity else []


def _as_json(found: Limit) -> dict[str, Any]:
    coefficients = [
        {"k": k, "power": str(power), "estimate": format(c.value, "f"), "error": f"{c.error:e}"}
        for k, (c, power) in enumerate(zip(found.coefficients, found.powers, strict=True), 1)
    ]
    fields = {"mu": short_decimal(found.mu), "limit": _digits(found), "error": f"{found.error:e}"}
    return {
        **fields,
        "settled": found.settled,
        "reason": found.reason,
        "coefficients": coefficients,
        "sizes": list(found.sizes),
        "method": found.method,
    }
