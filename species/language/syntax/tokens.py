"""Cutting a spec into statements, each a list of tokens."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

from lark import Lark, Token

from species.support import limits
from species.support.diagnostics import Diagnostic, Source, Span
from species.support.text import require_no_terminal_code

# What word processors and PDF viewers put for ASCII. One character for one, so that spans still fit.
_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("×·∗⋅∙", "*"),
    **dict.fromkeys("“”„‘’'", '"'),
    **dict.fromkeys("∕⁄÷", "/"),
    **dict(zip("⩽⩾≦≧⟶⟹⟷ˆ", "≤≥≤≥→⇒↔^", strict=True)),
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
}
_TRANSLATION = str.maketrans(_LOOKALIKES)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def _tables_file() -> str | bool:
    """Building the parser's tables takes a fifth of a small count, so they are kept beside the bytecode."""
    folder = Path(__file__).with_name("__pycache__")
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    return os.access(folder, os.W_OK) and str(folder / "spec.lark.tables")


def grammar_text(name: str) -> str:
    package = Path(__file__).resolve().parents[2]
    # A wheel carries the grammar inside the package. In a checkout it lies beside it.
    folder = next(f for f in (package / "grammars", package.parent / "grammars") if f.is_dir())
    return (folder / name).read_text(encoding="utf-8")


@cache
def grammar() -> Lark:
    return Lark(
        grammar_text("spec.lark"),
        parser="lalr",
        lexer="basic",
        start=["statement", "expression", "stray"],
        propagate_positions=True,
        cache=_tables_file(),
    )


def span_of(token: Token, source: Source) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0)


def lex(source: Source) -> list[Token]:
    """The tokens, without line ends."""
    tokens = [
        token for token in grammar().lex(source.text.translate(_TRANSLATION)) if token.type != "NEWLINE"
    ]
    require_no_terminal_code(source, (token.start_pos or 0 for token in tokens))
    return tokens


def _opens_statement(tokens: list[Token], i: int) -> bool:
    if tokens[i].type in ("MARKER", "USE", "SOLVE", "CHECK"):
        return True
    return tokens[i].type == "NAME" and tokens[i + 1 : i + 2] == ["="]


def statements(source: Source, inline: bool = False) -> Iterator[list[Token]]:
    """The tokens of each statement. In `inline` text, such as that of `-e`, a semicolon ends one too."""
    for is_separator, tokens in groupby(lex(source), lambda token: inline and token == ";"):
        if not is_separator:
            yield from _by_layout(list(tokens))


def is_statement(tokens: list[Token]) -> bool:
    """Whether the tokens start as a statement does. No expression starts in that way."""
    if tokens[0].type != "NAME" or len(tokens) == 1:
        return _opens_statement(tokens, 0)
    if tokens[1] == "(":
        return next((after for token, after in pairwise(tokens) if token == ")"), None) == "="
    return tokens[1] == "=" or (tokens[0] == "model" and tokens[1].type == "NAME")


def _by_layout(tokens: list[Token]) -> Iterator[list[Token]]:
    """A statement goes on inside brackets, and onto lines indented further than its first."""
    start, depth = 0, 0
    recovery: int | None = None
    for i, token in enumerate(tokens):
        if (
            i > start
            and token.line != tokens[i - 1].line
            and (token.column or 0) <= (tokens[start].column or 0)
        ):
            if depth <= 0:
                yield tokens[start:i]
                start, depth, recovery = i, 0, None
            elif recovery is None and _opens_statement(tokens, i):
                recovery = i
        depth += (token in _CLOSING) - (token in _CLOSING.values())
    if depth > 0 and recovery is not None:
        # A bracket is never closed. End its statement where the next one seems to start.
        yield tokens[start:recovery]
        yield from _by_lines(tokens[recovery:])
    elif tokens:
        yield tokens[start:]


def _by_lines(tokens: list[Token]) -> Iterator[list[Token]]:
    starts = [
        i
        for i, token in enumerate(tokens)
        if i == 0
        or (token.line != tokens[i - 1].line and token.column == tokens[0].column and token.isidentifier())
    ]
    return (tokens[a:b] for a, b in zip(starts, [*starts[1:], len(tokens)], strict=True))


def bracket_fault(tokens: list[Token], source: Source) -> Diagnostic | None:
    opened: list[Token] = []
    for token in tokens:
        if token in _CLOSING:
            opened.append(token)
            if len(opened) > limits.NESTING:
                return Diagnostic(
                    f"brackets nest deeper than the limit of {limits.NESTING}", span_of(token, source)
                )
        elif token in _CLOSING.values():
            if not opened:
                return Diagnostic(f"this `{token}` closes nothing", span_of(token, source))
            if (wanted := _CLOSING[opened[-1]]) != token:
                related = ((span_of(opened[-1], source), "to close this"),)
                return Diagnostic(
                    f"expected `{wanted}`, found `{token}`", span_of(token, source), related=related
                )
            opened.pop()
    if opened:
        return Diagnostic(f"this `{opened[-1]}` is never closed", span_of(opened[-1], source))
    return None


def with_marking_commas(tokens: list[Token]) -> Iterator[Token]:
    """Retype each comma that goes on with a `marking` list, which the grammar cannot see ahead to."""
    marked: list[set[str] | None] = [None]
    for i, token in enumerate(tokens):
        following = tokens[i + 1 : i + 3]
        if token in _CLOSING:
            marked.append(None)
        elif token in _CLOSING.values():
            marked.pop()
        elif token.type == "MARKING":
            marked[-1] = set(following[:1])
        elif token == "," and (seen := marked[-1]) is not None:
            ends_list = len(marked) > 1 and bool(following) and following[0] in {*seen, "card"}
            if following[1:] == ["="] and not ends_list:
                seen.add(following[0])
                token = token.update(type="_NEXT_MARK")
            else:
                marked[-1] = None
        yield token
