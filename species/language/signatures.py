"""The signatures of the built-in families and constructors, for name resolution, inference and lowering."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from species.core import tree

# The sort of each family that is built in.
FAMILIES = {
    **dict.fromkeys(("ZERO", "ONE", "Z"), "plain"),
    "GRAPH": "graph",
    "DIGRAPH": "digraph",
    "CNF": "cnf",
    "DICYCLE": "digraph",
}


@dataclass(frozen=True, kw_only=True)
class Signature:
    # Makes the node from the operands. It is None for a constructor that also takes bounds, labels or a
    # series, which `lower_families` reads by a function of its own.
    node: Callable[..., tree.Family] | None = None
    operands: int = 1
    # The sort that each operand must have, unless it is plain. None allows any sort, the same for all.
    operand_sort: str | None = None
    # For the error about an operand of another sort.
    hints: tuple[str, ...] = ()
    # The sort of the result. None stands for the sort of the operands.
    sort: str | None = None
    # Whether the name still means the constructor, in a call, where a spec defines a family of that name:
    # `Set = Set(Z)`. This is for released names only. A new one must not capture a user's.
    reserved: bool = False


CONSTRUCTORS = {
    "SET": Signature(reserved=True),
    "SEQ": Signature(reserved=True),
    "CYC": Signature(reserved=True),
    "PAIR": Signature(node=tree.Pair, operand_sort="digraph", sort="cnf", reserved=True),
    "POINT": Signature(node=tree.Point, reserved=True),
    "REVERSE": Signature(node=tree.Reverse, operand_sort="digraph", reserved=True),
    "DIGRAPHS": Signature(sort="digraph", reserved=True),
    "CNFS": Signature(sort="cnf", reserved=True),
    "MSET": Signature(),
    "PSET": Signature(),
    "DERIV": Signature(
        node=tree.Derivative,
        operand_sort="plain",
        hints=("`POINT(A)` distinguishes a vertex in a family of any sort",),
    ),
    "BOX": Signature(node=partial(tree.Product, "*", boxed=True), operands=2),
}
# These make a family from a series. The sort of `from_egf` is its second argument.
READERS = {
    "from_egf": Signature(reserved=True),
    "from_graphic": Signature(sort="digraph", reserved=True),
    "from_implication": Signature(sort="cnf", reserved=True),
}
SIGNATURES = CONSTRUCTORS | READERS
