"""Lists and ranges of n, m, p, mu and m/n: as text such as `10,20..25`, or as Python iterables."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, groupby, islice
from typing import Any, TypeAlias

from species.interface.api.arguments import Real, expression_text, natural, rational
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression, text_source
from species.questions.counting import hull
from species.support import limits
from species.support.diagnostics import invalid

Naturals: TypeAlias = int | str | Iterable[int | str]
Reals: TypeAlias = Real | Iterable[Real]

_DEFAULT_STEPS = {"mu": Fraction(1, 4), "ratio": Fraction(1, 10)}
# A range of p has no natural step, so by default it is cut into this many.
_PARTS_OF_P = 10
_MOST_POINTS, _LONGEST_LIST = 10_000, 2_000_000
_HALF = Fraction(1, 2)


def _items(value: Any, name: str) -> list[Any]:
    """The items of a list. A range of whole numbers stays one item, since it may be huge."""
    if isinstance(value, str):
        if re.search(r",0[0-9]", value):
            hint = "a comma separates the items of a list: write 1000 and 0.05"
            raise invalid(f"{name} has a comma inside a number, in `{value[:40]}`", None, "", hint)
        return [item.strip() for item in value.split(",")]
    if isinstance(value, range) and name in ("n", "m") or not isinstance(value, Iterable):
        return [value]
    found = list(islice(value, _LONGEST_LIST + 1))
    if not found or len(found) > _LONGEST_LIST:
        raise invalid(f"the list for {name} must have from 1 to {_LONGEST_LIST:,} items")
    return found


def _ends(item: Any) -> tuple[Any, Any] | None:
    if isinstance(item, str) and ".." in item:
        first, _, last = item.partition("..")
        return first.strip(), last.strip()
    return None


def _span(item: Any, name: str, most: int | None) -> range:
    if isinstance(item, str):
        found = re.fullmatch(r"([0-9]{1,18})(?:\.\.([0-9]{1,18}))?", item)
        if not found or int(found[1]) > int(found[2] or found[1]):
            more = "a list such as 5,10,20" + (", or an expression in n" if name == "m" else "")
            raise invalid(
                f"`-{name}` takes a natural number such as 7, an increasing range such as 0..7, {more}, "
                f"not `{item[:40]}`"
            )
        item = range(int(found[1]), int(found[2] or found[1]) + 1)
    if not isinstance(item, range):
        return range(number := natural(item, name, most), number + 1)
    if not item or item.step < 0:
        raise invalid(f"the range for {name} must be increasing, and not empty")
    natural(item[0], name)
    natural(item[-1], name, most)
    return item


def _union(spans: Sequence[range], name: str) -> Sequence[int]:
    if len(spans) == 1:
        return spans[0]
    if sum((each[-1] - each[0]) // each.step + 1 for each in spans) > _LONGEST_LIST:
        raise invalid(f"the list for {name} has more than the limit of {_LONGEST_LIST:,} numbers")
    return sorted(set(chain(*spans)))


def naturals(value: Naturals, name: str, most: int | None = None) -> Sequence[int]:
    """The numbers in increasing order, each once."""
    return _union([_span(item, name, most) for item in _items(value, name)], name)


def sample_sizes(value: Naturals, is_plain: bool) -> Sequence[int]:
    """The sizes that a sample may have. `is_plain` is for the labelled objects of a plain family."""
    sizes = naturals(value, "n", limits.PLAIN_SAMPLE_SIZE if is_plain else limits.SIZE)
    if len(sizes) > 1 and not is_plain:
        hint = "only a plain labelled family is sampled at a range of sizes"
        raise invalid("this takes one value of n, not a list or a range", None, "", hint)
    return sizes


def runs(numbers: Sequence[int], most: int) -> list[range]:
    """The runs of consecutive numbers, without any later one that starts past `most`."""
    if numbers == hull(numbers):
        return [hull(numbers)]
    kept = enumerate(numbers[: max(1, bisect_right(numbers, most))])
    return [hull([k for _, k in run]) for _, run in groupby(kept, lambda pair: pair[1] - pair[0])]


def rationals(value: Reals, name: str, step: Real | None) -> list[Fraction]:
    """The values of mu or of the ratio, in the order given. A range `A..B` goes in steps."""
    found = []
    gap = _DEFAULT_STEPS[name] if step is None else rational(step, "the step")
    for item in _items(value, name):
        low, high = (Fraction(rational(end, name)) for end in _ends(item) or (item, item))
        if gap <= 0:
            raise invalid("the step must be positive")
        found += [low + i * gap for i in _steps((high - low) // gap, name)]
    return found


def _steps(last: int, name: str) -> range:
    if last < 0:
        raise invalid(f"the range of {name} must be increasing, and the step positive")
    if last > _MOST_POINTS:
        raise invalid(f"the range of {name} has more than the limit of {_MOST_POINTS:,} points")
    return range(last + 1)


def _floor(text: str, flag: str, n: int, plus: Fraction = Fraction(0)) -> int:
    from species.questions.expressions_in_n import floor_at_size  # A plain count needs no balls.

    return floor_at_size(parse_expression(text_source(text, flag)), n, plus)


@dataclass(frozen=True)
class Chances:
    """The values of p, each an expression in n."""

    items: list[Any]
    step: Real | None

    @staticmethod
    def of(p: Reals, step: Real | None) -> Chances:
        return Chances(_items(p, "p"), step)

    def at(self, n: int) -> list[str]:
        found = []
        for item in self.items:
            if (ends := _ends(item)) is None:
                found.append(expression_text(item))
                continue
            low, high = ends
            width = f"(({high}) - ({low}))"
            gap = f"{width}/{_PARTS_OF_P}" if self.step is None else expression_text(self.step)
            if _floor(width, "-p", n) < 0 or _floor(f"-({gap})", "--step", n) >= 0:
                raise invalid("the range of p must be increasing, and the step positive")
            last = _PARTS_OF_P if self.step is None else _floor(f"{width}/({gap})", "--step", n)
            found += [f"({low}) + {i}*({gap})" if i else low for i in _steps(last, "p")]
        return found


def _is_in_n(item: Any) -> bool:
    if not isinstance(item, str) or "n" not in item:
        return False
    ends = (parse_expression(text_source(end, "-m")) for end in _ends(item) or (item,))
    return any(isinstance(part, ast.Name) and part.name == "n" for end in ends for part in ast.walk(end))


@dataclass(frozen=True)
class EdgeCounts:
    """The values of m: numbers, expressions in n, or ratios to n. Each is rounded, and a half goes up."""

    fixed: list[range]
    in_n: list[str]
    ratios: list[Fraction]

    @staticmethod
    def of(m: Naturals | None, ratio: Reals | None = None, step: Real | None = None) -> EdgeCounts | None:
        if m is not None and ratio is not None:
            raise invalid("give m or the ratio, not both")
        if ratio is not None:
            if min(ratios := rationals(ratio, "ratio", step)) < 0:
                raise invalid("the ratio must be at least 0")
            return EdgeCounts([], [], ratios)
        if m is None:
            return None
        items = _items(m, "m")
        fixed = [_span(item, "m", None) for item in items if not _is_in_n(item)]
        return EdgeCounts(fixed, list(filter(_is_in_n, items)), [])

    @property
    def varies(self) -> bool:
        """Whether they depend on n."""
        return bool(self.in_n or self.ratios)

    def by_ratio(self, n: int) -> list[tuple[int, Fraction]]:
        return [(math.floor(ratio * n + _HALF), ratio) for ratio in self.ratios]

    def at(self, n: int) -> Sequence[int]:
        spans = [*self.fixed, *(range(m, m + 1) for m, _ in self.by_ratio(n))]
        for item in self.in_n:
            low, high = (_floor(end, "-m", n, _HALF) for end in _ends(item) or (item, item))
            if not 0 <= low <= high:
                fault = "negative" if low < 0 else "not an increasing range"
                raise invalid(f"at n = {n}, m = {item[:40]} is {fault}")
            spans.append(range(low, high + 1))
        return _union(spans, "m")


def one_edge_count(n: int, m: int | str | None, ratio: Real | None = None) -> int | None:
    """m at this size, where only one value makes sense."""
    edges = EdgeCounts.of(m if m is None or isinstance(m, str) else natural(m, "m"), ratio)
    if edges is None:
        return None
    if (found := edges.at(n))[1:]:
        raise invalid("this takes one value of m, not a list or a range")
    return found[0]
