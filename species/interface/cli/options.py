"""The arguments that several commands share, and their parsing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from species.interface.api.family import Family
from species.interface.api.running import running, working
from species.interface.api.spec import Spec, from_standard_input, load, parse
from species.interface.cli.output import explaining, picture_path, report
from species.support.diagnostics import invalid

File = Annotated[
    Path | None,
    Argument(
        help="A .spec file, or - for standard input.", show_default=False, metavar="[FILE]", readable=False
    ),
]
Name = Annotated[
    str | None,
    Argument(help="A definition. By default, the file's last.", show_default=False, metavar="[NAME]"),
]
Expression = Annotated[
    str | None,
    Option(
        "-e", "--expr", help="An expression instead of NAME, or statements with `;` between.", metavar="EXPR"
    ),
]
Model = Annotated[
    str | None,
    Option("--model", help="simple, or loops (or units) for loops and unit clauses.", metavar="MODEL"),
]
Sizes = Annotated[str, Option("-n", help="Vertices or variables: 7, 0..7 or 5,10,20.", metavar="N")]
Size = Annotated[int, Option("-n", help="Vertices or variables.", metavar="N")]
Edges = Annotated[
    str | None, Option("-m", help="Edges, arcs or clauses: 7, 0..7, 5,10,20 or 1.2*n.", metavar="M")
]
Edge = Annotated[str | None, Option("-m", help="Edges, arcs or clauses: 7, or 1.2*n.", metavar="M")]
Ratio = Annotated[str | None, Option("--ratio", help="m is this times n, rounded.", metavar="R")]
Ratios = Annotated[
    str | None, Option("--ratio", help="m is this times n, rounded: 1.2, 0..2 or 1,2.", metavar="R")
]
Mus = Annotated[
    str | None, Option("--mu", help="A place in the critical window: 0, -4..4 or 0,1.", metavar="MU")
]
EdgeProbabilities = Annotated[
    str | None,
    Option("-p", help="The chance of each edge: 0.01, 1/(2*n), 0..0.1 or 0.01,0.02.", metavar="P"),
]
Digits = Annotated[int, Option("--digits", help="Significant digits, each one certified.", metavar="D")]
Of = Annotated[str | None, Option("--of", help="A statistic, such as spine, or a marker.", metavar="S")]
Variance = Annotated[bool, Option("--variance", help="With --of: its variance, and not its mean.")]
Repeats = Annotated[
    bool, Option("--repeats", help="With -m: draw M edges independently, so that they may repeat.")
]
Unlabelled = Annotated[
    bool,
    Option(
        "--unlabelled",
        "--unlabeled",
        help="Take objects up to isomorphism: renaming, and in a formula changes of sign.",
    ),
]
KeepSigns = Annotated[bool, Option("--keep-signs", help="With --unlabelled: up to renaming alone.")]
EdgeProbability = Annotated[
    str | None,
    Option("-p", help="The chance of each edge: 1/2000, 0.0005 or an expression in n.", metavar="P"),
]
At = Annotated[
    list[str] | None, Option("--at", help="A marker's value, as in u=2. Others are 1.", metavar="U=V")
]
Jobs = Annotated[int | None, Option("--jobs", "-j", help="Cores to use. By default, all.", metavar="J")]
Scheduler = Annotated[str | None, Option("--scheduler", help="Run on this Dask cluster.", metavar="ADDRESS")]
Explain = Annotated[
    bool, Option("--explain", help="Tell which methods ran, why, and for how long, on standard error.")
]
TableFormat = Annotated[
    Literal["table", "csv", "json"], Option("--format", help="table, csv or json.", metavar="FORMAT")
]
ReportFormat = Annotated[Literal["text", "json"], Option("--format", help="text or json.", metavar="FORMAT")]
Plot = Annotated[
    Path | None,
    Option("--plot", help="Write a plot: .svg, .png or .pdf.", metavar="F", callback=picture_path),
]
Draw = Annotated[
    Path | None,
    Option("--draw", help="Write a picture: .svg, .png or .pdf.", metavar="F", callback=picture_path),
]
Condensation = Annotated[bool, Option("--condensation", help="Draw each component as one node.")]
Step = Annotated[str | None, Option("--step", help="The step in a range of mu, p or the ratio.", metavar="S")]


@contextmanager
def work(explain: bool, jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    with explaining() if explain else nullcontext(), running(jobs, scheduler, progress=True), working():
        yield


def opened(file: Path | None, model: str | None) -> Spec:
    if file is None:
        return parse("", model=model)
    if str(file) == "-":
        return from_standard_input(model)
    if not file.suffix and not file.exists():
        raise invalid(
            f"cannot read {file}: there is no such file", None, "", f"if it is a family, write `-e {file}`"
        )
    return load(file, model=model)


def chosen(
    file: Path | None,
    name: str | None,
    expression: str | None,
    model: str | None,
    markers: Collection[str] = (),
) -> Family:
    """`markers` are the names in `--by`, `--of` and `--at`. With no file, that declares them."""
    if name and expression is not None:
        raise invalid("give NAME or `-e`, not both")
    if file is None and expression is None:
        raise invalid(
            "there is no family to work on", None, "", "give a .spec file, or an expression, as in `-e SAT`"
        )
    spec = opened(file, model)
    if expression is not None:
        return spec._evaluated(expression, list(markers))
    if not name and not spec:
        raise invalid(f"{file} defines no family", None, "", "give an expression with `-e`")
    return spec[name or list(spec)[-1]]


def values(pairs: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in (pair for text in pairs or () for pair in text.split(",")):
        name, equals, value = map(str.strip, pair.partition("="))
        if not equals or name in found:
            raise invalid(f"`--at` takes each marker once, with its value, as in u=2, not `{pair[:40]}`")
        found[name] = value
    return found


def names_in(statistic: str | None) -> list[str]:
    """The words of `--of`, any of which may be a marker."""
    return re.findall(r"\w+", statistic or "")


def quantity(family: Family, at: dict[str, str]) -> str:
    """The name for the results: probabilities, or mean weights. In the second case a note tells the user."""
    from species.core.weight_range import WeightRange

    if family._specialised(at).weighs_within(WeightRange.ZERO_OR_ONE):
        return "probability"
    report(
        "note: this is the mean weight of a random object, "
        f"which is a probability only if every weight in `{family.name}` is 0 or 1"
    )
    return "mean weight"


def note_conventions(
    family: Family, at: Collection[str], by: Collection[str] = (), ordinary: bool = False
) -> None:
    """Say what the results assume that the user did not write."""
    if family.sort == "series" and not ordinary:
        report(
            "note: the counts of a series are n! times its coefficients\n"
            "  = hint: `count --ordinary` gives the coefficients themselves"
        )
    if unset := [u for u in family.markers if u not in at and u not in by]:
        listed = ", ".join(f"`{u}`" for u in unset)
        report(
            f"note: {listed} {'was' if len(unset) == 1 else 'were'} set to 1\n"
            f"  = hint: `--at {unset[0]}=2` gives another value, and `count --by {unset[0]}` counts by it"
        )
