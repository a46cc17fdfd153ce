"""`species prob`."""

from __future__ import annotations

from species.interface.cli import options
from species.interface.cli.sweep_output import note_unused_step, plot_rows, print_rows, titled
from species.support.diagnostics import invalid


def prob(
    n: options.Sizes,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    p: options.EdgeProbabilities = None,
    m: options.Edges = None,
    ratio: options.Ratios = None,
    repeats: options.Repeats = False,
    mu: options.Mus = None,
    step: options.Step = None,
    digits: options.Digits = 20,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give the probability that a random object is in the family.

    Give one of -p, -m, --ratio and --mu. At mu, p is (1 + mu n^(-1/3))/n, or half that for formulae.
    """
    if sum(given is not None for given in (p, m, ratio, mu)) != 1:
        raise invalid("give exactly one of `-p`, `-m`, `--ratio` and `--mu`")
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, values)
        rows = family.probabilities(
            n, m, ratio=ratio, p=p, mu=mu, step=step, digits=digits, at=values, repeats=repeats
        )
        quantity = options.quantity(family, values)
    if plot:
        title = titled(family.name, {"m": m, "m/n": ratio, "p": p, "μ": mu})
        plot_rows(title, {"probability": quantity}, rows, plot)
    print_rows(rows, style)
    note_unused_step(step, p, ratio, mu)
    options.note_conventions(family, values)
