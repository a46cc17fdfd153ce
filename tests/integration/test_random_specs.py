"""Random specs: every meaning, and every engine, must give the same answers, in both models.

A spec that a test cannot use is rejected, never skipped: hypothesis draws another, or fails if none suits.
"""

from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import brute
from support.random_specs import random_property, random_spec, random_statistic
from support.routes import watched

import species
from species.algebra.rounding import significant
from species.language.syntax.parser import parse_statements
from species.language.syntax.printer import show_statement
from species.series.coefficients import coefficients, reduced
from species.series.terms.arithmetic import number
from species.series.terms.substitution import substitute
from species.support.diagnostics import Source

LARGEST = {"plain": 4, "graph": 4, "digraph": 3, "cnf": 3}
sorts = pytest.mark.parametrize("sort", LARGEST)
sorts_with_edges = pytest.mark.parametrize("sort", list(LARGEST)[1:])
randoms = given(random=st.randoms(use_true_random=True), loops=st.booleans())


def by_everything(family, n, most=99):
    return family.counts(n, range(most + 1), by=["u", "v"])


def key(found):
    return found.n, found.m, found.marks.get("u", 0), found.marks.get("v", 0)


@sorts
@settings(max_examples=25)
@randoms
def test_the_generating_function_counts_what_is_listed(sort, random, loops):
    family = species.parse(random_spec(random, sort, loops=loops))["A"]
    by_size = {n: by_everything(family, n, 4) for n in range(LARGEST[sort] + 1)}
    few = {n: counts for n, counts in by_size.items() if sum(counts.values()) < 5_000}
    assume(few)
    for n, counts in few.items():
        assert Counter(map(key, family.objects(n, range(5)))) == counts


@sorts
@settings(max_examples=6)
@randoms
def test_signed_specs_pass_their_own_check(sort, random, loops):
    report = species.parse(random_spec(random, sort, signed=True, loops=loops)).check(n=3, m=range(4))
    assert {outcome.status for outcome in report.outcomes} == {"ok"}, report


@sorts
@settings(max_examples=8)
@randoms
def test_cycle_indices_count_the_classes_that_networkx_sees(sort, random, loops):
    spec = species.parse(random_spec(random, sort, signed=random.random() < 0.5, loops=loops))
    report = spec.check(n=LARGEST[sort], m=range(4), unlabelled=True, keep_signs=random.random() < 0.5)
    assert not report.failed, report
    assume(report.outcomes[-1].status == "ok")


@sorts
@settings(max_examples=40)
@randoms
def test_printing_then_parsing_gives_the_same_tree(sort, random, loops):
    statements, faults = parse_statements(Source("a", random_spec(random, sort, signed=True, loops=loops)))
    printed = "\n".join(map(show_statement, statements))
    assert not faults
    assert parse_statements(Source("b", printed)) == (statements, [])


@sorts_with_edges
@settings(max_examples=20)
@randoms
def test_derived_generating_functions_agree_with_brute_force(sort, random, loops):
    condition, holds = random_property(random, sort, loops=loops)
    statistic, value = random_statistic(random, sort, loops)
    text = f"marker u\nA = {sort.upper()} where {condition} marking u = {statistic}"
    family = species.parse(text, model="loops" if loops else "simple")["A"]
    top = LARGEST[sort] + (sort != "cnf") - loops
    found = (x for n in range(top + 1) for x in brute.everything(sort, n, loops) if holds(x))
    assert family.counts(range(top + 1), by="m,u") == Counter((x.n, x.m, value(x)) for x in found)
    assert "enumerated" not in str(family.gf())


@sorts
@settings(max_examples=12)
@randoms
def test_every_engine_gives_the_same_coefficients(sort, random, loops):
    family = species.parse(random_spec(random, sort, signed=True, loops=loops))["A"]
    term = family._specialised().term(symbolic=["u", "v"])
    last = 2 if "enumerated" in str(family.gf()) else 7
    # One order alone lets the modular engine rewrite the term.
    orders = random.choice([range(last + 1), [last]])
    values = {
        name: number(random.choice([1, 2, Fraction(2, 3), -3])) for name in "uvw" if random.random() < 0.5
    }
    term, caps = substitute(term, values), {"w": random.choice([0, 3, 30]), "u": random.choice([None, 1])}
    exact = coefficients(term, orders, caps, streams_only=True)
    assume(exact[-1])  # A series that has ended needs no engine.
    with watched("exact/primes", avoided=["coefficients/by-excess"]) as answered:
        assert coefficients(term, orders, caps) == exact
    assume("exact/primes" in answered)
    for modulus in (998244353, 1_000_000_007, 2**89 - 1, 35):
        residues = [reduced(x, modulus) for x in exact]
        assert coefficients(term, orders, caps, modulus, streams_only=True) == residues
        slower = ["coefficients/by-excess", "coefficients/residues"]
        with watched("coefficients/one-prime", "exact/primes", avoided=slower):
            assert coefficients(term, orders, caps, modulus) == residues


@sorts_with_edges
@settings(max_examples=12)
@randoms
def test_certified_probabilities_agree_with_exact_counts(sort, random, loops):
    family = species.parse(random_spec(random, sort, signed=True, loops=loops))["A"]
    assume(family.sort != "plain")
    n, p = 3 if "enumerated" in str(family.gf()) else 5, Fraction(2, 7)
    slots = len(brute.slots(sort, n, loops))
    exact = sum(count * p**m * (1 - p) ** (slots - m) for (_, m), count in family.counts(n, by="m").items())
    assert family.probability(n, p=p, digits=25) == significant(exact, 25)


@sorts
@settings(max_examples=12)
@randoms
def test_samples_are_among_the_listed_objects(sort, random, loops):
    # With unit clauses there are 2^18 formulae on three variables, and some listings must test them all.
    n = 2 if loops and sort == "cnf" else 3
    family = species.parse(random_spec(random, sort, loops=loops))["A"]
    assume(0 < family.count(n) < 20_000)
    listed = set(family.objects(n))
    m = random.choice(sorted(each.m for each in listed))
    assert set(family.samples(n, k=15, seed=1)) <= listed
    assert set(family.samples(n, m, k=15, seed=1)) <= {each for each in listed if each.m == m}
