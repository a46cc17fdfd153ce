"""`species check`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from species.interface.api.ranges import naturals
from species.interface.api.spec import Spec
from species.interface.cli import options
from species.interface.cli.output import emit, picture_path, report, save
from species.support.diagnostics import invalid


def check(
    file: options.File = None,
    expression: Annotated[
        str | None,
        typer.Option("-e", "--expr", help="Check these statements, with `;` between.", metavar="TEXT"),
    ] = None,
    n: Annotated[str | None, typer.Option("-n", help="Check every size up to N.", metavar="N")] = None,
    m: Annotated[
        str | None, typer.Option("-m", help="Edges, arcs or clauses: 7, or 0..7.", metavar="M")
    ] = None,
    model: options.Model = None,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    style: options.ReportFormat = "text",
    draw: Annotated[
        Path | None,
        typer.Option(
            "--draw", help="Draw the witnesses: .svg, .png or .pdf.", metavar="F", callback=picture_path
        ),
    ] = None,
    condensation: options.Condensation = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Test the claims in a spec.

    Generating functions, generated objects, brute force and samples must agree. The exit status is 1 if they
    differ, and 2 if a claim could not be checked over its whole range.
    """
    with options.work(explain, jobs, scheduler):
        found = _claims(file, expression, model).check(
            None if n is None else naturals(n, "n")[-1],
            m,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
        )
    witnesses = [
        (f"{o.failure.kind}, {o.place}", o.failure.witness)
        for o in found.outcomes
        if o.failure and o.failure.witness
    ]
    if draw and witnesses:
        from species.interface.pictures.drawing import drawn

        titles, structures = zip(*witnesses, strict=True)
        save(drawn(structures, condensation, titles), draw)
    elif draw:
        report(f"{draw} is not written: no claim has a witness to draw")
    try:
        emit([json.dumps(found.as_json(), indent=2) if style == "json" else str(found)])
    finally:
        # A reader that stops early must not turn a failure into a success.
        if not found:
            raise typer.Exit(1 if found.failed else 2)


def _claims(file: Path | None, statements: str | None, model: str | None) -> Spec:
    hint = 'give a .spec file, or a claim, as in `-e "check SET(CYC(Z)) == SEQ(Z)"`'
    if file is None and statements is None:
        raise invalid("there is nothing to check", None, "", hint)
    spec = options.opened(file, model)
    if statements is not None:
        spec, expression = spec._extended(statements)
        if expression:
            raise invalid("`check` takes statements, and this ends with an expression", None, "", hint)
    return spec
