"""`species list` and `species sample`."""

from __future__ import annotations

import secrets
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from species.core.models.model import CNF
from species.interface.api.arguments import natural
from species.interface.api.family import Family
from species.interface.api.labelled import Labelled
from species.interface.api.ranges import EdgeCounts, naturals
from species.interface.cli import options
from species.interface.cli.output import emit, report, save
from species.interface.formats.files import write_files
from species.interface.formats.writers import require_format
from species.questions.counting import quick_total
from species.support import limits
from species.support.execution import executor
from species.support.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Style = Literal["text", "jsonl", "dimacs", "dot"]
Format = Annotated[
    Style | None,
    Option(
        "--format",
        help="text, jsonl, dimacs or dot. By default text; with --out, dimacs for formulae, else jsonl.",
        metavar="FORMAT",
    ),
]
Out = Annotated[Path | None, Option("--out", help="Write one file for each object here.", metavar="DIR")]
Force = Annotated[bool, Option("--force", help="Let --out replace files.")]

_MOST_DRAWN = 12
_SECONDS_PER_OBJECT = 2e-5
_SUFFIXES = {"text": "txt", "jsonl": "jsonl", "dimacs": "cnf", "dot": "dot"}
# The options that a sample's header leaves out, each with its number of values. They do not change what is
# drawn, so the same samples get the same header.
_UNRECORDED = {"--explain": 0, "--jobs": 1, "-j": 1, "--scheduler": 1, "--out": 1, "--force": 0}


def list_(
    n: options.Sizes,
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    m: options.Edges = None,
    unlabelled: options.Unlabelled = False,
    keep_signs: options.KeepSigns = False,
    limit: Annotated[int | None, Option("--limit", help="Stop after this many.", metavar="K")] = None,
    style: Format = None,
    out: Out = None,
    force: Force = False,
    draw: options.Draw = None,
    condensation: options.Condensation = False,
    explain: options.Explain = False,
) -> None:
    """List the objects of a family.

    An object comes once for each derivation, or with --unlabelled once for each class of them.
    """
    with options.work(explain):
        family, sizes = options.chosen(file, name, expression, model), naturals(n, "n", limits.SIZE)
        most = None if limit is None else natural(limit, "the limit", sys.maxsize)
        style = style or _default_style(family, out)
        require_format(family._specialised().family.model, style)
        found = _listed(family, sizes, m, most, unlabelled, keep_signs)
        first = list(islice(found, _MOST_DRAWN if draw else 0))
        picture = _picture(first, condensation) if draw else None
        texts = _formatted(chain(first, found), style, family, _provenance(file, family))
        if out:
            contents = list(texts)
            write_files(out, _file_names("object", len(contents), style), contents, force)
        if draw and picture:
            save(picture, draw)
        if not out:
            _print(texts, style)  # It comes last, since a reader that stops early ends the command.


def _listed(
    family: Family, sizes: Sequence[int], m: str | None, most: int | None, unlabelled: bool, keep_signs: bool
) -> Iterator[Labelled]:
    by_size = (family.objects(size, m, unlabelled=unlabelled, keep_signs=keep_signs) for size in sizes)
    found = islice(chain.from_iterable(by_size), most)
    # A listing that is refused must not be announced.
    first = list(islice(found, 1))
    wanted, total = EdgeCounts.of(m), None
    if first and not unlabelled and not (wanted and wanted.varies):
        total = quick_total(family._specialised(), sizes, wanted.at(0) if wanted else None)
    if total is None:
        return chain(first, found)
    total = total if most is None else min(total, most)
    executor().expect(min(total, sys.maxsize) * _SECONDS_PER_OBJECT)
    return executor().counted(chain(first, found), total, "objects")


def sample(
    n: Annotated[
        str,
        Option(
            "-n", help="Vertices or variables. A plain family also takes a range: 900..1100.", metavar="N"
        ),
    ],
    file: options.File = None,
    name: options.Name = None,
    expression: options.Expression = None,
    model: options.Model = None,
    m: options.Edge = None,
    ratio: options.Ratio = None,
    repeats: options.Repeats = False,
    p: options.EdgeProbability = None,
    unlabelled: Annotated[
        bool, Option("--unlabelled", "--unlabeled", help="Draw isomorphism classes of a plain family.")
    ] = False,
    k: Annotated[int, Option("-k", help="How many to draw.", metavar="K")] = 1,
    seed: Annotated[
        int | None,
        Option("--seed", help="The same seed gives the same objects, within one version.", metavar="S"),
    ] = None,
    at: options.At = None,
    style: Format = None,
    out: Out = None,
    force: Force = False,
    draw: options.Draw = None,
    condensation: options.Condensation = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    explain: options.Explain = False,
) -> None:
    """Draw exactly uniform random objects.

    They have size n, or n and m, or come from the (n, p) model given the family. If the family has weights,
    each object comes in proportion to its own. With a range of n, each is uniform among those of its size.
    """
    with options.work(explain, jobs, scheduler):
        values = options.values(at)
        family = options.chosen(file, name, expression, model, values)
        style = style or _default_style(family, out)
        used = secrets.randbits(48) if seed is None else seed
        found = family.samples(
            n, m, k=k, ratio=ratio, p=p, seed=used, at=values, repeats=repeats, unlabelled=unlabelled
        )
        require_format(family._specialised().family.model, style)
        first = list(islice(found, _MOST_DRAWN if draw else 1))
        picture = _picture(first, condensation) if draw else None
        texts = _formatted(chain(first, found), style, family, [*_provenance(file, family), f"seed: {used}"])
        if out:
            write_files(out, _file_names("sample", k, style), texts, force)
        if draw and picture:
            save(picture, draw)
        if seed is None:
            report(f"seed: {used}")
        if not out:
            _print(texts, style)  # It comes last, since a reader that stops early ends the command.


def _default_style(family: Family, out: Path | None) -> Style:
    if not out:
        return "text"
    return "dimacs" if family.sort == CNF.sort else "jsonl"


def _file_names(stem: str, count: int, style: str) -> list[str]:
    return [f"{stem}-{i:0{max(4, len(str(count)))}}.{_SUFFIXES[style]}" for i in range(1, count + 1)]


def _print(texts: Iterator[str], style: str) -> None:
    first = list(islice(texts, 2 if style == "dimacs" else 0))
    if len(first) > 1:
        report(
            "warning: several formulae follow one another here, and a solver may read them as one\n"
            "  = hint: `--out DIR` writes a file for each"
        )
    emit(chain(first, texts), end="")


def _picture(objects: list[Labelled], condensation: bool) -> Figure:
    from species.interface.pictures.drawing import drawn

    return drawn([each._shown for each in objects], condensation)


def _provenance(file: Path | None, family: Family) -> list[str]:
    words, remaining = ["species"], iter(sys.argv[1:])
    for word in remaining:
        flag = word[:2] if word.startswith("-j") else word.partition("=")[0]
        if flag not in _UNRECORDED:
            words.append(word)
        elif word == flag and _UNRECORDED[flag]:
            next(remaining, None)
    spec = f"{file}, {family.name}" if file else family.name
    return [f"spec: {spec}", f"command: {shlex.join(words)}", f"version: species {VERSION}"]


def _formatted(objects: Iterable[Labelled], style: str, family: Family, header: list[str]) -> Iterator[str]:
    for number, each in enumerate(objects, 1):
        if style in ("text", "jsonl"):
            yield f"{each if style == 'text' else each.to_json()}\n"
        else:
            comments = [*header, f"number: {number}", *(f"mark: {u} = {k}" for u, k in each.marks.items())]
            yield each.to_dimacs(comments) if style == "dimacs" else each.to_dot(family.name, comments)
