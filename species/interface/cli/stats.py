"""`species stats`."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Annotated

from typer import Option

from species.algebra.polynomial import Rational, decimal
from species.algebra.rounding import significant, written
from species.interface.api.ranges import one_edge_count
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.interface.formats.tables import Row, rendered
from species.support.diagnostics import invalid

_DIGITS = 12
_LONGEST_FRACTION = 200


def stats(
    n: options.Size,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    by: Annotated[str | None, Option("--by", help="A marker, or m.", metavar="U")] = None,
    of: options.Of = None,
    m: options.Edge = None,
    ratio: options.Ratio = None,
    repeats: options.Repeats = False,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    p: options.EdgeProbability = None,
    at: options.At = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Give the exact distribution, mean and variance of a marker or a statistic."""
    if (by is None) == (of is None):
        raise invalid("give exactly one of `--by`, for a marker or m, and `--of`, for a statistic")
    asked_for = [by] if by is not None else options.names_in(of)
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, [*asked_for, *values])
        edges = one_edge_count(n, m, ratio)
        found = family.stats(
            n,
            edges,
            by=by,
            of=of,
            p=p,
            at=values,
            repeats=repeats,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
        )
    own = ["count" if p is None else "weight", "probability", "decimal"]
    columns = [f"{by}_exponent" if by in own else by or "value", *own]
    rows: list[Row] = [
        (k, decimal(found.weights[k]), decimal(x), _rounded(x)) for k, x in found.probabilities.items()
    ]
    if plot:
        from species.interface.pictures.plots import histogram

        given = (f"{key} = {value}" for key, value in (("n", n), ("m", edges), ("p", p)) if value is not None)
        title = ", ".join([family.name, *given])
        save(
            histogram(
                title,
                by or of or "",
                {k: float(x) for k, x in found.probabilities.items()},
                float(found.mean),
            ),
            plot,
        )
    moments = {"mean": found.mean, "variance": found.variance}
    if style == "json":
        table = [dict(zip(columns, row, strict=True)) for row in rows]
        numbers = {key: decimal(x) for key, x in moments.items()} | {
            f"{key}_decimal": _rounded(x) for key, x in moments.items()
        }
        asked = {
            "n": n,
            "m": edges,
            "p": p,
            "repeats": repeats,
            "unlabelled": unlabelled,
            "keep_signs": keep_signs,
            "by": by,
            "of": of,
        }
        emit([json.dumps({**asked, **numbers, "distribution": table}, indent=2)])
    elif style == "csv":
        emit(rendered(columns, rows, style))
    else:
        _print_table(columns, rows, moments)
    options.note_conventions(family, values, asked_for)


def _print_table(columns: list[str], rows: list[Row], moments: dict[str, Fraction]) -> None:
    # Exact fractions of thousands of digits are for the other formats.
    shown = [i for i in range(4) if all(len(str(row[i])) <= _LONGEST_FRACTION // 3 for row in rows)]
    emit(rendered([columns[i] for i in shown], [[row[i] for i in shown] for row in rows], "table"))
    emit(["", *(f"{key}: {_brief(x)}" for key, x in moments.items())])
    if len(shown) < len(columns):
        report("note: the exact values are too long for a table: see `--format csv` or `json`")


def _rounded(value: Rational) -> str:
    return written(significant(value, _DIGITS))


def _brief(value: Rational) -> str:
    """Exactly if that is short, and rounded."""
    exact = decimal(value)
    if value.denominator == 1:
        return exact
    if len(exact) > _LONGEST_FRACTION:
        return f"≈ {_rounded(value)}"
    return f"{exact} ≈ {_rounded(value)}"
