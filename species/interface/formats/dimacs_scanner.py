"""The words of a DIMACS file: its `p` line, and its numbers as arrays. Any other word is an error."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from species.core.models.clause_list import Finding, Integers
from species.support.diagnostics import InputError, Source, Span, invalid
from species.support.text import require_no_terminal_code

_MOST_DIGITS = 18
_DASHES = str.maketrans("−–", "--")
_WORD = re.compile(r"\S+")
# From the first character of a line that is no part of a number, to the end of that line.
_PROSE = re.compile(r"[^0-9 \t\n,;+-].*")
_COMMENT = re.compile(r"[cC](\s|$)|#|//|%.*[^\W\d]")
_PROBLEM = re.compile(r"(?m)^[ \t]*[pP][ \t]*(2?cnf|2?CNF)\b")
_HEADER = re.compile(
    r"p(?:\s*2?cnf|(?=\s+[0-9]))(?:\s+([0-9]{1,18}))?(?:\s+([0-9]{1,18})(?:\s+0)?)?(?:\s+(?:c\b|#|//).*)?\s*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """The counts that a file promises, where it gives them."""

    span: Span
    variables: int | None
    clauses: int | None


@dataclass(frozen=True, eq=False)
class Numbers:
    """Each number with its offset in the source, and its line."""

    source: Source
    values: Integers
    offsets: Integers
    lines: Integers

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> Numbers:
        return Numbers(self.source, self.values[part], self.offsets[part], self.lines[part])

    def line_ends(self) -> Integers:
        """The index of the last number of each line."""
        return np.flatnonzero(np.diff(self.lines, append=-1))

    def span(self, first: int, last: int) -> Span:
        return Span(self.source, int(self.offsets[first]), _word(self.source, int(self.offsets[last])).end)


def _word(source: Source, start: int) -> Span:
    word = _WORD.match(source.text, start)
    return Span(source, start, word.end() if word else start)


def scanned(source: Source) -> tuple[Header | None, Numbers, list[Finding]]:
    text = source.text
    if not text.isascii():
        text = text.translate(_DASHES)
    prose = _Prose(source, re.sub(r"[^\S \t\n]", " ", text))
    numbers = _numbers(source, prose.blanked())
    if prose.header and len(numbers) and numbers.offsets[0] < prose.header.span.start:
        raise invalid("there are clauses before the header", numbers.span(0, 0))
    if prose.end is not None:
        # SATLIB's files end with `%` and a lone 0.
        last = int(np.searchsorted(numbers.offsets, prose.end))
        if numbers.values[last:].any():
            later = last + int(np.flatnonzero(numbers.values[last:])[0])
            raise invalid("there is more after the `%` that ends the formula", numbers.span(later, later))
        numbers = numbers[:last]
    return prose.header, numbers, prose.doubts


class _Prose:
    """Comments, the header and the closing `%`. Spaces take their place, so that offsets stay true."""

    def __init__(self, source: Source, text: str) -> None:
        self._source, self._text = source, text
        self.header: Header | None = None
        self.end: int | None = None
        self.doubts: list[Finding] = []
        problem = _PROBLEM.search(text)
        self._preamble = problem.start() if problem else 0

    def blanked(self) -> str:
        text = _PROSE.sub(self._blank, self._text)
        # Commas separate numbers only where spaces never do, so that 1,000 is not taken for two.
        if ("," in text or ";" in text) and not re.search(r"[0-9][ \t]+[-+0-9]", text):
            return text.replace(",", " ").replace(";", " ")
        return text

    def _blank(self, match: re.Match[str]) -> str:
        words, start = match[0], match.start()
        before = self._text[self._text.rfind("\n", 0, start) + 1 : start]
        opens_line, opens_word = not before.strip(), not before[-1:].strip()
        span = Span(self._source, start, match.end())
        if (opens_line and words[0] in "cC") or (opens_word and _COMMENT.match(words)):
            pass
        elif opens_line and (header := _HEADER.fullmatch(words)):
            if self.header:
                raise invalid("there is a second header", span, "", "a file holds one formula")
            variables, clauses = (None if count is None else int(count) for count in header.groups())
            self.header = Header(span, variables, clauses)
        elif opens_line and start < self._preamble:
            if not self.doubts:
                self.doubts.append(Finding("title", span.line, "text above the header is read as a comment"))
        elif opens_line and words.split()[0] in ("p", "P"):
            require_no_terminal_code(self._source, range(start, match.end()))
            label = "expected the header `p cnf VARIABLES CLAUSES`"
            raise invalid(f"{self._source.name} is not a DIMACS CNF file", span, label)
        elif opens_word and re.fullmatch(r"%[\s0]*", words):
            if self.end is None:
                self.end = start
        else:
            require_no_terminal_code(self._source, range(start, match.end()))
            raise _not_a_literal(self._source, start)
        return " " * len(words)


def _not_a_literal(source: Source, offset: int) -> InputError:
    start = max(source.text.rfind(space, 0, offset) for space in " \t\n") + 1
    return invalid(f"{source.name} is not a DIMACS CNF file", _word(source, start), "expected a literal or 0")


def _numbers(source: Source, text: str) -> Numbers:
    codes = np.frombuffer(f"{text} ".encode("ascii"), np.uint8)
    borders = np.flatnonzero(np.diff(codes > ord(" "), prepend=False))
    starts, ends = borders[::2], borders[1::2]
    # What is left that is not a digit must be the sign of a number.
    signs = np.flatnonzero((codes > ord(" ")) & ((codes < ord("0")) | (codes > ord("9"))))
    is_sign = np.isin(codes[signs], (ord("+"), ord("-")))
    placed = (codes[signs - 1] <= ord(" ")) & (codes[signs + 1] >= ord("0"))
    faults = np.concatenate([signs[~(is_sign & placed)], starts[ends - starts > _MOST_DIGITS]])
    if len(faults):
        raise _not_a_literal(source, int(faults.min()))
    values = np.fromstring(text, np.int64, len(starts), sep=" ")
    # A file with -0 numbers its variables from 0, and so means something else.
    faults = starts[(values == 0) & (ends - starts > 1)]
    if len(faults):
        raise _not_a_literal(source, int(faults[0]))
    lines = np.searchsorted(np.flatnonzero(codes == ord("\n")), starts) + 1
    return Numbers(source, values, starts.copy(), lines)
