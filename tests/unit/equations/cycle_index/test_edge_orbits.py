"""Each formula for the orbits of edges, against following the edges round."""

import math
from collections import Counter
from itertools import combinations, product

import pytest

from species.algebra.polynomial import UNIT, Polynomial
from species.core.models.model import CNF, DIGRAPH, GRAPH, WITH_LOOPS
from species.equations.cycle_index import edge_orbits

TYPES = [(1,), (4,), (6,), (1, 1, 2), (2, 3), (3, 3), (2, 4), (1, 6)]
SIGNED = [(-1,), (-2, 1), (-3, 2), (-1, -2), (-2, 4), (-3, -3)]


def permutation(cycles):
    image, start = {}, 1
    for cycle in cycles:
        last = start + abs(cycle) - 1
        image |= {x: x + 1 for x in range(start, last)} | {last: start if cycle > 0 else -start}
        start = last + 1
    return image | {-x: -y for x, y in image.items()}


def any_of(length):
    return UNIT + Polynomial.power_product({"w": length})


def by_following(edges, move):
    waiting, lengths = set(edges), []
    while waiting:
        edge, before = min(waiting), len(waiting)
        while edge in waiting:
            waiting.remove(edge)
            edge = move(*edge)
        lengths.append(before - len(waiting))
    return math.prod(map(any_of, lengths), start=UNIT)


def by_formula(slots, cycles):
    orbits = [each for cycle in cycles for each in slots.within(cycle)]
    orbits += [each for pair in combinations(cycles, 2) for each in slots.between(*pair)]
    times = Counter()
    for length, repeats, choices in orbits:
        times[choices.substitute({"w": Polynomial.power_product({"w": length})})] += repeats
    return math.prod((weight**k for weight, k in times.items()), start=UNIT)


@pytest.mark.parametrize("model", [GRAPH, DIGRAPH, CNF, *list(WITH_LOOPS.values())[1:]], ids=str)
def test_the_edges_of_each_model(model):
    for cycles in TYPES + SIGNED if model.signed else TYPES:
        t = permutation(cycles)
        edges = model.slots(range(1, len(t) // 2 + 1))
        expected = by_following(edges, lambda a, b, t=t: model.edge(t[a], t[b]))
        assert by_formula(edge_orbits.of_model(model, {}), cycles) == expected


@pytest.mark.parametrize("cycles", TYPES)
def test_arcs_under_a_reversal(cycles):
    t = permutation(cycles)
    expected = by_following(DIGRAPH.slots(range(1, sum(cycles) + 1)), lambda a, b: (t[b], t[a]))
    assert by_formula(edge_orbits.of_model(DIGRAPH, {}, reversing=True), cycles) == expected


@pytest.mark.parametrize("cycles", [(2,), (4,), (6,), (8,), (2, 4), (4, 6), (2, 2, 6)])
def test_arcs_to_the_mirror_image(cycles):
    t, n = permutation(cycles), sum(cycles)
    arcs = product(range(1, n, 2), range(2, n + 1, 2))
    assert by_formula(edge_orbits.ToMirror(), cycles) == by_following(arcs, lambda a, b: (t[b], t[a]))
