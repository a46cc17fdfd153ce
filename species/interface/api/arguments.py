"""Checking what a caller passes, with errors that name the argument."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from species.algebra.polynomial import Rational, decimal, lowest_terms
from species.core.models.symmetry import Group
from species.core.quantities import Callback
from species.core.tree import GFType
from species.support import limits
from species.support.diagnostics import invalid, suggest

# A float stands for the decimal that it prints as, so 0.1 is 1/10.
Real: TypeAlias = int | Fraction | Decimal | float | str

_LONGEST_EXPONENT = 4


def natural(value: Any, name: str, most: int | None = None, least: int = 0) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise invalid(f"{name} must be a whole number, not {value!r}") from None
    if number < least or (most is not None and number > most):
        raise invalid(
            f"{name} must be {f'at least {least}' if number < least else f'at most {most:,}, the limit'}"
        )
    return number


def size(value: Any) -> int:
    return natural(value, "n", limits.SIZE)


def digits(value: Any) -> int:
    return natural(value, "digits", limits.DIGITS, least=1)


def require_single(**values: object) -> None:
    """For a method with one result, where its plural takes lists and ranges."""
    for name, value in values.items():
        is_several = (
            ("," in value or ".." in value) if isinstance(value, str) else isinstance(value, Iterable)
        )
        if is_several:
            raise invalid(f"{name} must be one value here, not a list or a range")
    size(values["n"])


def require_length(repeats: bool, m: object) -> None:
    if repeats and m is None:
        raise invalid(
            "repeats need m, the number of edges that are drawn", None, "", "give `-m`, or `m=` in Python"
        )


def group(unlabelled: bool, keep_signs: bool, repeats: bool = False, p: object = None) -> Group:
    """The symmetries under which objects count as the same."""
    if not unlabelled:
        if keep_signs:
            hint = "add `--unlabelled`, or `unlabelled=True` in Python"
            raise invalid("keeping signs is a choice for unlabelled objects", None, "", hint)
        return Group.TRIVIAL
    if repeats or p is not None:
        model = "a sequence of edges with repeats" if repeats else "the model with a chance p for each edge"
        raise invalid(f"{model} has labels, so it cannot be unlabelled")
    return Group.RENAMING if keep_signs else Group.FULL


def rational(value: Real, name: str) -> Rational:
    if isinstance(value, int | Fraction):
        return lowest_terms(value)
    text = str(value).strip().replace("−", "-")
    try:
        if len(text.lower().partition("e")[2].lstrip("+-")) <= _LONGEST_EXPONENT:
            return lowest_terms(Fraction(text))
    except (ValueError, ZeroDivisionError):
        pass
    raise invalid(f"{name} must be a number such as 2, 0.5 or 1/3, not `{text[:40]}`")


def expression_text(value: Real) -> str:
    return decimal(value) if isinstance(value, int | Fraction) else str(value)


def require_markers(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            listed = (
                f"the markers are {', '.join(sorted(known))}" if known else "the spec declares no markers"
            )
            raise invalid(f"`{name}` is not a marker", None, "", *(suggest(name, known) or (listed,)))


def marker_values(at: Mapping[str, Real] | None, known: Collection[str]) -> dict[str, Rational]:
    require_markers(at or {}, known)
    return {name: rational(value, f"the value of {name}") for name, value in (at or {}).items()}


def counted_by(
    by: str | Sequence[str], known: Collection[str], valued: Collection[str]
) -> tuple[bool, list[str]]:
    """Whether `by` names the number of edges, and the markers that it names."""
    named = [name.strip() for name in by.split(",")] if isinstance(by, str) else list(by)
    markers = [name for name in dict.fromkeys(named) if name not in ("n", "m")]
    require_markers(markers, known)
    for name in markers:
        if name in valued:
            raise invalid(f"`{name}` cannot both have a value and be counted by")
    return "m" in named, markers


def gf_type(name: str | None) -> GFType | None:
    if name not in (None, *GFType):
        raise invalid(f"the type must be `egf`, `graphic` or `implication`, not `{name}`")
    return GFType(name) if name else None


def callback(function: object, invariant: bool) -> Callback:
    if not callable(function):
        raise invalid(f"expected a property as text, or a function of a networkx graph, not {function!r}")
    return Callback(function, bool(invariant))
