"""Finding the combstruct productions in Maple text as people paste it, and parsing them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from lark import Lark, Token, Tree, UnexpectedToken

from species.support.diagnostics import InputError, Source, invalid
from species.support.text import require_no_terminal_code
from species.syntax.tokens import bracket_fault, grammar_text, span_of

CONSTRUCTORS = ("Union", "Prod", "Set", "PowerSet", "Sequence", "Cycle", "Subst")
_GRAMMAR_WORDS = (*CONSTRUCTORS, "Atom", "Epsilon")
# With these, the grammar that Maple uses is not the one that is written.
_REWRITING = ("subs", "algsubs", "subsop", "eval", "map", "minus", "intersect", "select", "remove")
_LABELLINGS = {"labelled": True, "labeled": True, "unlabelled": False, "unlabeled": False}


class Specification(NamedTuple):
    """`start` and `labelled` are known where the text has Maple's `[A, grammar, labelled]`."""

    productions: list[Tree[Token]]
    start: str | None
    labelled: bool | None


def specification(source: Source) -> Specification:
    lark = Lark(
        grammar_text("combstruct.lark"),
        parser="lalr",
        lexer="basic",
        start=["productions", "other"],
        propagate_positions=True,
    )
    tokens = list(lark.lex(source.text))
    require_no_terminal_code(source, (token.start_pos or 0 for token in tokens))
    if fault := bracket_fault(tokens, source):
        raise InputError(fault)
    productions: list[Tree[Token]] = []
    for statement in _statements(tokens):
        runs = list(_runs_of_productions(statement))
        _require_written_out(statement, runs, source)
        productions += (production for run in runs for production in _parsed(lark, run, source))
    if not productions:
        hint = "a grammar looks like `{T = Prod(Z, Set(T))}`"
        raise invalid(f"{source.name} holds no combstruct grammar", None, "", hint)

    starts = (
        str(name)
        for before, opening, name, comma in zip(["", *tokens], tokens, tokens[1:], tokens[2:], strict=False)
        if opening == "[" and comma == "," and not before.isidentifier()
    )
    labellings = {_LABELLINGS[token] for token in tokens if token in _LABELLINGS}
    return Specification(productions, next(starts, None), labellings.pop() if len(labellings) == 1 else None)


def _statements(tokens: list[Token]) -> Iterator[list[Token]]:
    return (list(run) for ends, run in groupby(tokens, lambda token: token in (";", ":")) if not ends)


def _runs_of_productions(statement: list[Token]) -> Iterator[list[Token]]:
    """The insides of braces that hold equations; or with no braces, all that follows any `sys :=`."""
    if "{" in statement:
        openings: list[int] = []
        for i, token in enumerate(statement):
            if token == "{":
                openings.append(i)
            elif token == "}" and openings and "=" in (inside := statement[openings.pop() + 1 : i]):
                yield inside
    elif statement[1:2] == [":="] and _starts_production(statement[2:]):
        yield statement[2:]
    elif _starts_production(statement):
        yield statement


def _starts_production(tokens: list[Token]) -> bool:
    after = tokens.index("]") + 1 if tokens[1:2] == ["["] and "]" in tokens else 1  # type: ignore[arg-type]
    if tokens[after : after + 1] == [":="]:
        return any(token in _GRAMMAR_WORDS for token in tokens[after + 1 : after + 2])
    return tokens[after : after + 1] == ["="]


def _require_written_out(statement: list[Token], runs: list[list[Token]], source: Source) -> None:
    """No part of a grammar may be passed over with the statements around it."""
    read = {token.start_pos for run in runs for token in run}
    for token in statement:
        if token.start_pos not in read and (token in _GRAMMAR_WORDS or (runs and token in _REWRITING)):
            hint = "have Maple print the grammar with `lprint`, and convert that"
            message = "only a grammar that is written out as a set of productions can be converted"
            raise invalid(message, span_of(token, source), "Maple would have to run this", hint)


def _parsed(lark: Lark, tokens: list[Token], source: Source) -> list[Tree[Token]]:
    parser = lark.parse_interactive(start="productions")
    try:
        for token in tokens:
            parser.feed_token(token)
        return list(parser.feed_eof(tokens[-1]).children)
    except UnexpectedToken as error:
        at_end = error.token.type == "$END"
        span = span_of(tokens[-1] if at_end else error.token, source)
        message = "the grammar breaks off here" if at_end else f"`{span.text}` cannot stand here in a grammar"
        hint = "each production is written out, as in `T = Prod(Z, Set(T, card <= 3))`"
        raise invalid(message, span, "", hint) from None
