"""The weight x of a label, and a value y for each type of a process.

Let F(x, y) be the total weight of a type's options. The EGFs at x are the least solution of y = F(x, y), but
any y > F(x, y) serves. A node takes an option with the chance weight/F, and a finished tree is kept with the
product of F/y over its nodes. These chances telescope to the tree's weight over the root's value. So y need
only be near the solution, and nothing here affects the distribution but the last test, that y > F(x, y) in
balls.

Newton's method finds y from below, as in Pivoteau, Salvy and Soria (2012). It works on logarithms, in which F
is still increasing and convex. Its Jacobian is then the matrix of the mean numbers of children.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from flint import arb

from species.sampling.branching.process import ROOT, Collection, NodeType, Option, Process
from species.series.rings.balls import ball

# log(y/F), as a share of 1 + |log y|. It is far above the error of y in doubles.
_SLACK = 2.0**-42
# x is good enough when the mean size is this near to the wanted one, as a share of it.
_TOLERANCE = 1e-4
_MOST_STEPS, _LARGEST_LOGARITHM = 60, 2.0**20


class Values(NamedTuple):
    """The logarithms of x and of each y. The doubles are taken as exact."""

    label: float
    types: Sequence[float]

    def of(self, option: Option) -> arb:
        logarithm = sum(
            (arb(self.types[child]) for child in option.children), arb(self.label) * option.labels
        )
        return ball(option.weight) * logarithm.exp()

    def of_type(self, node_type: int) -> arb:
        return arb(self.types[node_type]).exp()


def collection_weights(collection: Collection, member: arb, first: int) -> Iterator[tuple[int, arb]]:
    """Each k from the first on, with member^k/symmetries(k)."""
    kind, weight = collection.node.kind, member**first / collection.node.symmetries(first)
    for k in count(first):
        yield k, weight
        weight *= member if kind == "SEQ" else member * (k if kind == "CYC" else 1) / (k + 1)


def collection_total(collection: Collection, member: arb) -> tuple[arb, arb]:
    """The sum of the weights, and of k times each. They are not finite if the series diverges."""
    node = collection.node
    if node.most is not None:
        terms = list(islice(collection_weights(collection, member, node.least), node.most - node.least + 1))
        return sum((x for _, x in terms), arb(0)), sum((k * x for k, x in terms), arb(0))
    if node.kind == "SET":
        first, total, moment = 0, member.exp(), member * member.exp()
    elif not member < 1:
        return arb("nan"), arb("nan")
    elif node.kind == "SEQ":
        first, total, moment = 0, 1 / (1 - member), member / (1 - member) ** 2
    else:
        first, total, moment = 1, -(-member).log1p(), member / (1 - member)
    for k, weight in islice(collection_weights(collection, member, first), node.least - first):
        total, moment = total - weight, moment - k * weight
    return total, moment


def total(node_type: NodeType, values: Values) -> arb:
    if isinstance(node_type, Collection):
        return collection_total(node_type, values.of_type(node_type.member))[0]
    return sum(map(values.of, node_type), arb(0))


def tuned(process: Process, size: float) -> Values | None:
    """Values at which the mean size is about this, or as near as x can come from below. None if none are
    found.

    log x moves in steps that double until the wanted size is bracketed, and then by bisection.
    """
    low, high, best, label, step = -math.inf, math.inf, None, 0.0, 1.0
    while low < label < high and abs(label) < _LARGEST_LOGARITHM:
        values, mean = _solved(process, Values(label, best.types) if best else _least(process, label))
        if mean <= size * (1 + _TOLERANCE):
            low, best = label, values
            if mean >= size * (1 - _TOLERANCE):
                break
        else:
            high = label
        label = high - step if low == -math.inf else low + step if high == math.inf else (low + high) / 2
        step *= 2
    if best and all(total(each, best) < best.of_type(i) for i, each in enumerate(process.types)):
        return best
    return None


def _least(process: Process, label: float) -> Values:
    """A start below the solution: the weights of the shallow trees, by iterating y = F(x, y) from 0."""
    logarithms = [-(_LARGEST_LOGARITHM**2)] * len(process.types)
    for _ in process.types:
        before = list(logarithms)
        for i, node_type in reversed(list(enumerate(process.types))):
            found = float(total(node_type, Values(label, logarithms)).log())
            logarithms[i] = found if found > logarithms[i] else logarithms[i]
        if min(before) > -(_LARGEST_LOGARITHM**1.5):
            break
    return Values(label, logarithms)


def _solved(process: Process, values: Values) -> tuple[Values, float]:
    """The solution at this x, with the mean size. That is infinite if there is no solution."""
    identity = np.eye(len(process.types))
    for _ in range(_MOST_STEPS):
        logarithms = np.array(values.types)
        rows = np.array([_row(i, each, values) for i, each in enumerate(process.types)])
        slack = _SLACK * (1 + abs(logarithms))
        residuals, labels, children = rows[:, 0] + slack, rows[:, 1], rows[:, 2:]
        if not np.isfinite(rows).all() or not np.linalg.det(identity - children) > 0:
            break
        steps, sizes, nodes = np.linalg.solve(
            identity - children, np.stack([residuals, labels, slack], axis=1)
        ).T
        if not (nodes > 0).all():  # The mean number of nodes is infinite.
            break
        if (abs(residuals) < slack / 4).all():
            return values, float(sizes[ROOT])
        values = Values(values.label, (logarithms + steps).tolist())
    return values, math.inf


def _row(index: int, node_type: NodeType, values: Values) -> list[float]:
    """log F - log y, the mean number of labels, and that of the children of each type."""
    labels, children = 0.0, [0.0] * len(values.types)
    if isinstance(node_type, Collection):
        whole, moment = collection_total(node_type, values.of_type(node_type.member))
        children[node_type.member] = float(moment / whole)
    else:
        weights = list(map(values.of, node_type))
        whole = sum(weights, arb(0))
        for option, weight in zip(node_type, weights, strict=True):
            chance = float(weight / whole)
            labels += chance * option.labels
            for child in option.children:
                children[child] += chance
    return [float(whole.log() - values.types[index]), labels, *children]
