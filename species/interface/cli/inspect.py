"""`species inspect`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from species.interface.api.spec import load
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.support.diagnostics import refused

# Far past what a picture can show, but checked before networkx is given the formula.
_MOST_DRAWN_VARIABLES = 100_000


def inspect(
    formula: Annotated[
        str,
        Argument(help="A DIMACS file, which may be compressed, or - for standard input.", metavar="FORMULA"),
    ],
    spec: Annotated[
        Path | None,
        Option("--spec", help="Say which families of this spec hold the formula.", metavar="FILE"),
    ] = None,
    model: options.Model = None,
    spine: Annotated[bool, Option("--spine", help="Compute the spine however long it takes.")] = False,
    draw: options.Draw = None,
    condensation: options.Condensation = False,
    style: options.ReportFormat = "text",
    explain: options.Explain = False,
) -> None:
    """Report a formula's satisfiability, components and spine."""
    from species.interface.formats.dimacs import read_clauses
    from species.interface.formats.inspection_report import json_pieces, text_lines
    from species.questions.inspection import Inspection, memberships

    with options.work(explain):
        clauses = read_clauses(formula)
        for doubt in clauses.doubts:
            report(clauses.warning(doubt))
        families = memberships(clauses, load(spec, model=model)._compilation.names) if spec else None
        if draw:
            from species.interface.pictures.drawing import drawn

            if clauses.n > _MOST_DRAWN_VARIABLES:
                raise refused(f"this is too large to draw: it has over {_MOST_DRAWN_VARIABLES:,} variables")
            save(drawn([clauses.structure()], condensation, [Path(clauses.name).name]), draw)
        found = Inspection(clauses, spine)
    if style == "json":
        emit(json_pieces(found, families), end="")
    else:
        emit(text_lines(found, families))
