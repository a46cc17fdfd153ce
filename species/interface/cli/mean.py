"""`species mean`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from species.interface.cli import options
from species.interface.cli.sweep_output import note_unused_step, plot_rows, print_rows, titled


def mean(
    n: options.Sizes,
    of: Annotated[str, Option("--of", help="A statistic, such as spine, or a marker.", metavar="S")],
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    p: options.EdgeProbabilities = None,
    m: options.Edges = None,
    ratio: options.Ratios = None,
    mu: options.Mus = None,
    step: options.Step = None,
    repeats: options.Repeats = False,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    variance: Annotated[bool, Option("--variance", help="Give the variance too.")] = False,
    exact: Annotated[bool, Option("--exact", help="Give fractions.")] = False,
    digits: options.Digits = 20,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give the mean of a statistic over the members of the family.

    Give one of -p, -m, --ratio and --mu, or none for all members of size n.
    """
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, [*options.names_in(of), *values])
        rows = family.means(
            n,
            m,
            of=of,
            ratio=ratio,
            p=p,
            mu=mu,
            step=step,
            variance=variance,
            exact=exact,
            digits=digits,
            at=values,
            repeats=repeats,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
        )
    if plot:
        title = titled(f"{of} over {family.name}", {"m": m, "m/n": ratio, "p": p, "μ": mu})
        plot_rows(title, {key: key for key in ("mean", "variance") if key in rows[0]}, rows, plot)
    print_rows(rows, style)
    note_unused_step(step, p, ratio, mu)
    options.note_conventions(family, values, options.names_in(of))
