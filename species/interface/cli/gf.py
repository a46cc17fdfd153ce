"""`species gf`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from species.interface.cli import options
from species.interface.cli.output import emit
from species.support.diagnostics import invalid

if TYPE_CHECKING:
    from species.equations.printing.steps import Step

# LaTeX keeps a display on one page.
_MOST_ALIGNED = 8


def gf(
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    kind: Annotated[
        Literal["egf", "graphic", "implication"] | None,
        Option(
            "--type", help="egf, graphic or implication. By default, the shortest to write.", metavar="TYPE"
        ),
    ] = None,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    steps: Annotated[bool, Option("--steps", help="Show the derivation rule by rule.")] = False,
    style: Annotated[
        Literal["text", "latex", "sympy", "spec", "json"],
        Option("--format", help="text, latex, sympy, spec or json.", metavar="FORMAT"),
    ] = "text",
    explain: options.Explain = False,
) -> None:
    """Show the generating function of a family."""
    if steps and unlabelled:
        hint = "leave out `--steps`: the unlabelled equations already have one for each definition"
        raise invalid("the steps are those of the labelled equations", None, "", hint)
    with options.work(explain):
        family = options.chosen(file, name, expression, model)
        equations = family.gf(kind, unlabelled=unlabelled, keep_signs=keep_signs)
        derivation = family.steps() if steps else []
        if style == "spec":
            # The steps name series that the file does not define, so they are comments there.
            emit(line if line.startswith("#") else f"# {line}" for line in _steps(derivation, "text"))
            emit([family.to_spec(kind, unlabelled=unlabelled, keep_signs=keep_signs)], end="")
            return
        if style != "json":
            emit([*_steps(derivation, style), *_written(equations, style)])
            if style != "sympy":
                emit(f"{_comment(style)} {note}" for note in equations.notes)
            return
        found = {
            "name": family.name,
            "sort": family.sort,
            "type": equations.type,
            "equations": list(map(_forms, equations)),
            "notes": equations.notes,
        }
        rows = [
            {"subject": s.subject, "rule": s.rule, "notes": s.notes, **_forms(s.equation)} for s in derivation
        ]
        emit([json.dumps(found | ({"steps": rows} if steps else {}), indent=2, ensure_ascii=False)])


def _forms(equation: Any) -> dict[str, str]:
    from species.equations.printing.latex import as_latex
    from species.equations.printing.symbols import as_python, as_text

    return {"text": as_text(equation), "latex": as_latex(equation), "sympy": as_python(equation)}


def _written(equations: Sequence[Any], style: str) -> Iterator[str]:
    from species.equations.printing.latex import aligned
    from species.equations.printing.symbols import as_python, as_text

    if style == "latex":
        for i in range(0, len(equations), _MOST_ALIGNED):
            yield rf"\[ {aligned(equations[i : i + _MOST_ALIGNED])} \]"
    else:
        yield from map(as_python if style == "sympy" else as_text, equations)


def _comment(style: str) -> str:
    return "%" if style == "latex" else "#"


def _steps(steps: list[Step], style: str) -> Iterator[str]:
    comment = _comment(style)
    for step in steps:
        yield f"{comment} {step.subject}: {step.rule}" if step.subject else f"{comment} {step.rule}"
        yield from (f"{comment}   {note}" for note in step.notes)
        yield from _written([step.equation], style)
    if steps:
        yield ""
        yield f"{comment} all together, with the conversions that undo each other cancelled"
