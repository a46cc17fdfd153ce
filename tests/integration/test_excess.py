"""Closed forms for the components of a fixed excess m - n."""

import math
from collections import Counter
from fractions import Fraction

import pytest
from support import brute
from support.chi_square import fits

import species
from species.equations.egf import excess
from species.equations.printing.symbols import as_text


def last(text, model="simple"):
    spec = species.parse(f"model {model}\nmarker u\n{text}")
    return spec[list(spec)[-1]]


@pytest.mark.parametrize(
    ("expression", "terms"),
    [
        # OEIS A000272, A057500, A061540, A001858 and A133686, from n = 1.
        ("GRAPH where connected and acyclic", [1, 1, 3, 16, 125, 1296, 16807, 262144, 4782969]),
        ("CONNECTED[m == n]", [0, 0, 1, 15, 222, 3660, 68295, 1436568, 33779340]),
        ("CONNECTED[m == n + 1]", [0, 0, 0, 6, 205, 5700, 156555, 4483360, 136368414]),
        ("GRAPH where acyclic", [1, 2, 7, 38, 291, 2932, 36961, 561948, 10026505]),
        ("GRAPH where all(edges <= size)", [1, 2, 8, 57, 608, 8524, 145800, 2918123, 66617234]),
    ],
)
def test_published_counts(expression, terms):
    assert list(species.family(expression).counts(range(1, 10)).values()) == terms


@pytest.mark.parametrize("model", ["simple", "loops"])
@pytest.mark.parametrize("name", ["CONNECTED", "SCC", "CSCC"])
def test_each_form_holds_past_the_sizes_that_gave_it(name, model):
    """The polynomial for k = 3 reads sizes up to 19."""
    table = species.family(name, model=model).counts(range(25), range(28))
    for k in range(-2, 4):
        family = species.family(f"{name}[m - n == {k}]", model=model)
        assert "[" not in str(family.gf())
        expected = {(n, m): count for (n, m), count in table.items() if m - n == k}
        assert family.counts(range(25), by="m") == expected


@pytest.mark.parametrize(
    ("expression", "model", "n", "holds"),
    [
        ("GRAPH where count(edges > size) == 1", "simple", 5, lambda k: sum(x > 0 for x in k) == 1),
        ("GRAPH where none(edges > size + 1)", "loops", 3, lambda k: max(k) <= 1),
        ("DIGRAPH where any(edges == size + 1)", "simple", 3, lambda k: 1 in k),
        ("DIGRAPH where all(edges <= size)", "loops", 3, lambda k: max(k) <= 0),
        ("CNF where all(edges <= size + 1)", "loops", 2, lambda k: max(k) <= 1),
    ],
)
def test_properties_agree_with_brute_force(expression, model, n, holds):
    family = species.family(expression, model=model)
    objects = brute.everything(family.sort, n, model == "loops")
    expected = Counter((n, x.m) for x in objects if holds([c.edges - c.size for c in x.components]))
    assert family.counts(n, by="m") == expected


@pytest.mark.parametrize(
    "text",
    [
        "A = SCC where m < n + 3",
        "A = CONNECTED[m > n]",
        "A = CSCC[m != n + 2]",
        "A = CONNECTED[n >= 3][2*m - 2*n <= 3 and n % 2 == 0]",
        "A = CONNECTED[m >= n][(m - n)^2 <= 1]",
        "A = SCC[m == n + 1 or n == 4]",
        "A = CONNECTED[m <= n + 1] marking u = m - n + 1",
        "A = CONNECTED[m < n] marking u = m",
        "A = CONNECTED[m == n] marking u = m - 3",
        "A = SCC marking u = m > n",
        "A = (CONNECTED marking u = n)[m == n and u > 3]",
        "A = POINT(u*SCC - DICYCLE + digraph{1->2, 3})[m <= n]",
        "A = PAIR(SCC)[m == n + 1]",
        "A = GRAPH where acyclic marking u = count()",
        "solve C: graph from SET(C) = GRAPH\nA = Z + Z*C[m == n]*A",
    ],
)
def test_any_spelling_counts_as_the_table_by_edges_does(text, monkeypatch):
    def table():
        family = last(text)
        return str(family.gf()), family.counts(range(8), range(12), by=family.markers)

    equations, found = table()
    monkeypatch.setattr(excess, "closed_form", lambda *_: None)
    selection, expected = table()
    assert equations != selection
    assert found == expected


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("m > n and m % 2 == 0", lambda n, m: m > n and m % 2 == 0),
        ("m == 5", lambda n, m: m == 5),
        ("m == 2*n", lambda n, m: m == 2 * n),
        ("m == n + 12", lambda n, m: m == n + 12),
    ],
)
def test_other_conditions_on_edges_are_still_met(condition, holds):
    table = species.family("CONNECTED").counts(range(8), by="m")
    expected = {key: count for key, count in table.items() if holds(*key)}
    assert species.family(f"CONNECTED[{condition}]").counts(range(8), by="m") == expected


def test_the_forms_are_printed_as_wright_gives_them():
    trees = species.family("GRAPH where connected and acyclic")
    assert str(trees.gf()) == "F(z) = T(z) - w*T(z)^2/2\nT(z) = z*exp(w*T(z))"
    assert "(2 + 28*w*T(z) - 23*w^2*T(z)^2 + 9*w^3*T(z)^3 - w^4*T(z)^4)" in str(
        species.family("CONNECTED[m == n + 2]").gf()
    )


def test_the_tree_function_gives_way_to_a_name_of_the_spec():
    family = last("T = CONNECTED[m < n]")
    assert str(family.gf()).splitlines()[1] == "T_1(z) = z*exp(w*T_1(z))"
    assert last(family.to_spec()).count(6) == 6**4


def test_large_sizes():
    """The formulae are Cayley's and Renyi's."""
    n = 400
    unicyclic = sum(math.perm(n, k) * Fraction(n) ** (n - k - 1) for k in range(3, n + 1)) / 2
    family = species.family("CONNECTED[m <= n]")
    assert family.count(n) == n ** (n - 2) + unicyclic
    assert family.count(n, n) == unicyclic
    assert family.count(n, n - 1, mod=10007) == pow(n, n - 2, 10007)


@pytest.mark.parametrize("p", [Fraction(0), Fraction(1, 60)])
def test_a_probability_is_the_weighted_sum_of_the_counts(p):
    n, family = 60, species.family("GRAPH where all(edges <= size + 1)")
    table = family.counts(n, range(2 * n))
    exact = sum(count * p**m * (1 - p) ** (math.comb(n, 2) - m) for (_, m), count in table.items())
    assert abs(Fraction(family.probability(n, p=p, digits=20)) - exact) < Fraction(1, 10**19)


def test_unlabelled_counts_do_not_come_from_the_labelled_forms():
    """OEIS A000055 and A001429."""
    trees, unicyclic = (species.family(f"CONNECTED[m == n - {k}]") for k in (1, 0))
    assert [trees.count(n, unlabelled=True) for n in range(1, 8)] == [1, 1, 1, 2, 3, 6, 11]
    assert [unicyclic.count(n, unlabelled=True) for n in range(3, 8)] == [1, 2, 5, 13, 33]


def test_a_number_of_edges_near_a_large_size_is_counted_as_in_a_table():
    family = species.family("CSCC")
    table = family.counts(range(60, 71), range(74))
    assert family.counts(70, range(69, 74)) == {(70, m): table[70, m] for m in (71, 72, 73)}


def test_the_steps_give_the_tree_function_and_then_the_closed_form():
    steps = species.family("GRAPH where acyclic").steps()
    shown = [as_text(step.equation) for step in steps]
    assert shown[-3:-1] == ["T(z) = z*exp(w*T(z))", "Chosen_CONNECTED(z) = T(z) - w*T(z)^2/2"]


@pytest.mark.parametrize(
    ("expression", "model", "n", "holds"),
    [
        ("CONNECTED[m >= n][m <= n + 1]", "simple", 4, lambda x: x.connected and x.m in (4, 5)),
        (
            "GRAPH where all(edges <= size)",
            "loops",
            3,
            lambda x: all(c.edges <= c.size for c in x.components),
        ),
        ("SCC[m <= n + 1]", "simple", 3, lambda x: x.strongly_connected and x.m <= 4),
    ],
)
def test_samples_have_no_bias(expression, model, n, holds):
    family = species.family(expression, model=model)
    weights = {x.edges: 2**x.m for x in brute.everything(family.sort, n, model == "loops") if holds(x)}
    assert fits([each.edges for each in family.samples(n, p=Fraction(2, 3), k=800, seed=1)], weights)
