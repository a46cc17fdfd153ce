"""Each theorem against the paper's tables, the OEIS or brute force."""

import pytest
from support import brute, paper

from species.equations import theorems
from species.series.coefficients import coefficients
from species.series.terms.arithmetic import ONE, ZERO, Q, Z, multiply, number, scale
from species.series.terms.substitution import substitute

SCC = theorems.strong_components(theorems.all_digraphs())
CSCC = theorems.contradictory_components(theorems.all_formulae())


def totals(term, sizes):
    return [value.total for value in coefficients(substitute(term, {"w": ONE}), sizes, {})]


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (theorems.connected_components(theorems.all_graphs()), [1, 1, 4, 38, 728]),  # A001187
        (SCC, [1, 1, 18, 1606, 565080]),  # A003030
        (theorems.from_graphic(theorems.graphic_of_digraphs(Z)), [1, 3, 25, 543, 29281]),  # A003024
        (theorems.all_formulae(), [2 ** (2 * n * (n - 1)) for n in range(1, 6)]),
        (theorems.satisfiable_formulae(), paper.SAT_TOTALS[:5]),
        (CSCC, [0, *(int(row.split()[0]) for row in paper.CSCC_BY_EXCESS.strip().splitlines()[:4])]),
    ],
)
def test_totals(term, expected):
    assert totals(term, range(1, 6)) == expected


@pytest.mark.parametrize("n", range(1, 6))
def test_the_second_formula_for_satisfiable_formulae(n):
    assert totals(theorems.satisfiable_formulae_of_size(n), [n]) == [paper.SAT_TOTALS[n - 1]]


def test_satisfiable_formulae_with_unit_clauses():
    expected = sum(x.satisfiable for x in brute.everything("cnf", 2, True))
    assert totals(theorems.satisfiable_formulae(unit=Q), [2]) == [expected]


def test_weights_on_source_like_and_isolated_components():
    u, v = 2, 9  # An isolated pair is two components, of weight 3 each.

    def weight(formula):
        sources = [c for c in formula.components if c.source and not c.contradictory]
        isolated = sum(c.sink for c in sources)
        return u ** (len(sources) - isolated) * v ** (isolated // 2)

    source, isolated = multiply(number(u - 1), SCC), scale(theorems.pairs(SCC), v + 1 - 2 * u)
    expected = [sum(map(weight, brute.everything("cnf", n, False))) for n in (2, 3)]
    assert totals(theorems.formulae_by_position(SCC, CSCC, source, isolated), [2, 3]) == expected


def test_weights_on_the_sources_of_digraphs():
    expected = sum(2 ** sum(c.source for c in x.components) for x in brute.everything("digraph", 3, False))
    assert totals(theorems.digraphs_by_position(SCC, SCC, ZERO, ZERO), [3]) == [expected]
