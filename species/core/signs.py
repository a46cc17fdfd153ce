"""Where weights that are negative or not whole come from."""

from __future__ import annotations

from typing import assert_never

from species.core import tree
from species.core.walk import least_size


def is_signed(node: tree.Node) -> bool:
    """Whether the node itself can bring in a weight that is negative or not whole."""
    if not isinstance(node, tree.Family):
        return False
    match node:
        case tree.Scale(weight):
            return not weight.is_natural
        case tree.Substitute(_, values):
            return not all(value.is_natural for _, value in values)
        case tree.Collection(kind, part, _, most):
            return kind != "SEQ" and (most or 0) > 1 and least_size(part) == 0
        case tree.Pair(part):
            return least_size(part) == 0
        case tree.FromSeries():
            return True
        case tree.Primitive() | tree.Components():
            return False
        case tree.Sum() | tree.Product() | tree.Point() | tree.Reverse() | tree.Digraphs() | tree.Cnfs():
            return False
        case tree.Restrict() | tree.Mark() | tree.Where() | tree.Connected() | tree.Solved() | tree.Ref():
            return False
        case tree.Weighted() | tree.UniquelySatisfiable() | tree.Compose() | tree.Derivative():
            return False
    assert_never(node)
