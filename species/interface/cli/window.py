"""`species window`."""

from __future__ import annotations

import json
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from species.algebra.rounding import short_decimal
from species.interface.api.ranges import rationals
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.interface.formats.tables import Row, rendered

if TYPE_CHECKING:
    from species.questions.asymptotics.window import Limit


_PLOTTED_SIZES = (100, 400, 1600)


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
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Estimate the limit of the probability in the critical window."""
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, values)
        default = "-4..4" if plot else "0"
        mus = rationals(default if mu is None else mu, "mu", step)
        found = list(family._limits(mus, digits, terms, values))
        quantity = options.quantity(family, values)
        if plot:
            from species.interface.pictures.plots import curves
            from species.questions.asymptotics.window import curve

            specialised = family._specialised(values)
            lines = {f"n = {n}": curve(specialised, mus, n) for n in _PLOTTED_SIZES}
            points = [(float(x.mu), float(x.limit), float(x.error)) for x in found if x.settled]
            save(curves(f"{family.name} in the critical window", "μ", quantity, lines, points), plot)
    if style == "json":
        emit([json.dumps(list(map(_as_json, found)), indent=2)])
    else:
        rows: list[Row] = [(short_decimal(x.mu), format(x.limit, "f"), _error(x.error, style)) for x in found]
        emit(rendered(["mu", "limit", "error"], rows, style))
    if style == "table" and len(found) == 1 and terms and found[0].settled:
        emit(_expansion(found[0]))
    options.note_conventions(family, values)
    if largest := max((x.sizes[-1] for x in found if x.sizes), default=0):
        report(
            f"note: these are estimates, from sizes up to {largest}: "
            "the expansion is a conjecture, and each error comes from the spread between its orders"
        )
    for reason in dict.fromkeys(x.reason for x in found if not x.settled):
        places = ", ".join(short_decimal(x.mu) for x in found if x.reason == reason)
        report(f"warning: the limit does not settle at mu = {places}, so it has no error bar: {reason}")


def _error(error: Decimal, style: str) -> str:
    return "unsettled" if style == "table" and error.is_infinite() else f"{error:e}"


def _expansion(found: Limit) -> list[str]:
    rows: list[Row] = [
        (f"c_{k}", format(c.value, "f"), f"{c.error:e}") for k, c in enumerate(found.coefficients, 1)
    ]
    first = [f"c_{k} n^(-{power})" for k, power in enumerate(found.powers[:2], 1)]
    return [
        "",
        " + ".join(["P(n) ~ limit", *first, "..."]),
        *rendered(["term", "estimate", "error"], rows, "table"),
    ]


def _as_json(found: Limit) -> dict[str, Any]:
    coefficients = [
        {"k": k, "power": str(power), "estimate": format(c.value, "f"), "error": f"{c.error:e}"}
        for k, (c, power) in enumerate(zip(found.coefficients, found.powers, strict=True), 1)
    ]
    fields = {"mu": short_decimal(found.mu), "limit": format(found.limit, "f"), "error": f"{found.error:e}"}
    return {
        **fields,
        "settled": found.settled,
        "reason": found.reason,
        "coefficients": coefficients,
        "sizes": list(found.sizes),
    }
