"""`species threshold`."""

from __future__ import annotations

from typing import Annotated, Literal

from typer import Option

from species.interface.api.ranges import naturals
from species.interface.cli import options
from species.interface.cli.sweep_output import plot_rows, print_rows
from species.support import limits
from species.support.execution import executor


def threshold(
    n: options.Sizes,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    level: Annotated[str, Option("--level", help="The probability to reach.", metavar="L")] = "1/2",
    variable: Annotated[Literal["m", "p"], Option("--in", help="m or p.", metavar="m|p")] = "m",
    repeats: Annotated[
        bool, Option("--repeats", help="Draw the edges independently, so that they may repeat.")
    ] = False,
    digits: options.Digits = 20,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give the least m, or p, at which the probability reaches a level."""
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, values)
        rows = [
            family.threshold(size, level=level, in_=variable, digits=digits, at=values, repeats=repeats)
            for size in executor().tracked(naturals(n, "n", limits.SIZE), "thresholds")
        ]
        options.quantity(family, values)
    if plot:
        shown = {"ratio": "m/n"} if variable == "m" else {"mu": "μ"}
        plot_rows(f"{family.name}: the threshold at the level {level}", shown, rows, plot)
    print_rows(rows, style)
    options.note_conventions(family, values)
