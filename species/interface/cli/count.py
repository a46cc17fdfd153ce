"""`species count`."""

from __future__ import annotations

from typing import Annotated, Literal

from typer import Option

from species.algebra.polynomial import Rational, bit_size, decimal
from species.algebra.rounding import short_decimal
from species.interface.api.ranges import EdgeCounts, naturals
from species.interface.cli import options
from species.interface.cli.output import emit, report
from species.interface.cli.sweep_output import note_unused_step
from species.interface.formats.tables import Row, grid, rendered
from species.support import limits
from species.support.diagnostics import invalid
from species.support.execution import executor

_TASKS = 24
# Fewer bits than this are written in decimal before a worker could start.
_MANY_BITS = 10_000_000
_BFILE_DIGITS = 1_000


def count(
    n: options.Sizes,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    m: options.Edges = None,
    ratio: options.Ratios = None,
    step: options.Step = None,
    repeats: options.Repeats = False,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    by: Annotated[
        list[str] | None, Option("--by", help="Count by m or by markers, as in m,u.", metavar="NAMES")
    ] = None,
    at: options.At = None,
    mod: Annotated[int | None, Option("--mod", help="Give residues modulo this number.", metavar="P")] = None,
    ordinary: Annotated[
        bool, Option("--ordinary", help="For a series: its coefficients, with no factor n!.")
    ] = False,
    style: Annotated[
        Literal["table", "grid", "csv", "json", "bfile", "latex"],
        Option("--format", help="table, grid, csv, json, bfile or latex.", metavar="FORMAT"),
    ] = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Count a family exactly.

    For a series, give n! times its coefficients, or with --ordinary the coefficients.
    """
    named = list(dict.fromkeys(word.strip() for text in by or () for word in text.split(",")))
    if style == "grid" and set(named) <= {"n"}:
        named.append("m")
    sizes, wanted = naturals(n, "n", limits.SIZE), EdgeCounts.of(m, ratio, step)
    keys = ["n", "m"] if wanted or "m" in named else ["n"]
    columns = [*keys, *(u for u in named if u not in ("n", "m")), "count"]
    with options.work(explain, jobs, scheduler):
        one_m = wanted is not None and not any(wanted.at(k)[1:] for k in (sizes if wanted.varies else [0]))
        _require_fit(style, columns, one_m, wanted)
        values = options.values(at)
        family = options.chosen(file, name, expression, model, [*named, *values])
        found = family.counts(
            sizes,
            m,
            ratio=ratio,
            step=step,
            by=named,
            at=values,
            mod=mod,
            repeats=repeats,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
            ordinary=ordinary,
        )
        if style == "bfile":
            by_size = {key[0]: value for key, value in found.items()}
            columns, found = ["n", "count"], {(size,): by_size.get(size, 0) for size in sizes}
        elif not found and len(columns) == 3 and wanted and one_m:
            found = {(size, wanted.at(size)[0]): 0 for size in sizes}
        rows: list[Row] = [
            (*key, text) for key, text in zip(found, _digits(list(found.values())), strict=True)
        ]
        if style == "grid":
            emit(grid(columns[1], sizes, wanted.at(0) if wanted else None, rows))
        elif wanted and wanted.ratios and style != "bfile":
            emit(rendered([*columns, "ratio"], _with_ratios(rows, wanted), style))
        else:
            emit(rendered(columns, rows, style))
    if style == "bfile":
        _warn_of_terms_unfit_for_the_oeis(rows)
    note_unused_step(step, ratio)
    options.note_conventions(family, values, named, ordinary)


def _with_ratios(rows: list[Row], wanted: EdgeCounts) -> list[Row]:
    """Each row once for each ratio that rounds to its m."""
    return [
        (*row, short_decimal(ratio))
        for row in rows
        for m, ratio in wanted.by_ratio(int(row[0]))
        if m == row[1]
    ]


def _require_fit(style: str, columns: list[str], one_m: bool, wanted: EdgeCounts | None) -> None:
    if style == "grid" and wanted and wanted.varies:
        raise invalid("a grid needs the same values of m at every n", None, "", "use `--format table`")
    one_sequence = len(columns) == 2 or (len(columns) == 3 and one_m)
    if style == "bfile" and not one_sequence:
        raise invalid(
            "a b-file has one number for each n",
            None,
            "",
            "leave out `--by` and any range of m, or use `--format csv`",
        )
    if style == "grid" and len(columns) != 3:
        hint = "its rows are for m, or for one marker in `--by`; `--format table` takes any number of columns"
        raise invalid(f"a grid has two sides, and this count is by {', '.join(columns[:-1])}", None, "", hint)


def _warn_of_terms_unfit_for_the_oeis(rows: list[Row]) -> None:
    terms = {n: str(term) for n, term in rows}
    faults = {
        "only whole numbers": [n for n, term in terms.items() if "/" in term],
        f"no term of over {_BFILE_DIGITS:,} digits": [
            n for n, term in terms.items() if "/" not in term and len(term.lstrip("-")) > _BFILE_DIGITS
        ],
    }
    for rule, sizes in faults.items():
        if sizes:
            report(f"warning: the OEIS takes {rule} in a b-file, which first fails at n = {sizes[0]}")


def _decimals(numbers: list[Rational]) -> list[str]:
    return list(map(decimal, numbers))


def _digits(numbers: list[Rational]) -> list[str]:
    """The counts in decimal. That is slow for long numbers, so they are dealt round to the workers in
    turn.
    """
    if sum(map(bit_size, numbers)) < _MANY_BITS:
        return _decimals(numbers)
    texts = [""] * len(numbers)
    hands = [numbers[i::_TASKS] for i in range(min(_TASKS, len(numbers)))]
    for i, part in enumerate(executor().map(_decimals, hands, "digits")):
        texts[i::_TASKS] = part
    return texts
