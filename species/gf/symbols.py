"""The sympy classes and printers for what sympy lacks, and for names that must stay plain names."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

_ACCENTS = {".graphic": r"\widehat", ".implication": r"\ddot"}
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", "%": r"\bmod", "*": r"\cdot"}

hadamard = sympy.Function("hadamard")
# select(f, rule): the monomials of f that the rule keeps, reweighed as it says.
select = sympy.Function("select")
# coeff(f, k) is [z^k] f, and enumerated(name, z) is a series found by counting objects.
coeff = sympy.Function("coeff")
enumerated = sympy.Function("enumerated")


def _is(expr: Any, function: Any) -> bool:
    return isinstance(expr, AppliedUndef) and expr.func == function


class _Text(StrPrinter):  # type: ignore[misc]
    def parenthesize(self, item: Any, level: int, strict: bool = False) -> str:
        return (
            f"({self._print(item)})"
            if _is(item, hadamard)
            else str(super().parenthesize(item, level, strict))
        )

    def _print_Add(self, expr: Any, order: str | None = None) -> str:
        return str(super()._print_Add(_constant_first(expr), order="none"))

    def _print_Function(self, expr: Any) -> str:
        if _is(expr, hadamard):
            sides = ((side, side.is_Pow and side.exp.is_negative) for side in expr.args)
            return " ⊙ ".join(
                self.parenthesize(side, PRECEDENCE["Pow" if over else "Mul"]) for side, over in sides
            )
        if _is(expr, select):
            return f"{self.parenthesize(expr.args[0], PRECEDENCE['Pow'])}[{expr.args[1].name}]"
        return f"{expr.func.__name__}({', '.join(map(self._print, expr.args))})"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"

    def _print_Sum(self, expr: Any) -> str:
        [(index, first, _)] = expr.limits
        return f"sum({index} >= {first}, {self._print(expr.function)})"

    def _print_Subs(self, expr: Any) -> str:
        return f"at({self._print(expr.expr)}, z = {self._print(expr.point[0])})"

    def _print_Derivative(self, expr: Any) -> str:
        return f"d/dz({self._print(expr.expr)})"


def _constant_first(total: Any) -> Any:
    """1 + w rather than w + 1, but u - 1."""
    terms = total.as_ordered_terms()
    leading = [term for term in terms if term.is_Number and term > 0]
    rest = sorted(
        (term for term in terms if term not in leading), key=lambda term: term.could_extract_minus_sign()
    )
    return sympy.Add(*leading, *rest, evaluate=False)


def _latex_name(name: str) -> str:
    for suffix, accent in _ACCENTS.items():
        if name.endswith(suffix):
            return f"{accent}{{{_latex_name(name.removesuffix(suffix))}}}"
    return name if len(name) == 1 and name.isalpha() else rf"\mathrm{{{escape(name)}}}"


def escape(text: str) -> str:
    """Text that LaTeX's mathematics mode shows as it is."""
    special = {"\\": r"\backslash ", "^": r"\hat{}", "~": r"\sim ", " ": r"\ "} | {
        c: "\\" + c for c in "_{}%#&$"
    }
    return "".join(special.get(character, character) for character in text)


class _Latex(LatexPrinter):  # type: ignore[misc]
    def parenthesize(self, item: Any, level: int, is_neg: bool = False, strict: bool = False) -> str:
        if _is(item, hadamard):
            return rf"\left({self._print(item)}\right)"
        return str(super().parenthesize(item, level, is_neg, strict))

    def _needs_mul_brackets(self, expr: Any, first: bool = False, last: bool = False) -> bool:
        return _is(expr, hadamard) or bool(super()._needs_mul_brackets(expr, first, last))

    def _needs_add_brackets(self, expr: Any) -> bool:
        return _is(expr, hadamard) or bool(super()._needs_add_brackets(expr))

    def _print_Add(self, expr: Any, order: str | None = None) -> str:
        return str(super()._print_Add(_constant_first(expr), order="none"))

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:
        return _latex_name(expr.name)

    def _print_Function(self, expr: Any, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        if _is(expr, hadamard):
            text = r" \odot ".join(self.parenthesize(side, PRECEDENCE["Add"]) for side in expr.args)
        elif _is(expr, select):
            words = (
                _RELATIONS.get(word, rf"\mathrm{{{escape(word)}}}") for word in expr.args[1].name.split()
            )
            text = rf"{self.parenthesize(expr.args[0], PRECEDENCE['Pow'])}\left[{_SPACE.join(words)}\right]"
        elif _is(expr, coeff):
            text = f"[z^{{{self._print(expr.args[1])}}}] {self.parenthesize(expr.args[0], PRECEDENCE['Mul'])}"
        else:
            text = rf"{_latex_name(expr.func.__name__)}\left({', '.join(map(self._print, expr.args))}\right)"
            return text if exp is None else f"{text}^{{{exp}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


_SPACE = r"\ "


def as_text(expr: Any) -> str:
    return str(_Text().doprint(expr)).replace("**", "^")


def as_latex(expr: Any) -> str:
    return str(_Latex().doprint(expr))


def as_python(expr: Any) -> str:
    """Python source that rebuilds the equation, given sympy's names. Every name of the spec is quoted."""
    return f"Eq({sympy.srepr(expr.lhs)}, {sympy.srepr(expr.rhs)}, evaluate=False)"
