"""A Pygments lexer for `.spec` files. Pygments finds it by the name `species`."""

from __future__ import annotations

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from species.core.models.model import MODELS
from species.language.modules import prelude
from species.language.scopes import builtin_names
from species.language.signatures import FAMILIES

_STATEMENTS = ("marker", "use", "solve", "check", "from", "where", "marking")
_FAMILIES = (*FAMILIES, *prelude().own)


class SpecLexer(RegexLexer):  # type: ignore[misc]
    name = "species"
    aliases = ["species"]
    filenames = ["*.spec"]

    tokens = {
        "root": [
            (r"\s+", Text.Whitespace),
            (r"#.*", Comment.Single),
            (r'"[^"\n]*"', String),
            (r"model(?= +(simple|loops|units)\b)", Keyword),
            (words(_STATEMENTS, suffix=r"\b"), Keyword),
            (words(("and", "or", "not", "in"), suffix=r"\b"), Operator.Word),
            (words(tuple(MODELS), suffix=r"\b"), Keyword.Type),
            (r"[^\W\d]\w*(?=\()", Name.Function),
            (words(_FAMILIES, suffix=r"\b"), Name.Constant),
            (words(builtin_names(called=False), suffix=r"\b"), Name.Builtin),
            (r"[^\W\d]\w*", Name),
            (r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", Number),
            (r"<->|->|=>|[=!<>]=|[-+*/%^<>=→⇒↔⊙×·−≤≥≠]", Operator),
            (r"[()\[\]{},:]", Punctuation),
        ]
    }

    @staticmethod
    def analyse_text(text: str) -> float:
        """RPM's files end in `.spec` too, but have sections that start with `%`."""
        if "\n%" in text:
            return 0.0
        return 0.3 if any(mark in text for mark in ("check ", "SET(", " where ")) else 0.01
