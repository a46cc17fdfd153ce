"""Binary powering, for any multiplication."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

Element = TypeVar("Element")


def raised(
    base: Element, exponent: int, multiply: Callable[[Element, Element], Element], one: Element
) -> Element:
    """base^exponent for a natural exponent. `one` is never multiplied, and no higher power is formed."""
    result = base if exponent else one
    for bit in f"{exponent:b}"[1:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result
