"""Plain families by tables in doubles: every object at a small size, and statistics at larger ones."""

import re
from collections import Counter
from fractions import Fraction
from math import comb, factorial, prod

import pytest
from support.chi_square import fits, follows

import species
from species.sampling.plain import majorants
from species.sampling.plain.upper_bounds import Coefficients
from species.support.routes import overriding

SPEC = """
marker u, v
Binary = Z + Z*Binary*Binary
Catalan = ONE + Z*Catalan*Catalan
Rooted = Z*SET(Rooted)
Leaves = u*Z + Z*SET(Leaves, card >= 1)
Motzkin = Z + Z*Motzkin + Z*Motzkin^2
Even = Z*SEQ(Odd, card <= 2)
Odd = 2*Z + Z*CYC(Even)
Level(A) = SEQ(A*SET(Z, card <= 1))
Depths = (Z*SET(Depths)) marking u = n
Path = Z + Z*Path
Increasing = BOX(Z, SEQ(Increasing))
Balanced = Z + Balanced(Z^2 + Z^3)
Block = SET(Z) - ONE
"""


@pytest.fixture(scope="module")
def spec():
    return species.parse(SPEC)


@pytest.fixture
def forced():
    with overriding(["sample/plain-doubles"], avoided=["sample/recursive"]):
        yield


def draws_every_object_fairly(family, n, at=None):
    weights = Counter()
    for each in family.objects(n):
        weights[str(each)] += prod((at or {}).get(u, 1) ** k for u, k in each.marks.items())
    k = int(12 * sum(weights.values()) / min(weights.values()))
    return fits(map(str, family.samples(n, k=max(k, 400), seed=1, at=at)), weights)


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize(
    ("expression", "n", "at"),
    [
        ("Binary", 3, None),
        ("Catalan", 3, None),
        ("Rooted", 4, None),
        ("Motzkin", 4, None),
        ("Even", 4, None),
        ("Level(Z)", 3, None),
        ("SET(CYC(Rooted))", 3, None),
        ("SEQ(SET(Z) - ONE)", 4, None),
        ("SEQ(SET(Z) + ONE - 2*ONE, card >= 2)*(3*SET(Z) - ONE)", 3, None),
        ("SET(SET(Z) - ONE - Z)", 5, None),
        ("CYC(2*SEQ(Z) - 2*ONE - Z^2)", 3, None),
        ("CYC(SET(Z, card >= 1), card >= 2)", 4, None),
        ("SET(CYC(Z, 2 <= card <= 3) + Z, card >= 2)", 5, None),
        ("CYC(SET(Z, card >= 1), 2 <= card <= 3)", 4, None),
        ("SET(SEQ(Z, card >= 1), card <= 2)", 4, None),
        ("SEQ(ONE + Z, card <= 3)", 2, None),
        ("SET(POINT(SET(Z)))", 4, None),
        ("SET(CYC(Z)[n != 2])", 5, None),
        ("Increasing", 4, None),
        ("BOX(POINT(Block), BOX(SEQ(Z), SET(Z)))", 4, None),
        ("Balanced", 4, None),
        ("Rooted(Block)", 3, None),
        ("Increasing(Block)", 4, None),
        ("Leaves(Z + v*Z^2)", 3, {"v": 2}),
        ("DERIV(Rooted)", 3, None),
        ("DERIV(DERIV(Increasing))", 2, None),
        ("SET(POINT(DERIV(CYC(Z, card <= 3))))*DERIV(Z)", 3, None),
        ("Leaves", 3, {"u": Fraction(5, 2)}),
        ("at(Leaves, u = 1 + v)", 3, {"v": 2}),
        ("Depths", 3, None),
        ("SET(Z)*(SET(CYC(Z) marking v = 1) marking u = n + 1)", 3, {"u": 2, "v": Fraction(1, 2)}),
    ],
)
def test_every_object(spec, expression, n, at):
    assert draws_every_object_fairly(spec.evaluate(expression), n, at)


@pytest.mark.usefixtures("forced")
def test_loose_bounds_bring_no_bias(spec, monkeypatch):
    bound = Coefficients.bound

    def loose(self, n, value, exponent, roundings):
        bound(self, n, value * (4 if n == 2 else 1), exponent, roundings)

    monkeypatch.setattr(Coefficients, "bound", loose)
    assert draws_every_object_fairly(spec["Rooted"], 4)


@pytest.mark.usefixtures("forced")
def test_close_calls_bring_no_bias(spec, monkeypatch):
    monkeypatch.setattr(majorants, "_MARGIN", 1.0)
    assert draws_every_object_fairly(spec["Leaves"], 3, {"u": Fraction(7, 3)})


def stirling(n, weight):
    """Row n of the triangle a(n, k) = a(n - 1, k - 1) + weight(n - 1, k) a(n - 1, k)."""
    row = {0: 1}
    for size in range(n):
        row = {k: row.get(k - 1, 0) + weight(size, k) * row.get(k, 0) for k in range(1, size + 2)}
    return row


def second_order_eulerian(n):
    row = {1: 1}
    for size in range(2, n + 1):
        row = {k: k * row.get(k, 0) + (2 * size - k) * row.get(k - 1, 0) for k in range(1, size + 1)}
    return row


N = 40
BLOCKS = stirling(N, lambda _, k: k)


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize(
    ("expression", "pattern", "exact"),
    [
        # By Prufer's code, the parents of the other vertices are a surjection onto those that are no leaves.
        (
            "Rooted",
            r"\{\}",
            {N - k: factorial(N) // factorial(N - k) * s for k, s in stirling(N - 1, lambda _, k: k).items()},
        ),
        ("Motzkin", "#3", {k: comb(N - 1, 2 * k) * comb(2 * k, k) // (k + 1) for k in range(N // 2)}),
        # The leaves of increasing plane trees are counted by the second-order Eulerian numbers.
        ("Increasing", r"\[\]", second_order_eulerian(N - 1)),
        ("SET(CYC(Z))", "<", stirling(N, lambda n, _: n)),
        ("SET(SET(Z, card >= 1))", r"\{\d", BLOCKS),
        ("SEQ(SET(Z, card >= 1))", r"\{", {k: factorial(k) * s for k, s in BLOCKS.items()}),
        # The cyclic points of a mapping, which are k in k n^(n - k - 1) n!/(n - k)! of them.
        (
            "SET(CYC(POINT(Z)*SET(Rooted)))",
            "point",
            {k: k * N ** (N - k) * factorial(N) // factorial(N - k) for k in range(1, N + 1)},
        ),
    ],
)
def test_a_statistic(spec, expression, pattern, exact):
    terms = [each.term for each in spec.evaluate(expression).samples(N, k=500, seed=1)]
    assert follows([len(re.findall(pattern, term)) for term in terms], exact)


@pytest.mark.parametrize("expression", ["Path", "SET(SET(Z, card >= 1))", "Binary"])
def test_a_large_object_has_each_label_once(spec, expression):
    term = spec.evaluate(expression).sample(3001, seed=1).term
    assert sorted(map(int, re.findall(r"\d+", term))) == list(range(1, 3002))


def test_a_size_outside_the_period_is_empty(spec):
    with pytest.raises(species.SpeciesError, match="no object of size 1000"):
        spec["Binary"].sample(1000)


@pytest.mark.parametrize(("expression", "at"), [("Leaves[u == 9]", None), ("Depths", {"u": 2})])
def test_other_families_are_still_drawn(spec, expression, at):
    found = spec.evaluate(expression).sample(30, seed=1, at=at)
    assert (found.marks["u"] == 9) if at is None else (found.marks["u"] > 400)
