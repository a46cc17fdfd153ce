"""`species prob`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Option

from species.algebra.rounding import written
from species.interface.api.arguments import natural, require_length
from species.interface.api.family import Family
from species.interface.cli import options
from species.interface.cli.output import emit, save, short_decimal
from species.interface.formats.tables import Row, rendered
from species.questions.repeats import sequence_probabilities
from species.support import limits
from species.support.diagnostics import invalid
from species.support.execution import executor


class _Point(NamedTuple):
    n: int
    # m, or the decimal of p.
    model: int | str
    probability: Decimal
    mu: Fraction | None = None


def prob(
    n: options.Sizes,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    p: options.EdgeProbability = None,
    m: options.Edges = None,
    repeats: options.Repeats = False,
    mu: Annotated[
        str | None,
        Option("--mu", help="A place in the critical window, or a range such as -4..4.", metavar="MU"),
    ] = None,
    step: options.Step = "1/4",
    digits: Annotated[
        int, Option("--digits", help="Significant digits, each one certified.", metavar="D")
    ] = 20,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give the probability that a random object is in the family.

    Give one of -p, -m and --mu. At mu, p is (1 + mu n^(-1/3))/n, or half that for formulae.
    """
    from species.questions.probability import expect_probabilities

    if sum(given is not None for given in (p, m, mu)) != 1:
        raise invalid("give exactly one of `-p`, `-m` and `--mu`")
    require_length(repeats, m)
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family, sizes = options.chosen(file, name, expression, model, values), options.span(n, "-n")
        digits = natural(digits, "digits", limits.DIGITS, least=1)
        if m is not None:
            points = list(_by_edges(family, sizes, options.span(m, "-m"), digits, values, repeats))
        else:
            mus: Sequence[Fraction | None] = [None] if mu is None else options.grid(mu, step)
            if len(sizes) * len(mus) > 1:
                expect_probabilities(family._specialised(values), sizes, len(mus), digits)
            places = executor().tracked([(size, each) for size in sizes for each in mus], "probabilities")
            points = [_by_edge_probability(family, size, p, each, digits, values) for size, each in places]
        quantity = options.quantity(family, values)
    if plot:
        _plot(family.name if p is None else f"{family.name}, p = {p}", quantity, points, plot)
    columns = ["n", "p" if m is None else "m", "probability"]
    rows: list[Row] = [(x.n, x.model, written(x.probability)) for x in points]
    if len({point.mu for point in points}) > 1:
        columns.append("mu")
        rows = [(*row, short_decimal(x.mu or Fraction())) for row, x in zip(rows, points, strict=True)]
    emit(rendered(columns, rows, style))
    options.note_conventions(family, values)


def _by_edges(
    family: Family, sizes: range, edges: range, digits: int, at: dict[str, str], repeats: bool
) -> Iterator[_Point]:
    from species.questions import probability

    specialised = family._specialised(at)
    probability.require_edges(specialised.family.model)
    find = sequence_probabilities if repeats else probability.with_edges
    for n in executor().tracked(sizes, "probabilities"):
        # In a range, pairs that no object has are left out. Asked for alone, one is an error.
        slots = specialised.family.model.max_edges(n)
        possible = edges if repeats and slots else range(edges.start, min(edges.stop, slots + 1))
        if wanted := possible or (edges[:1] if n == sizes[-1] else ()):
            yield from map(
                _Point,
                [n] * len(wanted),
                wanted,
                find(specialised, natural(n, "n", limits.SIZE), wanted, digits),
            )


def _by_edge_probability(
    family: Family, n: int, p: str | None, mu: Fraction | None, digits: int, at: dict[str, str]
) -> _Point:
    from species.questions.probability import rounded

    found = family.probability(n, p=p, mu=mu, digits=digits, at=at)
    edge_probability = family._model(n, None, p, mu)[2]
    assert edge_probability
    return _Point(n, written(rounded(edge_probability, max(digits, 20))), found, mu)


def _plot(title: str, quantity: str, points: list[_Point], path: Path) -> None:
    from species.interface.pictures.plots import curves

    if len({point.mu for point in points}) > 1:
        axis, xs = "μ", [float(point.mu or 0) for point in points]
    elif isinstance(points[0].model, int) and len({point.model for point in points}) > 1:
        axis, xs = "m", [float(point.model) for point in points]
    else:
        axis, xs = "n", [point.n for point in points]
    lines: dict[str, list[tuple[float, float]]] = {}
    for x, point in zip(xs, points, strict=True):
        lines.setdefault("" if axis == "n" else f"n = {point.n}", []).append((x, float(point.probability)))
    if len(lines) == 1 and axis != "n":
        title += f", n = {points[0].n}"
    save(curves(title, axis, quantity, lines), path)
