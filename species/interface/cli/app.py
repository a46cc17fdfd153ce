"""The commands, gathered into one program, and the errors that end it."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Annotated

import typer

from species.interface.cli import (
    asymptotics,
    check,
    convert,
    count,
    gf,
    inspect,
    list_and_sample,
    mean,
    prob,
    stats,
    threshold,
    window,
)
from species.interface.cli.output import report
from species.support.diagnostics import SpeciesError
from species.support.version import VERSION

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    gf.gf,
    count.count,
    list_and_sample.list_,
    list_and_sample.sample,
    check.check,
    prob.prob,
    threshold.threshold,
    mean.mean,
    window.window,
    asymptotics.asymptotics,
    stats.stats,
    inspect.inspect,
    convert.convert,
):
    app.command(command.__name__.rstrip("_"))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"species {VERSION}")
        raise typer.Exit


@app.callback()
def _species(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Derive, count, list, sample and check families of labelled graphs, digraphs and 2-SAT formulae."""


def run() -> None:
    # OpenBLAS's threads would spin beside our own, and the matrices here are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.showwarning = lambda message, *_, **__: report(str(message))
    try:
        app(prog_name="species")
    except SpeciesError as error:
        report(str(error))
        sys.exit(2)
    except (MemoryError, OverflowError):
        report("error: this ran out of memory\n  = hint: ask for a smaller n, or fewer sizes")
        sys.exit(2)
