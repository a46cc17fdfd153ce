"""Sequences of edges that may repeat, against brute force over the sequences."""

import json
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product

import pytest
from support import brute
from support.chi_square import fits
from support.routes import forced, watched

import species
from species.algebra.rounding import significant
from species.questions import repeats

facts = cache(brute.facts)


def sequences(family, n, m, test):
    """Each sequence whose distinct edges pass the test, with its number of source-like components."""
    every = product(brute.slots(family.sort, n, family.model == "loops"), repeat=m)
    judged = ((each, facts(family.sort, n, frozenset(each))) for each in every)
    return {each: sum(c.source for c in x.components) for each, x in judged if getattr(x, test)}


@pytest.mark.parametrize("model", ["simple", "loops"])
@pytest.mark.parametrize(
    ("name", "n", "test"), [("SAT", 2, "satisfiable"), ("DAG", 3, "acyclic"), ("CONNECTED", 3, "connected")]
)
def test_counts_probabilities_and_statistics(name, n, test, model):
    family = species.family(name, model=model).marking(u="count(source)")
    found = {m: sequences(family, n, m, test) for m in range(5)}
    expected = Counter((n, m, u) for m in found for u in found[m].values())
    assert family.counts(n, range(5), by="u", repeats=True) == expected
    assert family.count(n, 4, mod=7, repeats=True) == len(found[4]) % 7
    everything = len(brute.slots(family.sort, n, model == "loops")) ** 4
    assert family.probability(n, 4, repeats=True) == significant(Fraction(len(found[4]), everything), 20)
    assert family.stats(n, 4, by="u", repeats=True).weights == Counter(found[4].values())


def test_there_may_be_more_draws_than_edges():
    formulae = species.family("CNF")
    assert formulae.counts(range(4), 50, repeats=True) == {(2, 50): 4**50, (3, 50): 12**50}
    assert formulae.sample(2, 50, repeats=True).m == 50


@pytest.mark.parametrize("way", ["table", "testing", "tilting"])
@pytest.mark.parametrize(
    ("name", "model", "n", "m", "test"),
    [("SAT", "units", 2, 2, "satisfiable"), ("SCC", "loops", 2, 4, "strongly_connected")],
)
def test_samples_have_no_bias(name, model, n, m, test, way):
    family = species.family(name, model=model)
    with species.running(jobs=1), forced(f"sequence/{way}"):
        draws = [each.edges for each in family.samples(n, m, k=500, seed=1, repeats=True)]
    wanted = sequences(family, n, m, test)
    assert fits(draws, dict.fromkeys(wanted, 1))
    assert fits([len(set(each)) for each in draws], Counter(len(set(each)) for each in wanted))


@pytest.mark.parametrize(
    ("expression", "test"), [("CNF", "n"), ("SAT", "satisfiable"), ("2*SAT", "satisfiable")]
)
def test_a_sample_needs_no_table_by_edges(expression, test):
    with watched("sequence/testing", "sequence/tilting", avoided=["sequence/table"]):
        found = species.family(expression).sample(8, 30, seed=1, repeats=True)
    assert found.m == 30 and getattr(brute.facts("cnf", 8, set(found.edges)), test)


def test_every_format_gives_the_edges_in_order(cli):
    command = ["sample", "-e", "SAT", "--model=units", "-n2", "-m9", "--repeats", "--seed=1", "--format"]
    text, jsonl, dimacs, dot = (cli(*command, style).out for style in ("text", "jsonl", "dimacs", "dot"))
    clauses = json.loads(jsonl)["clauses"]
    assert len(clauses) == 9 and clauses != sorted(clauses) and min(map(len, clauses)) == 1
    assert text.startswith("cnf{" + ", ".join(f"{c[0]} {c[-1]}" for c in clauses))
    assert dimacs.endswith("p cnf 2 9\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses))
    assert dot.count(" -> ") == sum(map(len, clauses))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("count -e SAT -n 3", "repeats need m"),
        ("prob -e SAT -n 3 -p 1/2", "repeats need m"),
        ("sample -e SAT -n 3", "repeats need m"),
        ("stats -e SAT -n 3 --by m", "repeats need m"),
        ("prob -e SAT -n 1 -m 1", "has no clauses to draw"),
        ("sample -e UNSAT -n 3 -m 3", "the family is empty here"),
    ],
)
def test_errors(cli, command, message):
    found = cli(*command.split(), "--repeats")
    assert found.status == 2 and message in found.err


def test_a_very_long_sequence():
    # On two variables, the sequences that use all four clauses are those that cannot be satisfied.
    sat, m, prime = species.family("SAT"), 200_000, 1_000_003
    assert sat.count(2, m, repeats=True) == 4 * 3**m - 6 * 2**m + 4
    huge = 10**15
    expected = (4 * pow(3, huge, prime) - 6 * pow(2, huge, prime) + 4) % prime
    assert sat.count(2, huge, repeats=True, mod=prime) == expected
    leading = 4 * Decimal("0.75") ** m
    assert sat.probability(2, m, repeats=True, digits=15) == Decimal(f"{leading:.14e}")


@pytest.mark.parametrize("route", ["differences", "product"])
def test_both_ways_to_count_surjections(route):
    stirling = [0, 1, 63, 301, 350, 140, 21, 1, 0]
    with forced(f"surjections/{route}"):
        assert repeats.surjections(7, 8) == [math.factorial(k) * count for k, count in enumerate(stirling)]
