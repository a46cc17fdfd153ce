"""Substitution, DERIV, BOX, MSET, PSET and definitions by cases, with labels."""

from collections import Counter

import pytest
from support.chi_square import fits

import species

# Each with its counts from n = 0.
KNOWN = {
    "increasing trees, A000142": ("A = BOX(Z, SET(A))", [0, 1, 1, 2, 6, 24, 120]),
    "alternating permutations, A000182": ("A = Z + BOX(Z, A*A)", [0, 1, 0, 2, 0, 16, 0, 272]),
    "partitions, A000110": ("S = SET(Z)\nA = S(SET(Z, card >= 1))", [1, 1, 2, 5, 15, 52]),
    "through a parameter": ("Of(F, G) = F(G)\nA = Of(SEQ(Z), MSET(Z, card >= 1))", [1, 1, 3, 13, 75, 541]),
    "perfect binary trees, n!": ("A = Z + A(Z*Z)", [0, 1, 2, 0, 24, 0]),
    "2-3 trees, n! A014535": ("A = Z + A(Z^2 + Z^3)", [0, 1, 2, 6, 24, 240, 1440]),
    "Schroeder's fourth, A000311": ("S = SET(Z)[n >= 2]\nA = Z + S(A)", [0, 1, 1, 4, 26, 236]),
    "both sides start at 2": ("A = Z^2 + A(A)", [0, 0, 2, 0, 24, 0, 1440]),
    "by a difference": ("A = Z + Less(SET(Z))(A)\nLess(F) = F - ONE - Z", [0, 1, 1, 4, 26]),
    "into a call": ("A = SET(Z)(SET(Z, card >= 1))(Z)", [1, 1, 2, 5]),
    "a parameter inside an argument": ("I(X) = X\nF(G) = I(G(Z))\nA = F(Z) * F(Z*Z)", [0, 0, 0, 6]),
    "both sides recur, n! A030266": ("A = Z + Z*A(A)", [0, 1, 2, 12, 144, 2760]),
    "(z + z^2)(z + z^2)": ("B = Z + Z*Z\nA = B(B)", [0, 1, 4, 12, 24, 0]),
    "cycles opened": ("A = DERIV(CYC(Z))", [1, 1, 2, 6, 24]),
    "(n + 2)!": ("A = DERIV(DERIV(SEQ(Z)))", [2, 6, 24, 120, 720]),
    "n! (n - 1)!": ("A = Z + Z*Z*DERIV(A)", [0, 1, 2, 12, 144]),
    "n! A088716": ("A = Z + Z*A*DERIV(A)", [0, 1, 2, 18, 336]),
    "a constant behind DERIV": ("A = ONE + DERIV(Z^2*A)", [1, 2, 12, 144, 2880]),
    "two derivatives": ("A = Z^3 + DERIV(DERIV(A*A))", [0, 0, 0, 6, 720]),
    "sets": ("A = PSET(Z + Z*Z, card <= 2)", [1, 1, 3, 6, 12, 0]),
    "height 2, n! 2^(n - 2)": (
        "L(h) = SEQ(Z*L(h - 1))\nL(0) = ONE\nA = Z*L(2)",
        [0, 1, 2, 12, 96, 960],
    ),
    "sets of connected graphs": ("S = SET(Z)\nA = S(CONNECTED)", [1, 1, 2, 8, 64]),
    "the component of vertex 1": ("A = BOX(CONNECTED, GRAPH)", [0, 1, 2, 8, 64]),
}


@pytest.mark.parametrize("name", KNOWN)
def test_every_meaning_gives_the_known_counts(name):
    text, counts = KNOWN[name]
    spec = species.parse(text)
    family = spec["A"]
    assert [family.count(n) for n in range(len(counts))] == counts
    for n, count in enumerate(counts):
        if 0 < count < 800:
            listed = list(family.objects(n))
            assert len(listed) == len(set(listed)) == count
            assert set(family.samples(n, k=5, seed=1)) <= set(listed)
    assert {outcome.status for outcome in spec.check(n=4).outcomes} == {"ok"}


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("A = BOX(Z + Z*Z, SET(A))", 3),
        ("A = Z + Z*A(A)", 3),
        ("A = DERIV(POINT(SET(CYC(Z))))", 2),
        ("B = BOX(Z, SEQ(Z))\nA = B(graph{1-2} + Z)", 3),
        ("marker u\nA = CYC(Z + u*Z)(Z + u*SET(Z, card == 2))[u * u == n + 1]", 3),
        ("A = BOX(DICYCLE, Z) -> SET(Z)", 4),
    ],
)
def test_samples_are_uniform(text, n):
    family = species.parse(text)["A"]
    assert fits(family.samples(n, k=500, seed=1), Counter(family.objects(n)))


def test_the_extra_vertices_are_stars():
    assert [str(x) for x in species.parse("A = DERIV(DERIV(SET(Z)))")["A"].objects(1)] == ["{1, *2, *}"]


def test_the_least_label_is_on_the_left():
    edges = [x.edges for x in species.parse("A = BOX(graph{1-2}, Z)")["A"].objects(3)]
    assert sorted(map(list, edges)) == [[(1, 2)], [(1, 3)]]


def test_numbers_may_be_defined_by_cases():
    text = "F(k) = F(k - 1) + F(k - 2)\nF(1) = 1\nF(0) = 0\nA = F(90) * ONE"
    assert species.parse(text)["A"].count(0) == 2880067194370816120


def test_a_marker_that_is_a_parameter_tells_two_uses_apart():
    text = "marker u, v\nSame(X) = X\nM(k) = Same(SET(Z) marking k = n)\nA = M(u) * M(v)"
    assert species.parse(text)["A"].counts(1, by="u,v") == {(1, 1, 0): 1, (1, 0, 1): 1}


def test_the_most_particular_case_is_taken():
    text = "P(0, b) = ONE\nP(a, b) = P(a - 1, b) + P(a, b - 1)\nP(a, 0) = ONE\nP(0, 0) = Z\nA = P(10, 10)"
    assert species.parse(text)["A"].count(0) == 184756


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("BOX = Z*Z\nA = BOX", 2),
        ("Deriv(X) = X*X\nA = Deriv(Z)", 2),
        ("marker mset\nA = mset*Z*Z", 2),
        ("Box = SET(Z)\nA = Box(Z + Z)", 4),
        ("F(pset) = pset(Z + Z)\nA = F(SEQ(Z))", 8),
        ("Tan = SET(Z)\nA = Tan(Z + Z)", 4),
        ("Set = Z\nA = Set(Z)", 1),
    ],
)
def test_new_names_capture_nothing(text, count):
    assert species.parse(text)["A"].count(2) == count


@pytest.mark.parametrize(
    ("text", "message", "place"),
    [
        ("A = Z + Z*DERIV(A)", "ill-founded", "A"),
        ("A = Z + DERIV(A)", "ill-founded", "A"),
        ("A = Z + Z*B\nB = Z + DERIV(DERIV(A))", "ill-founded", "B"),
        ("A = Z + A(Z + Z*Z)", "ill-founded", "A"),
        ("A = ONE + A(Z*Z)", "ill-founded", "A"),
        ("A = Z + BOX(A, ONE + Z)", "ill-founded", "A"),
        ("B = SET(Z)\nA = B(ONE + Z)", "cannot be empty", "ONE + Z"),
        ("A = PSET(SEQ(Z), card <= 2)", "cannot be empty", "SEQ(Z)"),
        ("A = DAG(Z)", "only a plain family", "DAG"),
        ("A = DERIV(GRAPH)", "needs a plain family", "GRAPH"),
        ("A = PSET(SCC)", "needs a plain family", "SCC"),
        ("A = BOX(SCC, CNF)", "of one sort", "CNF"),
        ("f = 1 + z\ng = 1 + f(z^2)", "takes no arguments", "f(z^2)"),
        ("B = Z\nA = B(Z, Z)", "has no parameters", "B(Z, Z)"),
        ("L(0) = Z\nL(0) = ONE", "defined twice", "L"),
        ("L(0) = Z\nL(a, b) = ONE", "number of parameters", "L"),
        ("L(0, b) = Z\nL(a, 0) = ONE", "overlap", "L"),
        ("L(0) = Z\nL(1) = ONE\nA = Z + L(1 + 1)", "no case for `L\\(2\\)`", "L(1 + 1)"),
        ("L(0) = Z\nL(h) = ONE\nA = L(Z)", "needs a number", "Z"),
        ("L(h) = Z\nA = L(k: 1)", "expected the argument", "k"),
    ],
)
def test_mistakes_are_placed(text, message, place):
    with pytest.raises(species.InputError, match=message) as caught:
        species.parse(text)
    assert caught.value.diagnostics[0].span.text == place


@pytest.mark.parametrize("text", ["A = BOX(Z, SET(A))", "A = BOX(SCC, Z)", "A = POINT(PSET(Z))"])
def test_some_families_have_no_classes(text):
    with pytest.raises(species.RefusedError, match="no unlabelled meaning"):
        species.parse(text)["A"].count(3, unlabelled=True)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        # R = z + R(z^2 R) starts z + z^3 + z^5, and R = z + X(R) with X = z^2 R starts z + z^3 + 4 z^5.
        ("R = Z + R(X)\nsolve X: plain from X = Z^2*R", "R", [0, 1, 0, 6, 0, 120]),
        ("R = Z + X(R)\nsolve X: plain from X = Z^2*R", "X", [0, 0, 0, 6, 0, 120]),
        # Schroeder's fourth problem, A000311.
        ("B = SET(Z) - ONE - Z\nA = Z + B(A)", "A", [0, 1, 1, 4, 26, 236]),
    ],
)
def test_a_substitution_grows_if_an_operand_starts_late_though_its_form_hides_that(text, name, expected):
    assert [species.parse(text)[name].count(n) for n in range(6)] == expected
