"""The tables against brute force, and each step against the total that it splits."""

import math
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest
from flint import arb
from support import brute

import species
from species.core.walk import resolve
from species.objects.search.enumeration import new_translator
from species.sampling.peeling.completions import PeelingTables
from species.sampling.weights import Frame, Weights
from species.series.rings.balls import ball
from species.support.memo import Memo
from species.support.process_state import working_precision

W = Fraction(1, 3)
FREE = "DIGRAPHS(scc: 2*SCC)"
SINKS = "DIGRAPHS(scc: SCC, sink: 3, isolated: 0)"
FORMULAE = "CNFS(scc: SCC, cscc: 3*CSCC, isolated: 0)"


@pytest.fixture(autouse=True)
def precision():
    with working_precision(400):
        yield


def tables(text, horizon=24, odds=W, close_calls=(), loops=False):
    family = resolve(species.family(text, model="loops" if loops else "simple")._node)
    return PeelingTables(
        family, Weights(Frame(odds), horizon, Memo()), new_translator().term, set(close_calls)
    )


def agree(found, expected):
    return found.overlaps(expected) and found.rad() < 1e-15 * (1 + abs(expected))


def completions(sort, k, r, must_send, weight, loops=False):
    """Every object on r labels, with every set of arcs from the queue that reaches each source."""
    total = 0
    for each in brute.everything(sort, r, loops):
        graph = brute.graph_of(sort, r, each.edges)
        condensation = nx.condensation(graph)
        sources = [nodes for c, nodes in condensation.nodes(data="members") if not condensation.in_degree(c)]
        slots = [({x}, head) for x in range(k) for head in graph]
        if sort == "cnf":
            slots += [(set(pair), None) for pair in combinations(range(k), 2)]
            slots += [({x}, None) for x in range(k) if loops]
        for filled in product((False, True), repeat=len(slots)):
            arcs = [slot for slot, taken in zip(slots, filled, strict=True) if taken]
            heads, senders = {head for _, head in arcs}, {x for tails, _ in arcs for x in tails}
            if all(source & heads for source in sources) and (len(senders) == k or not must_send):
                total += W ** (each.m + len(arcs)) * math.prod(map(weight, each.components))
    return total


@pytest.mark.parametrize(
    ("text", "sort", "must_send", "weight", "states"),
    [
        (FREE, "digraph", False, lambda c: 2, [(0, 0), (0, 2), (1, 3), (3, 2)]),
        (SINKS, "digraph", True, lambda c: 3 if c.sink else 1, [(1, 0), (1, 3), (2, 3), (3, 2)]),
        (FORMULAE, "cnf", True, lambda c: 3 if c.contradictory else 1, [(1, 0), (4, 0), (3, 1), (2, 2)]),
    ],
)
def test_completions_against_brute_force(text, sort, must_send, weight, states):
    found = tables(text)
    for k, r in states:
        assert agree(found.completions(k, r), ball(completions(sort, k, r, must_send, weight))), (k, r)


@pytest.mark.parametrize("text", [FREE, SINKS, "DAG", "CNFS(scc: SCC, cscc: ZERO, isolated: 0)"])
def test_the_options_of_each_step_add_up_to_its_total(text):
    found = tables(text)
    steps = [found.first_turn(0, n) for n in (2, 9, 13)]
    steps += [found.turn(k, r) for k, r in [(0, 1), (3, 0), (2, 5), (3, 19)]]
    steps += [new.next_one(7, i) for new in (found.sources, found.reached) for i in new.joinings(7)]
    for total, ways in steps:
        assert agree(sum((times * math.prod(factors) for _, times, factors in ways), arb(0)), total)


def test_completions_with_unit_clauses():
    found = tables(FORMULAE, loops=True)
    for k, r in [(1, 0), (3, 0), (2, 1), (1, 2)]:
        expected = completions("cnf", k, r, True, lambda c: 3 if c.contradictory else 1, loops=True)
        assert agree(found.completions(k, r), ball(expected)), (k, r)


@pytest.mark.parametrize("text", ["DAG", "DIGRAPHS(scc: DICYCLE[n == 2] + 3*DICYCLE[n == 4])", FREE])
def test_doubles_enclose_what_inclusion_exclusion_gives(text):
    with working_precision(1200):
        rounded, precise = (tables(text, 100, Fraction(1, 90), calls) for calls in ((), range(101)))
        for k, r in [(1, 0), (1, 98), (1, 99), (12, 88), (60, 40), (3, 50)]:
            found, expected = rounded.completions(k, r), precise.completions(k, r)
            assert found.overlaps(expected)
            assert found.is_zero() or expected.rel_accuracy_bits() > 64 > found.rel_accuracy_bits() > 36
