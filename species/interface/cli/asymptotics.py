"""`species asymptotics`."""

from __future__ import annotations

import json
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from species.algebra.polynomial import decimal
from species.algebra.rounding import written
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.interface.formats.tables import Row, rendered

if TYPE_CHECKING:
    from species.questions.asymptotics.results import Asymptotics


def asymptotics(
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    p: Annotated[
        str | None, Option("-p", help="The chance of each edge: 1/2, or 1/(4*n).", metavar="P")
    ] = None,
    unlabelled: Annotated[
        bool, Option("--unlabelled", "--unlabeled", help="Count the isomorphism classes of a plain family.")
    ] = False,
    terms: Annotated[int, Option("--terms", help="Terms of the expansion.", metavar="K")] = 3,
    digits: Annotated[int, Option("--digits", help="Digits in each constant.", metavar="D")] = 20,
    of: options.Of = None,
    variance: options.Variance = False,
    at: options.At = None,
    plot: options.Plot = None,
    style: Annotated[
        Literal["text", "latex", "json"], Option("--format", help="text, latex or json.", metavar="FORMAT")
    ] = "text",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give a formula for the count, the probability or a mean, as n grows."""
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, [*options.names_in(of), *values])
        found = family.asymptotics(
            p=p, unlabelled=unlabelled, terms=terms, digits=digits, at=values, of=of, variance=variance
        )
        if of is None:
            quantity, symbol = ("count", "a_n") if p is None else (options.quantity(family, values), "P_n")
        else:
            quantity, symbol = ("variance", r"\mathbb{V}_n") if variance else ("mean", r"\mathbb{E}_n")
    if plot:
        from species.interface.pictures.plots import ratios

        title = family.name + (", unlabelled" if unlabelled else "") + ("" if p is None else f", p = {p}")
        title = title if of is None else f"the {quantity} of {of} over {title}"
        lines = {"the first term" if k == 1 else f"{k} terms": each for k, each in found.ratios.items()}
        save(ratios(title, lines), plot)
    if style == "json":
        emit([json.dumps(_as_json(found), indent=2)])
    elif style == "latex":
        emit([f"% {_status(found)}", rf"\[ {symbol} \sim {found.latex} \]"])
    else:
        emit(_as_text(found, quantity))
    options.note_conventions(family, values, options.names_in(of))
    for warning in found.warnings:
        report(f"warning: {warning}")


def _status(found: Asymptotics) -> str:
    return f"{'Proved' if found.proved else 'An estimate, not proved'}: by {found.method}."


def _error(error: Decimal) -> str:
    return f"{error:e}" if error else "0"


def _error_bar(error: Decimal) -> str:
    return "unsettled" if error.is_infinite() else _error(error)


def _as_text(found: Asymptotics, quantity: str) -> list[str]:
    lines = [f"{quantity} ~ {found.formula}", "", _status(found), ""]
    if not found.proved or any(each.fraction is None for each in found.constants.values()):
        rows: list[Row] = [
            (name, written(x.value), _error_bar(x.error)) for name, x in found.constants.items()
        ]
        lines += [*rendered(["constant", "value", "error"], rows, "table"), ""]
    rows = [(n, _error(error)) for n, error in found.checked.items()]
    return [*lines, *rendered(["tested at n", "relative error"], rows, "table")]


def _as_json(found: Asymptotics) -> dict[str, Any]:
    constants = {}
    for name, constant in found.constants.items():
        constants[name] = {"value": written(constant.value), "error": _error(constant.error)}
        if constant.fraction is not None:
            constants[name]["fraction"] = decimal(constant.fraction)
    return {
        "formula": found.formula,
        "method": found.method,
        "proved": found.proved,
        "constants": constants,
        "checked": [{"n": n, "relative_error": _error(error)} for n, error in found.checked.items()],
    }
