"""From text to syntax trees, with a diagnostic for each statement that does not parse."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from pathlib import Path
from typing import Any

from lark import Token, Tree, UnexpectedToken

from species.language.syntax import ast
from species.language.syntax.tokens import (
    bracket_fault,
    grammar,
    is_statement,
    lex,
    span_of,
    statements,
    with_marking_commas,
)
from species.support import limits
from species.support.diagnostics import Diagnostic, InputError, Source, Span, invalid, suggest
from species.support.text import decode, read_bytes, tidy

_ASCII_OPS = {"→": "->", "⇒": "=>", "↔": "<->", "≤": "<=", "≥": ">=", "≠": "!=", "**": "^"}
KEYWORDS = ("marker", "use", "solve", "check", "from", "where", "marking", "and", "or", "not", "in")
# These read the same in the Windows code pages that have them, so a guess at the encoding is safe.
_SAFE_GUESSES = set("\u00a0×·–—“”‘’²³")
_TWICE_ENCODED = "this looks like UTF-8 that was read in another encoding and saved again"
_MODEL_HINT = "to choose a model, write `model loops`, `model units` or `model simple`"
_STRAY_HINTS = {
    ";": "a statement ends at the end of its line",
    "&": "write `and`",
    "∧": "write `and`",
    "|": "write `or`, or `+` for a union",
    "∨": "write `or`",
    "¬": "write `not`",
    "!": "write `not`, or `factorial(n)`",
    "√": "write `sqrt(...)`",
    '"': "this quotation mark is never closed",
    "\\": "to go on with a statement, indent the next line",
    "?": "an editor may have put `?` for a symbol that its encoding lacks: save the file as UTF-8",
}


def read_source(path: Path, asked_at: Span | None = None) -> Source:
    return decoded_source(read_bytes(path, limits.SPEC_BYTES, asked_at), str(path))


def decoded_source(data: bytes, name: str) -> Source:
    content, guessed = decode(data, name)
    source = Source(name, content)
    for token in lex(source) if guessed else ():
        span = span_of(token, source)
        if any(not c.isascii() and c not in _SAFE_GUESSES for c in span.text):
            message = "the file is not UTF-8, and this differs from one code page to another"
            raise invalid(message, span, "", "save the file as UTF-8")
    return source


def text_source(text: str, name: str) -> Source:
    if len(text) > limits.SPEC_BYTES:
        raise invalid(f"{name} is larger than the limit of {limits.SPEC_BYTES:,} bytes")
    return Source(name, tidy(text))


def parse_statements(source: Source, inline: bool = False) -> tuple[list[ast.Statement], list[Diagnostic]]:
    parsed: list[ast.Statement] = []
    faults: list[Diagnostic] = []
    for tokens in statements(source, inline):
        if tokens[0] == "model" and len(tokens) > 1 and tokens[1].type == "NAME":
            tokens[0] = tokens[0].update(type="_MODEL")
        try:
            parsed.append(_parse(tokens, "statement", source))
        except InputError as error:
            faults += error.diagnostics
            named = tokens[1:] if tokens[0].type == "SOLVE" else tokens
            if named and named[0].type == "NAME":
                name = _Builder(source).name(named[0])
                parsed.append(ast.Broken(name, span=name.span))
    return parsed, faults


def split_inline(source: Source) -> tuple[Source | None, Source | None]:
    """The statements of a text such as `A = Z; SET(A)`, and the expression that ends it. Either may lack.

    Both keep their places in the text, for the messages.
    """
    parts = list(statements(source, inline=True))
    if not any(map(is_statement, parts)):
        return None, Source(source.name, source.text.rstrip().removesuffix(";"))
    if is_statement(parts[-1]):
        return source, None
    start, end = parts[-1][0].start_pos, parts[-1][-1].end_pos
    before = source.text[:start]
    blanked = re.sub(r"[^\n]", " ", before) + source.text[start:end]
    return Source(source.name, before), Source(source.name, blanked)


def parse_expression(source: Source) -> ast.Expression:
    tokens = lex(source)
    if not tokens:
        raise invalid(f"{source.name} is empty")
    expression: ast.Expression = _parse(tokens, "expression", source)
    return expression


def _parse(tokens: list[Token], start: str, source: Source) -> Any:
    if fault := bracket_fault(tokens, source):
        raise InputError(fault)
    parser = grammar().parse_interactive(start=start)
    try:
        for token in with_marking_commas(tokens):
            parser.feed_token(token)
        tree = parser.feed_eof(tokens[-1])
    except UnexpectedToken as error:
        raise InputError(_unexpected(error, tokens, source)) from None
    return _Builder(source).build(tree, 1)


def _wanted(expected: set[str], found: Token, first: Token) -> str:
    """The kinds of token that could have come, in a user's words. `first` starts the statement."""
    if expected == {"NAME", "NUMBER"}:
        return "a name or a number"
    if "NUMBER" in expected:
        return "an expression" if "NAME" in expected else "a label"
    if expected == {"NAME"}:
        return "a name"
    if "STRING" in expected:
        return "a file name in double quotes"
    if "SOLVE" in expected:
        return "a definition, `marker`, `use`, `solve` or `check`"
    if expected == {"$END"}:
        return "the end of the statement"
    if "PLUS" in expected and found.type != "$END":
        return "an operator"
    if "PLUS" in expected:
        return "`==`" if first == "check" else "`=`"
    spelled = {"EQUAL": "`=`", "COLON": "`:`", "FROM": "`from`", "COMMA": "`,`", "EQUALS": "`==`"}
    return " or ".join(spelled[name] for name in sorted(expected) if name in spelled) or "something else"


def _unexpected(error: UnexpectedToken, tokens: list[Token], source: Source) -> Diagnostic:
    token, expected = error.token, error.expected
    span = span_of(token, source)
    if token.type == "STRAY":
        shown = f"`{span.text}`" if span.text.isprintable() and span.text else "a control character"
        if not token.isascii():
            shown += f" ({unicodedata.name(token, 'unnamed').lower()}, U+{ord(token):04X})"
        hints = [_STRAY_HINTS[token]] if token in _STRAY_HINTS else []
        if token in "†‡‰€":
            hints = [_TWICE_ENCODED]
        return Diagnostic(f"{shown} is not part of the language", span, hints=tuple(hints))
    wanted = _wanted(expected, token, tokens[0])
    if token.type == "$END":
        hints = ["to go on with a statement, indent the next line"]
        if tokens[0].type == "SOLVE":
            hints = ["the form is `solve X: SORT from left = right`"]
        if tokens == ["model"]:
            hints = [_MODEL_HINT]
        return Diagnostic(f"expected {wanted} after this", span_of(tokens[-1], source), hints=tuple(hints))
    index = next(i for i, other in enumerate(tokens) if other.start_pos == token.start_pos)
    return Diagnostic(f"expected {wanted}, found `{span.text}`", span, hints=_hints(tokens, index))


def _hints(tokens: list[Token], index: int) -> tuple[str, ...]:
    token, first, before = tokens[index], tokens[0], tokens[max(index - 1, 0)]
    if token == ":" and tokens[index + 1 : index + 2] == ["="]:
        return ("define with `=`, not `:=`",)
    if token.type == "NAME" and token[0] in "âÃÂ":
        return (_TWICE_ENCODED,)
    if first.type == "_MODEL" or (index == 1 and (first == "model" or token in ("loops", "units", "simple"))):
        return (_MODEL_HINT,)
    if (
        token.type == "NAME"
        and len(token) > 1
        and (near := suggest(first if index == 1 else token, KEYWORDS))
    ):
        return near
    if token.line != before.line:
        return ("an indented line goes on with the statement above it: to start a new one, do not indent",)
    if first.type == "CHECK" and token.type in ("WHERE", "MARKING"):
        return (f"a `{token}` on the left of `==` needs brackets",)
    if first.type == "SOLVE":
        return ("the form is `solve X: SORT from left = right`",)
    if token in KEYWORDS or before in KEYWORDS[:4] and token == "=":
        return (f"`{token if token in KEYWORDS else before}` is a keyword",)
    if token == "=":
        return ("compare with `==`",)
    if token.type in ("NAME", "NUMBER", "LPAR") and before.type in ("NAME", "NUMBER", "RPAR"):
        return ("a product needs `*`",)
    return ("a statement that goes on needs its next line indented",) if index == 0 else ()


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source

    def name(self, token: Token) -> ast.Name:
        # Ligatures and mathematical italics, as a PDF gives them, fold to plain letters.
        return ast.Name(unicodedata.normalize("NFKC", str(token)), span=span_of(token, self._source))

    def _number(self, token: Token) -> ast.Number:
        span = span_of(token, self._source)
        if len(token) > limits.LITERAL_DIGITS:
            raise invalid(f"this number has more than the limit of {limits.LITERAL_DIGITS:,} digits", span)
        return ast.Number(Fraction(unicodedata.normalize("NFKC", token)), span=span)

    def _definition(
        self, name: ast.Name, written: tuple[ast.Name | Token, ...], body: ast.Expression, span: Span
    ) -> ast.Definition:
        values = {(i, self._number(each).value) for i, each in enumerate(written) if isinstance(each, Token)}
        parameters = tuple(self.name(each) if isinstance(each, Token) else each for each in written)
        return ast.Definition(name, parameters, body, frozenset(values), span=span)

    def build(self, tree: Tree[Token], depth: int) -> Any:
        span = Span(self._source, tree.meta.start_pos, tree.meta.end_pos)
        if depth > limits.NESTING:
            raise invalid(f"expressions nest deeper than the limit of {limits.NESTING}", span)
        parts: list[Any] = []
        for child in tree.children:
            if isinstance(child, Tree):
                parts.append(
                    self.build(child, depth + (child.data not in ("positional", "keyword", "assignment")))
                )
            else:
                parts.append(self.name(child) if child.type == "NAME" else child)
        return self._node(str(tree.data), parts, span)

    def _node(self, rule: str, parts: list[Any], span: Span) -> Any:
        match rule:
            case "name":
                return parts[0]
            case "number":
                return self._number(parts[0])
            case "prefix":
                return ast.Prefix(str(parts[0]), parts[1], span=span)
            case "chain":
                ops = tuple(_ASCII_OPS.get(op, str(op)) for op in parts[1::2])
                return ast.Chain(tuple(parts[::2]), ops, span=span)
            case "superscript":
                return ast.Chain((parts[0], self._number(parts[1])), ("^",), span=span)
            case "call":
                return ast.Call(parts[0], tuple(parts[1:]), span=span)
            case "substitution":
                operands = tuple(ast.Argument(part, span=part.span) for part in parts)
                return ast.Call(ast.Name(ast.SUBSTITUTION, span=span), operands, span=span)
            case "positional":
                return ast.Argument(parts[0], span=span)
            case "keyword" | "assignment" | "mark":
                return ast.Argument(parts[1], parts[0], ":" if rule == "keyword" else "=", span=span)
            case "shape":
                return ast.Shape(parts[0], tuple(parts[1:]), span=span)
            case "shape_item":
                return ast.ShapeItem(tuple(_ASCII_OPS.get(token, str(token)) for token in parts), span=span)
            case "restriction":
                return ast.Restriction(*parts, span=span)
            case "where":
                return ast.Where(*parts, span=span)
            case "marking":
                return ast.Marking(parts[0], tuple(parts[1:]), span=span)
            case "parameters":
                return tuple(parts)
            case "definition":
                return self._definition(parts[0], parts[1] if len(parts) == 3 else (), parts[-1], span)
            case "markers":
                return ast.Markers(tuple(parts), span=span)
            case "model":
                return ast.Model(parts[0], span=span)
            case "use":
                quoted = span_of(parts[0], self._source)
                return ast.Use(self._source.text[quoted.start + 1 : quoted.end - 1], span=span)
            case "solve":
                return ast.Solve(*parts, span=span)
        return ast.Check(parts[0], parts[2], span=span)
