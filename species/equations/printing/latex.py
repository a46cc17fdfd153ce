"""Equations as LaTeX that needs amsmath alone, in lines that fit the page of a plain article."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from species.equations.printing import symbols
from species.equations.printing.symbols import Precedence, Printer, is_call
from species.support import tex

# Widths are in lower-case letters. What is longer than _LONGEST_WHOLE is written so that it can break.
_LINE, _LONGEST_WHOLE, _LONGEST_EXPONENT = 68, 48, 14
# A line may break at _BREAK, or at _TIMES, where it then shows the product. The other two mark depth.
_BREAK, _TIMES, _DOWN, _UP = "\0\1\2\3"
_MARKS = str.maketrans({_BREAK: "", _TIMES: r"\,", _DOWN: "", _UP: ""})
_ACCENTS = {"graphic": r"\widehat", "implication": r"\ddot"}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", "%": r"\bmod", "*": r"\cdot", "⊙": r"\odot"}
_SIGNS |= {
    "->": r"\to",
    "<->": r"\leftrightarrow",
    "=>": r"\Rightarrow",
    "{": r"\{",
    "}": r"\}",
    "^": r"\uparrow",
}
_SIGNS |= {word: rf"\ \text{{{word}}}\ " for word in ("and", "or", "not", "in", "where", "marking")}
_SIGNS |= {sign: sign for sign in "+-/<>=()[],.:'"}


def _whole(text: str) -> str:
    return text.translate(_MARKS)


def _width(text: str) -> float:
    """An estimate. A fraction is as wide as its longer floor, and scripts count in full."""
    widths = [0.0]  # Of each group that is open.
    fractions: list[tuple[int, list[float]]] = []  # The depth of each open one, and its floors so far.
    for token in re.findall(r"\\[A-Za-z]+|\\?\S", _whole(text)):
        if token == "{":
            widths.append(0)
        elif token == "}":
            width = widths.pop()
            if fractions and fractions[-1][0] == len(widths):
                fractions[-1][1].append(width)
                width = max(fractions.pop()[1]) + 1 if len(fractions[-1][1]) == 2 else 0
            widths[-1] += width
        elif token in (r"\frac", r"\binom"):
            fractions.append((len(widths), []))
        else:
            widths[-1] += _token_width(token)
    return widths[0]


def _token_width(token: str) -> float:
    if token in (r"\exp", r"\log", r"\sin", r"\cos", r"\sum", r"\bmod"):
        return 3.5
    if token in ("+", "-", "=", "<", ">", r"\odot", r"\le", r"\ge", r"\ne", r"\sqrt", r"\times", r"\int"):
        return 2.4
    if token in ("^", "_", r"\mathrm", r"\mathit", r"\text", r"\textrm", r"\widehat", r"\ddot"):
        return 0
    if token in (r"\left", r"\right", r"\Bigl", r"\Bigr", r"\,"):
        return 0.35
    return 1.4 if token.isupper() or token in "mw" else 1


class _Latex(Printer):
    becomes = r"\mapsto"

    def binding(self, expr: Any) -> Precedence:
        reaches_right = isinstance(expr, sympy.Sum | sympy.Derivative | sympy.Integral)
        if reaches_right or is_call(expr, symbols.coeff):
            return Precedence.HADAMARD
        if isinstance(expr, sympy.exp | sympy.factorial) or (
            expr.is_Pow and not symbols.is_negative(expr.exp)
        ):
            return Precedence.POWER
        return super().binding(expr)

    def brackets(self, text: str) -> str:
        if _width(text) > _LONGEST_WHOLE:
            return rf"\Bigl({_DOWN}{text}{_UP}\Bigr)"
        return rf"\left({_whole(text)}\right)" if re.search(r"[(^]|\\frac", text) else f"({_whole(text)})"

    def operator(self, sign: str) -> str:
        return f" {_BREAK}{_SIGNS[sign.strip()]} "

    def symbol(self, name: str) -> str:
        if re.search(r"\W", name) and len(name) > 1:
            return self._words(name)
        # Upright, a marker called `log` would look like the function.
        return tex.name(name, "mathit" if name in symbols.WORDS else "mathrm")

    def _words(self, text: str) -> str:
        """A piece of the language."""
        written, after_word = [], False
        for token in re.findall(r"<->|[<>!=]=|[-=]>|\^ ?[0-9]+|\w+|\S", text):
            if token in _SIGNS:
                written.append(_SIGNS[token] if token in "()[],." else _BREAK + _SIGNS[token])
            elif token[0] == "^":
                written.append(f"^{{{token[1:].strip()}}}")
            else:
                word = token if token.isascii() and token.isdigit() else self.symbol(token)
                written.append(rf"\ {word}" if after_word else word)
            after_word = token not in _SIGNS
        return " ".join(written)

    def side(self, expr: Any) -> str:
        text = self.show(expr)
        is_one_fraction = (
            self.binding(expr) == Precedence.PRODUCT
            and text.startswith(r"\frac")
            and expr.as_coeff_Mul()[0].q == 1
        )
        return text if is_one_fraction or self.binding(expr) >= Precedence.POWER else self.brackets(text)

    def _product(self, factors: Sequence[Any]) -> str:
        written = [self.within(x, Precedence.POWER) for x in factors] or ["1"]
        return written[0] + "".join((r" \cdot " if x[0].isdigit() else _TIMES) + x for x in written[1:])

    def quotient(self, above: Sequence[Any], below: Sequence[Any]) -> str:
        if not below:
            return self._product(above)
        if len(below) == 1 and below[0].is_Integer and any(x.has(AppliedUndef) for x in above):
            number, *rest = above if above[0].is_Integer else (1, *above)
            return rf"\frac{{{number}}}{{{below[0]}}}\,{self._product(rest)}"
        top, bottom = (
            self.show(part[0]) if len(part) == 1 else self._product(part) for part in (above, below)
        )
        if max(_width(top), _width(bottom)) <= _LONGEST_WHOLE:
            return rf"\frac{{{_whole(top)}}}{{{_whole(bottom)}}}"
        if len(above) == 1 and self.binding(above[0]) < Precedence.POWER:
            top = self.brackets(top)
        return rf"{top} {_BREAK}\Big/ {self.brackets(bottom)}"

    def power(self, base: Any, exponent: Any) -> str:
        return f"{self.within(base, Precedence.ATOM)}^{{{_whole(self.show(exponent))}}}"

    def root(self, base: Any) -> str:
        text = self.show(base)
        return (
            rf"\sqrt{{{_whole(text)}}}"
            if _width(text) <= _LONGEST_WHOLE
            else f"{self.brackets(text)}^{{1/2}}"
        )

    def call(self, name: str, *arguments: str) -> str:
        stem, _, kind = name.partition(".")
        head = f"{_ACCENTS[kind]}{{{tex.name(stem)}}}" if kind else tex.name(stem)
        return head + self.brackets(f", {_BREAK}".join(arguments))

    def operation(self, expr: Any) -> str:
        operand = expr.args[0]
        if isinstance(expr, sympy.exp | sympy.log | sympy.sin | sympy.cos):
            text = self.show(operand)
            if isinstance(expr, sympy.exp) and _width(text) <= _LONGEST_EXPONENT and r"\frac" not in text:
                return rf"\mathrm{{e}}^{{{_whole(text)}}}"
            return rf"\{expr.func.__name__}{self.brackets(text)}"
        if isinstance(expr, sympy.binomial):
            return r"\binom" + "".join(f"{{{_whole(self.show(x))}}}" for x in expr.args)
        if isinstance(expr, sympy.factorial):
            return self.within(operand, Precedence.ATOM) + "!"
        if isinstance(expr, sympy.Mod):
            return r" \bmod ".join(self.within(x, Precedence.POWER) for x in expr.args)
        if isinstance(expr, sympy.Sum):
            [(index, first, _)] = expr.limits
            return rf"\sum_{{{self.show(index)} \ge {first}}} {self.within(operand, Precedence.PRODUCT)}"
        if isinstance(expr, sympy.Derivative):
            return r"\partial_z " * int(expr.derivative_count) + self.within(operand, Precedence.ATOM)
        if isinstance(expr, sympy.Integral):
            times = len(expr.limits)
            return r"\int_0^z " * times + self.within(operand, Precedence.PRODUCT) + r"\,\mathrm{d}z" * times
        if is_call(expr, symbols.coeff):
            return f"[z^{{{_whole(self.show(expr.args[1]))}}}] {self.within(operand, Precedence.ATOM)}"
        if is_call(expr, symbols.select):
            return f"{self.within(operand, Precedence.ATOM)}[{_DOWN}{self._words(expr.args[1].name)}{_UP}]"
        return super().operation(expr)


def _lines(text: str, room: float) -> list[str]:
    """Each line ends at the least deep place in the later half of what would fit, and the last of those."""
    lines = []
    while _width(text) > room:
        depth = 0
        places: list[tuple[bool, int, bool, int]] = []
        for found in re.finditer("[\0-\3]", text):
            depth += (found[0] == _DOWN) - (found[0] == _UP)
            if found[0] in (_BREAK, _TIMES) and (width := _width(text[: found.start()])) > 3:
                if width > room and places:
                    break
                places.append((width > room / 2, -depth, found[0] == _BREAK, found.start()))
        if not places:
            break
        place = max(places)[-1]
        lines.append(text[:place].rstrip())
        text = (r"\times " if text[place] == _TIMES else "") + text[place + 1 :]
    return [_whole(line) for line in (*lines, text)]


def as_latex(expr: Any) -> str:
    """On one line."""
    return _whole(_Latex().show(expr))


def aligned(equations: Iterable[Any]) -> str:
    sides = [(_Latex().show(each.lhs), _Latex().show(each.rhs)) for each in equations]
    margin = max((width for left, _ in sides if (width := _width(left)) <= _LINE / 3), default=0)
    rows = []
    for left, right in sides:
        first, *rest = _lines(right, _LINE - margin - 4)
        if _width(left) <= margin:
            rows.append(f"{_whole(left)} &= {first}")
        else:
            rows += [*(f"&{line}" for line in _lines(left, _LINE - margin)), f"&= {first}"]
        rows += (rf"&\quad {{}}{line}" for line in rest)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
