"""Plain families by the cycle lemma and by Boltzmann's method: every small object, and statistics beyond."""

import json
import re
from collections import Counter
from fractions import Fraction
from math import comb, factorial, prod

import pytest
from support.chi_square import fits, follows
from support.routes import forced, watched
from sympy.functions.combinatorial.numbers import stirling

import species
from species.sampling.branching import boltzmann, choices, cycle_lemma, values

SPEC = """
marker u
Binary = Z + Z*Binary*Binary
Leafy = Z + Leafy*Leafy
Catalan = ONE + Z*Catalan*Catalan
Rooted = Z*Forest
Forest = SET(Rooted)
Plane = Z*SEQ(Plane)
Leaves = u*Z + Z*SET(Leaves, card >= 1)
Marked = (Z marking u = n + 1) + Z*CYC(Marked, card <= 3)
Motzkin = Z + Z*Motzkin + Z*Motzkin^2
Hierarchy = Z + SET(Hierarchy, card >= 2)
Uneven = Z + Z*Z*Z*Uneven + Uneven*Uneven*Z + Z*Uneven
Even = Z*SEQ(Odd, card <= 2)
Odd = 2*Z + Z*CYC(Even)
Red = Z + Z*Red*Blue
Blue = Z + Z*Blue + Z*Red*Red
Path = Z + Z*Path
Gaps = Z + Z^4*Gaps + Z^5*Gaps
"""
CYCLE_LEMMA, BOLTZMANN = "sample/cycle-lemma", "sample/boltzmann"
TABLES = "sample/plain-doubles", "sample/recursive"


@pytest.fixture(scope="module")
def spec():
    return species.parse(SPEC)


@pytest.fixture(autouse=True)
def in_this_process():
    with species.running(jobs=1):
        yield


def drawn(family, sizes, route, k, at=None):
    with forced(route):
        return list(family.samples(sizes, k=k, seed=1, at=at))


def is_fair(family, sizes, route, at=None):
    """Each size that has objects comes, and its objects come with their weights, and with their marks."""
    weights = {n: Counter() for n in sizes}
    for n in sizes:
        for each in family.objects(n):
            weights[n][str(each)] += prod((at or {}).get(u, 1) ** k for u, k in each.marks.items())
    weights = {n: own for n, own in weights.items() if own}
    rarest = max(sum(own.values()) / min(own.values()) for own in weights.values())
    found = drawn(family, sizes, route, max(300, int(6 * len(weights) * rarest)), at)
    by_size = {n: [str(each) for each in found if each.n == n] for n in weights}
    return all(by_size.values()) and all(
        fits(by_size[n], own) if len(own) > 1 else set(by_size[n]) == set(own) for n, own in weights.items()
    )


@pytest.mark.parametrize("route", [CYCLE_LEMMA, BOLTZMANN])
@pytest.mark.parametrize(
    ("expression", "n", "at"),
    [
        ("Leafy", 3, None),
        ("Catalan", 3, None),
        ("Rooted", 4, None),
        ("Hierarchy", 4, None),
        ("Motzkin", 4, None),
        ("Even", 3, None),
        ("POINT(Plane)[n > 1] marking u = n", 3, None),
        ("Leaves", 3, {"u": Fraction(5, 2)}),
        ("Marked", 3, None),
    ],
)
def test_every_tree(spec, route, expression, n, at):
    assert is_fair(spec.evaluate(expression), [n], route, at)


@pytest.mark.parametrize(
    "expression", ["Red", "SET(CYC(Rooted))", "SEQ(SET(ONE + Z, card == 1)*Z)", "Rooted(CYC(Z))"]
)
def test_every_object_of_other_grammars(spec, expression):
    assert is_fair(spec.evaluate(expression), [2, 3], BOLTZMANN)


@pytest.mark.parametrize("route", [CYCLE_LEMMA, BOLTZMANN, *TABLES])
def test_a_range_gives_each_size_that_has_objects(spec, route):
    assert is_fair(spec["Binary"], range(5), route)


@pytest.mark.parametrize(
    ("route", "module", "name", "value"),
    [
        (BOLTZMANN, values, "_SLACK", 0.12),
        (BOLTZMANN, choices, "_TABLE_BITS", 2),
        (CYCLE_LEMMA, choices, "_TABLE_BITS", 2),
        (BOLTZMANN, boltzmann, "_PATIENCE", 0.1),
        (CYCLE_LEMMA, cycle_lemma, "_PATIENCE", 1),
    ],
)
def test_short_cuts_bring_no_bias(spec, monkeypatch, route, module, name, value):
    """Of the 26 hierarchies on 4 labels, 1 has one inner node, 10 have two, and 15 have three (A134991)."""
    monkeypatch.setattr(module, name, value)
    found = drawn(spec["Hierarchy"], 4, route, 800)
    assert fits([each.term.count("{") for each in found], {1: 1, 2: 10, 3: 15})


N = 30


@pytest.mark.parametrize("route", [CYCLE_LEMMA, BOLTZMANN])
@pytest.mark.parametrize(
    ("name", "pattern", "exact"),
    [
        # By Prufer's code, the parents of the other vertices are a surjection onto those that are no leaves.
        (
            "Rooted",
            r"\{\}",
            {N - k: comb(N, k) * factorial(k) * int(stirling(N - 1, k)) for k in range(1, N)},
        ),
        # Narayana's numbers.
        ("Plane", r"\[\]", {k: comb(N - 1, k) * comb(N - 1, k - 1) for k in range(1, N)}),
    ],
)
def test_the_leaves_of_a_tree(spec, route, name, pattern, exact):
    found = [each.term for each in drawn(spec[name], N, route, 300)]
    assert follows([len(re.findall(pattern, term)) for term in found], exact)


def test_pieces_with_several_labels_are_evened_out(spec):
    """One of the 5 shapes has two pieces and the others have four, so it would be drawn half as often."""
    found = drawn(spec["Uneven"], 4, CYCLE_LEMMA, 1200)
    assert fits([each.term.startswith("#2") for each in found], {True: 1, False: 4})


def test_the_cycles_of_a_permutation_in_a_range(spec):
    found = drawn(spec.evaluate("SET(CYC(Z))"), range(N, N + 2), BOLTZMANN, 600)
    for n in (N, N + 1):
        exact = {k: int(stirling(n, k, kind=1)) for k in range(1, n + 1)}
        assert follows([each.term.count("<") for each in found if each.n == n], exact)


@pytest.mark.parametrize(
    ("name", "sizes", "route"), [("Path", 20_000, CYCLE_LEMMA), ("Red", "18000..22000", BOLTZMANN)]
)
def test_a_large_object_has_each_label_once_in_every_format(spec, name, sizes, route):
    with watched() as answered:
        found = spec[name].sample(sizes, seed=1)
    labels = sorted(map(int, re.findall(r"(?<!#)\b\d+", str(found))))
    assert answered == {route} and 18_000 <= found.n <= 22_000 and labels == list(range(1, found.n + 1))
    assert json.loads(found.to_json())["term"] == found.term and found.to_dot().count("circle") == found.n


@pytest.mark.parametrize(
    ("name", "sizes", "message"),
    [
        ("Binary", 2_000_000, "size 2000000"),
        ("Binary", "20000,40000", "any of these sizes"),
        ("Gaps", "7..8", "any of these"),
    ],
)
@pytest.mark.parametrize("route", [CYCLE_LEMMA, BOLTZMANN])
def test_sizes_with_no_object(spec, route, name, sizes, message):
    with watched(route), pytest.raises(species.SpeciesError, match=f"no object of {message}"):
        spec[name].sample(sizes)


@pytest.mark.parametrize(
    "expression", ["BOX(Z, Binary)", "SET(Rooted[n != 2])", "DERIV(Rooted)", "Leaves[u == 2]"]
)
def test_other_families_take_a_range_by_tables(spec, expression):
    with watched(CYCLE_LEMMA, BOLTZMANN) as answered:
        assert spec.evaluate(expression).sample("5..6", seed=1).n in (5, 6)
    assert answered & set(TABLES)


@pytest.mark.parametrize("words", [["-e", "DAG"], ["-e", "SET(Z)", "--unlabelled"]])
def test_only_a_plain_labelled_family_takes_a_range(cli, words):
    result = cli("sample", *words, "-n", "3..5")
    assert result.status == 2 and "only a plain labelled family" in result.err
