"""The isomorphism classes of plain families, listed and sampled."""

import math
import re
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from support.chi_square import fits
from support.term_classes import canonical

import species
from species.objects.listing.class_counts import ClassCounts


def family(text):
    return species.parse(f"marker u, v\n{text}")["A"]


def classes(text, n):
    return list(family(text).objects(n, unlabelled=True))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("A = Z * MSET(A)", [0, 1, 1, 2, 4, 9, 20, 48]),  # A000081
        ("A = Z * PSET(A)", [0, 1, 1, 1, 2, 3, 6, 12, 25]),  # A004111
        ("A = Z + SET(A, card == 2)", [0, 1, 1, 1, 2, 3, 6, 11]),  # A001190
        ("S = SET(Z) - ONE - Z\nA = Z + S(A)", [0, 1, 1, 2, 5, 12, 33]),  # A000669
        ("A = PSET(SEQ(Z) - ONE)", [1, 1, 1, 2, 2, 3, 4, 5, 6, 8, 10]),  # A000009
        ("A = CYC(2*Z)", [0, 2, 3, 4, 6, 8, 14]),  # A000031
        ("T = Z * SET(T)\nA = SET(CYC(T))", [1, 1, 3, 7, 19, 47]),  # A001372
        ("T = Z * SET(T)\nA = POINT(T)", [0, 1, 2, 5, 13, 35]),  # A000107
        ("A = Z + A(Z^2 + Z^3)", [0, 1, 1, 1, 1, 2, 2, 3, 4, 5, 8]),  # A014535
        ("A = PSET(3*Z, card >= 2)", [0, 0, 3, 1, 0]),
    ],
)
def test_the_listing_has_the_known_number_of_classes(text, counts):
    found = [list(map(str, classes(text, n))) for n in range(len(counts))]
    assert list(map(len, found)) == [len(set(each)) for each in found] == counts


@pytest.mark.parametrize(
    "text",
    [
        "A = Z * SET(A, card <= 2) + u * CYC(A, card >= 2)",
        "A = POINT(POINT(SET(CYC(Z))))",
        "A = DERIV(DERIV(CYC(SET(Z, card >= 1), card <= 3)))",
        "B = SET(u*Z + Z*Z)[u == 1 and n >= 2]\nA = DERIV(B(Z + u*SET(Z, card == 2)))",
        "B = Z + Z*Z\nA = POINT(B(B))",
        "A = Z + Z*Z*DERIV(A)",
    ],
)
def test_the_listing_has_each_class_of_the_labelled_objects_once(text):
    def forms(objects):
        return [(canonical(each._term), *each.marks.items()) for each in objects]

    for n in range(5):
        assert Counter(forms(classes(text, n))) == Counter(set(forms(family(text).objects(n))))


@pytest.mark.parametrize(
    ("text", "n", "at"),
    [
        ("A = Z * SET(A)", 6, {}),
        ("A = CYC(Z + u*Z, 2 <= card <= 6)", 6, {"u": Fraction(3, 2)}),
        ("A = SET(u*Z + SET(Z, card >= 1), 2 <= card <= 4)", 4, {"u": 2}),
        ("A = PSET(u*Z + SEQ(Z, card >= 1) + Z*Z, card >= 2)", 5, {"u": 3}),
        ("A = PSET(u*Z + SET(Z + v*Z, card >= 1))[v <= 1]", 4, {"u": 2}),
        ("A = SET(CYC(Z + u*Z))[u == 2]", 4, {}),
        ("B = CYC(Z)[n != 3]\nA = DERIV(B(Z + Z*Z))", 4, {}),
    ],
)
def test_each_class_is_drawn_in_proportion_to_its_weight(text, n, at):
    weights = {each: math.prod(x ** each.marks.get(u, 0) for u, x in at.items()) for each in classes(text, n)}
    assert fits(family(text).samples(n, k=500, seed=1, at=at, unlabelled=True), weights)


def necklaces(n):
    """The number of black beads in each necklace of n black and white ones."""
    words = product((0, 1), repeat=n)
    return [sum(each) for each in {min(word[i:] + word[:i] for i in range(n)) for word in words}]


def test_symmetric_cycles_are_drawn_as_often_as_others():
    draws = family("A = CYC(Z + u*Z)").samples(3, k=1500, seed=1, unlabelled=True)
    assert fits([each.marks.get("u", 0) for each in draws], Counter(necklaces(3)))


@pytest.mark.parametrize("u", [1, 3])
def test_the_weights_that_cycles_are_drawn_by_are_exact(u):
    """A wrong weight for a rotation of high order would bias the draws too little for a sample to show."""
    counts = ClassCounts(family("A = CYC(Z + u*Z)")._node, {"u": u})
    for n in range(1, 13):
        assert counts.of(counts.root, n) == sum(u**black for black in necklaces(n))


def test_a_large_sample_has_its_size():
    term = family("A = Z * SET(A)").sample(200, seed=1, unlabelled=True).term
    assert term.count("Z") == 200
    assert not re.search(r"\d", term)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("A = GRAPH", "only a plain family"),
        ("A = SET(Z) - SET(Z, card == 2)", "cannot be listed or sampled"),
        ("A = SET(ONE + Z, card <= 3)", "cannot be listed or sampled"),
        ("A = BOX(Z, SET(A))", "no unlabelled meaning"),
        ("A = PSET(Z)", "is empty"),
    ],
)
def test_what_cannot_be_sampled_is_refused(text, reason):
    with pytest.raises(species.RefusedError, match=reason):
        family(text).sample(3, unlabelled=True)
