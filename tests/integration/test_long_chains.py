"""Definitions that each use the next."""

import sys
from math import factorial

import pytest
from support.routes import forced

import species
from species.language import lower_families
from species.support import limits


def chain(link, last, length):
    lines = [link.format(this=f"A{i}", next=f"A{i + 1}", i=i) for i in range(length)]
    return species.parse("\n".join([*lines, f"A{length} = {last}"]))["A0"]


def test_sums():
    family = chain("{this} = {next} + Z^{i}", "Z", 230)
    assert [family.count(n) for n in (0, 1, 5, 229, 230)] == [1, 2, 120, factorial(229), 0]


def test_wheres():
    # With no component of size 2..13, five vertices are all isolated. A001187 has 728 connected graphs.
    assert chain("{this} = {next} where none(size == {i} + 2)", "GRAPH", 12).count(5) == 1
    assert chain("{this} = {next} where connected", "GRAPH", 100).count(5) == 728
    assert chain("{this} = {next} where m != 2*{i}", "GRAPH", 6).count(5) == 512


@pytest.mark.parametrize("route", ["exact/streams-innermost-first", "exact/streams"])
@pytest.mark.parametrize("sort", ["plain", "graph"])
def test_solves_past_the_coefficients_that_solving_kept(sort, route):
    # X exp(X) = Y exp(Y) gives X = Y, so each link is z/(1 - z).
    link = "solve {this}: " + sort + " from {this}*SET({this}) = {next}*SET({next})"
    family = chain(link, "SEQ(Z) - ONE", 6)
    with forced(route):
        assert [family.count(n) for n in (3, 14)] == [factorial(3), factorial(14)]
    if sort == "graph":
        with forced(route):
            assert [family.count(14, m) for m in (0, 1, 40)] == [factorial(14), 0, 0]


@pytest.fixture
def short_stack(monkeypatch):
    """With room for 900 frames, a few hundred links show whether a pass recurses along a chain."""
    monkeypatch.setattr(limits, "_PYTHON_FRAMES", 900)
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(900)
    yield
    sys.setrecursionlimit(before)


def by_cases(first, link, length=400, use="{}"):
    return species.parse(f"marker u\nL(0) = {first}\nL(h) = {link}\nA = {use.format(f'L({length})')}")["A"]


def test_paths_by_cases(short_stack):
    paths = by_cases("Z", "Z + Z*L(h - 1)")
    assert [paths.count(n) for n in (5, 402)] == [120, 0]
    assert paths.count(6, unlabelled=True) == 1
    assert len({each.term for each in paths.objects(3)}) == 6
    assert next(paths.objects(401, unlabelled=True)).term == "(Z, " * 400 + "Z" + ")" * 400
    assert paths.sample(4, seed=1).n == paths.sample(4, seed=1, unlabelled=True).n == 4


def test_each_link_is_read_at_the_same_size(short_stack):
    family = by_cases("SET(Z)", "L(h - 1) + Z^2")
    assert [family.count(n) for n in (0, 2, 3)] == [1, 801, 1]
    assert [family.count(2, unlabelled=True), len(list(family.objects(3)))] == [401, 1]


def test_plane_forests_of_bounded_height(short_stack):
    assert by_cases("ONE", "SEQ(Z*L(h - 1))").count(5) == 42 * 120


def test_a_chain_of_arrows(short_stack):
    # An order of the vertices, and any of the six arcs that follow it.
    assert by_cases("Z", "Z + (Z -> L(h - 1))").count(4, 2) == 24 * 15


@pytest.mark.parametrize(
    ("first", "link", "use", "count"),
    [
        ("1", "L(h - 1) + 1", "{}*SET(Z)", 401),
        ("u", "L(h - 1) + 1", "{}*SET(Z)", 401),
        ("1 + 0*z", "1 + integral(L(h - 1))", "from_egf({}, plain)", 1),
    ],
)
def test_chains_of_numbers_weights_and_series(short_stack, first, link, use, count):
    assert by_cases(first, link, use=use).count(7) == count


def test_a_long_cycle_of_numbers_is_an_error():
    lines = [f"k{i} = k{(i + 1) % 55} + 1" for i in range(55)]
    with pytest.raises(species.InputError, match="defined in terms of itself"):
        species.parse("\n".join([*lines, "A = k0*Z"]))


def test_too_many_parts_are_refused_before_any_is_lowered(monkeypatch):
    monkeypatch.setattr(limits, "EXPANDED_NODES", 5_000)
    monkeypatch.setattr(lower_families, "family", None)
    with pytest.raises(species.RefusedError, match="limit of 5,000 parts"):
        by_cases("Z", "L(h - 1)" + " + Z" * 100)
