"""How large objects must be before every constant in a family or series has had its effect.

A constant may do nothing until objects are large: `SET(Z^5, card <= 3)` equals `SET(Z^5)` below n = 20.
`check` and `window` learn here how far to look before they give a verdict.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from species.algebra.expressions import COMPARISONS, TRUE, Apply, Const, Expr, M, N, Name
from species.algebra.polynomial import EDGE_VARIABLE
from species.algebra.turning_points import height, turning_points
from species.core import tree
from species.core.models.structures import Structure
from species.core.quantities import Applied, Extreme, OverComponents, Total
from species.core.tree import Member
from species.core.walk import children, nodes_under
from species.core.weights import subtracts_or_divides


class Thresholds(NamedTuple):
    """The labels and the edges of an object that is past every constant, and the largest bound on a number
    of parts.
    """

    size: int = 0
    edges: int = 0
    parts: int = 0

    @property
    def sparse_size(self) -> int:
        """The size at which even a forest has that many edges."""
        return max(self.size, self.edges and self.edges + 1)

    def times(self, k: int) -> Thresholds:
        return Thresholds(k * self.size, k * self.edges, self.parts)


_Known = Mapping[tree.Node, Thresholds]
_LABEL = Thresholds(size=1)


def thresholds(*roots: tree.Node) -> Thresholds:
    # A recursion is followed once round: where it meets itself, it adds nothing.
    known: dict[tree.Node, Thresholds] = defaultdict(Thresholds)
    nodes = nodes_under(*roots)
    for node in nodes:
        known[node] = _of_node(node, known)
        if _may_cancel_a_linear_term(node):
            known[node] = known[node].times(2)
    return _largest([Thresholds(size=_cases_in_a_row(nodes)), *(known[root] for root in roots)])


def turning_sizes(*roots: tree.Node) -> set[int]:
    """The sizes on both sides of each constant that a condition compares `n` or a component's `size` with."""
    found = set()
    for node in nodes_under(*roots):
        if isinstance(node, tree.Restrict | tree.Where):
            marks = node.marks if isinstance(node, tree.Where) else ()
            for comparison in _comparisons(node.condition, *(statistic for _, statistic in marks)):
                points = turning_points(comparison)
                if turns := [
                    k for x, k in points.items() if x in (N, Name("size")) or isinstance(x, Extreme)
                ]:
                    # The 30 of `n % 40 == 30` is no turning point, but it is where the condition holds.
                    turns += (int(x.value or 0) for x in comparison.operands if isinstance(x, Const))
                    found |= {point + step for point in turns for step in (0, 1)}
    return found


def _comparisons(*exprs: Expr) -> Iterator[Apply]:
    for expr in exprs:
        if isinstance(expr, OverComponents):
            yield from _comparisons(expr.summand, expr.condition)
        elif isinstance(expr, Apply):
            if expr.op in COMPARISONS:
                yield expr
            yield from _comparisons(*expr.operands)


def _cases_in_a_row(nodes: Sequence[tree.Node]) -> int:
    """The longest chain of instances such as F(60), F(59), ..., F(0), whose definition uses itself.

    Each link can cancel one more order, as `F(k) = POINT(F(k - 1)) - k*F(k - 1)` does, and add no label.
    """
    definitions = {node.definition for node in nodes if isinstance(node, tree.Ref | tree.SeriesRef)}
    instances = Counter(each.span for each in definitions if not each.anonymous)
    depth: dict[tree.Node, int] = defaultdict(int)
    for node in nodes:
        is_link = isinstance(node, tree.Ref | tree.SeriesRef) and instances[node.definition.span] > 1
        depth[node] = is_link + max((depth[child] for child in children(node)), default=0)
    longest = max(depth.values(), default=0)
    return longest + 1 if longest > 2 else 0


def _may_cancel_a_linear_term(node: tree.Node) -> bool:
    """Whether one summand has `exp(f)` or its like, and another has f. `exp(f) - 1 - f` starts at f^2."""
    is_difference = isinstance(node, tree.Sum) and any(map(subtracts_or_divides, node.parts))
    if not is_difference and not (isinstance(node, tree.Operation) and node.op == "+"):
        return False
    summands = [_written_in(summand) for summand in children(node)]
    uses = Counter(name for parts in summands for name in _names_among(parts))
    curved = (
        part
        for parts in summands
        for part in parts
        if isinstance(part, tree.Collection)
        or (isinstance(part, tree.Operation) and part.op in ("exp", "log"))
    )
    return any(uses[name] > 1 for part in curved for name in _names_among(_written_in(part)))


def _written_in(node: tree.Node) -> list[tree.Node]:
    """The parts of an expression, down to the names that it uses."""
    return nodes_under(
        node, through=lambda x: () if isinstance(x, tree.Ref | tree.SeriesRef) else children(x)
    )


def _names_among(parts: Iterable[tree.Node]) -> set[tree.Definition]:
    return {part.definition for part in parts if isinstance(part, tree.Ref | tree.SeriesRef)}


def _largest(found: Iterable[Thresholds]) -> Thresholds:
    return Thresholds(*map(max, zip(Thresholds(), *found, strict=True)))


def _together(found: Sequence[Thresholds]) -> Thresholds:
    """The thresholds for having all of these side by side in one object."""
    return Thresholds(sum(x.size for x in found), sum(x.edges for x in found), _largest(found).parts)


def _of_node(node: tree.Node, known: _Known) -> Thresholds:
    inside = [known[child] for child in children(node)]
    largest = _largest(inside)
    match node:
        case tree.Primitive("ONE"):
            return Thresholds()
        case tree.Primitive("Z" | "ALL") | tree.Components():
            return _LABEL
        case tree.Primitive("DICYCLE"):
            return Thresholds(size=2)
        case tree.Primitive(Structure() as structure):
            return Thresholds(size=structure.n)
        case tree.Operation("*" | "/"):
            return _together(inside)
        case tree.Operation("sin" | "tan"):
            return largest.times(3)  # Below the cube, each is its argument.
        case tree.Operation("cos"):
            return largest.times(2)
        case tree.Operation("integral"):
            return _together([largest, _LABEL])
        case tree.Compose(outer, inner):
            return _largest([largest, known[inner].times(known[outer].size)])
        case tree.Collection(_, _, least, most):
            # It takes two parts to show that they must differ.
            k = max(least, 2 if node.distinct else 1) if most is None or most == least else most + 1
            return _largest([largest.times(k), Thresholds(parts=k)])
        case tree.Restrict(_, condition):
            return _of_expressions([condition], largest, known)
        case tree.Mark(_, marks):
            return _of_expressions([statistic for _, statistic in marks], largest, known)
        case tree.Where(family, condition, marks):
            return _of_expressions([condition, *(statistic for _, statistic in marks)], known[family], known)
        case tree.Indeterminate(name):
            return Thresholds(size=int(name == "z"), edges=int(name == EDGE_VARIABLE))
        case tree.Scalar(value):
            return _of_index(value)
        case tree.Power(_, Const(exponent)):
            return largest.times(max(1, abs(int(exponent or 0))))
        case tree.Power(_, exponent):
            return _largest([largest, _of_index(exponent)])
        case tree.SeriesCoefficient(_, order):
            # A fixed coefficient is a number, which is the same at every size.
            return (
                largest._replace(size=0)
                if isinstance(order, Const)
                else _together([largest, _of_index(order)])
            )
        case tree.SeriesAt(series, values):
            of_z = [known[value].times(known[series].size) for name, value in values if name == "z"]
            of_w = [
                known[value].times(known[series].edges) for name, value in values if name == EDGE_VARIABLE
            ]
            return _largest([largest, *of_z, *of_w])
        case (
            tree.Sum()
            | tree.Digraphs()
            | tree.Cnfs()
            | tree.Solved()
            | tree.SolvedSeries()
            | tree.Operation()
        ):
            return largest
    # A product needs room for all its parts side by side, and that is enough for any other constructor.
    return _together(inside)


def _of_index(expr: Expr) -> Thresholds:
    """For an expression in the index of a series."""
    return Thresholds(size=max((point + 1 for point in turning_points(expr).values() if point), default=0))


def _of_expressions(exprs: Sequence[Expr], base: Thresholds, known: _Known) -> Thresholds:
    points = turning_points(*exprs)
    found = {leaf: _of_quantity(leaf, point, base, known) for leaf, point in points.items()}
    # `any(size == 5) and any(size == 6)` needs room for both components.
    components = _together([each for leaf, each in found.items() if isinstance(leaf, OverComponents)])
    return _largest([base, components, *found.values()])


def _of_quantity(quantity: Expr, point: int, base: Thresholds, known: _Known) -> Thresholds:
    """What it takes for a quantity to pass its turning point."""
    past = point + 1
    if isinstance(quantity, Member):
        return known[quantity.family]
    if isinstance(quantity, Total):
        # A component of a given kind may need two labels, as a cycle does.
        least = Thresholds(size=1 if quantity.condition == TRUE else 2)
        one = _of_expressions([quantity.condition, quantity.summand], least, known)
        if quantity.summand == TRUE:
            return _largest([one.times(past), Thresholds(parts=point)])
        return _together([one, Thresholds(size=point)])
    if isinstance(quantity, Extreme):
        one = _of_expressions([quantity.condition], Thresholds(size=2), known)
        return _largest([one, _of_quantity(quantity.summand, point, base, known)])
    if isinstance(quantity, Applied):
        numbers = [height(each.value or 0) + 1 for each in quantity.arguments if isinstance(each, Const)]
        conditions = _of_expressions(quantity.arguments, _LABEL, known)
        return _together([conditions, Thresholds(size=point + sum(numbers))])
    if quantity in (M, Name("edges")):
        return Thresholds(edges=past)
    if quantity == Name("solutions"):
        return Thresholds(size=point.bit_length())
    if quantity in (N, Name("size"), Name("spine"), Name("backbone")):
        return Thresholds(size=past)
    # Anything else counts something, as the exponent of a marker does. Each may be as large as the base.
    return _largest([base.times(past), Thresholds(size=past, parts=point)])
