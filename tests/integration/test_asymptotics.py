"""Formulae are read back by sympy, and held to exact counts and to published constants."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
import sympy

import species
from species.questions.asymptotics import estimates


def family(text, model=None):
    spec = species.parse(text if " = " in text else f"F = {text}", model=model)
    return spec[list(spec)[-1]]


def value(formula, n):
    return sympy.sympify(formula).subs("n", n)


def error(formula, n, exact):
    return abs(value(formula, n) / sympy.Rational(exact) - 1)


def test_satisfiable_formulae_have_the_coefficients_of_benders_sum():
    found = family("SAT").asymptotics(terms=6)
    expected = ["1", "-1", "-1/2", "-67/8", "-12559/64", "-8976361/1024"]
    assert found.proved
    assert [each.fraction for each in found.constants.values()] == list(map(Fraction, expected))


def test_a_huge_coefficient_is_rounded_within_its_error():
    constant = family("3^4000/7*GRAPH").asymptotics().constants["c_0"]
    assert abs(Fraction(constant.value) - Fraction(3**4000, 7)) <= constant.error < constant.value / 10**19


def test_connected_graphs_follow_wright():
    # Term k is -t C(n,k) 2^(C(k+1,2) - kn), for the t = 1, 0, 2, 24 irreducible tournaments.
    found = family("CONNECTED").asymptotics(p="1/2", terms=4)
    assert value(found.formula, 9) == 1 - Fraction(18, 2**9) - Fraction(128 * 84, 8**9) - Fraction(
        24576 * 126, 16**9
    )


@pytest.mark.parametrize(
    ("text", "model", "p"),
    [
        ("SCC", "simple", None),
        ("SCC where tournament", "simple", None),
        ("SCC where oriented", "simple", Fraction(3, 4)),
        ("SAT", "loops", Fraction(2, 3)),
        ("CSCC", "simple", None),
        ("UNSAT", "simple", None),
        ("GRAPH where not connected", "loops", None),
        ("CNF where count(contradictory) == 2", "simple", None),
        ("GRAPH where min_degree >= 2", "simple", None),
        ("GRAPH where biconnected", "simple", None),
        ("(POINT(CONNECTED) * Z^2)[n % 2 == 0]", "simple", None),
        ("F = CONNECTED + Z*F*F", "simple", None),
        ("log(egf(DIGRAPH))", "simple", None),
        ("T = Z*SET(T)\nF = T * CYC(CONNECTED, card >= 2)", "simple", None),
    ],
)
def test_each_further_term_of_a_dense_family_gains_digits(text, model, p):
    subject, n = family(text, model), 36
    exact = subject.count(n) if p is None else Fraction(subject.probability(n, p=p, digits=150))
    found = [subject.asymptotics(terms=terms, p=p) for terms in (1, 2, 4)]
    errors = [1, *(error(each.formula, n, exact) for each in found)]
    assert all(later < earlier / 1000 for earlier, later in pairwise(errors))


@pytest.mark.parametrize(
    ("text", "unlabelled", "constant", "rate", "exponent"),
    [
        # A245655 and A245654.
        ("DAG", False, "1/0.574362373309311476916670", "1/1.488078545599710294656246", None),
        # A187770 and A051491.
        ("T = Z*SET(T)", True, "0.439924012571025304040903", "2.955765285651994974714817", "-3/2"),
        # The rest are in Flajolet and Sedgewick, Analytic Combinatorics.
        ("GRAPH where acyclic", False, "exp(1/2)/sqrt(2*pi)", "E", "-5/2"),
        ("SEQ(SET(Z, card >= 1))", False, "1/(2*log(2))", "1/log(2)", None),
        ("SET(CYC(Z, card >= 2))", False, "exp(-1)", "1", None),
        ("SET(CYC(Z, card >= 3)/2)", False, "exp(-3/4)/sqrt(pi)", "1", "-1/2"),
        ("B = Z + Z*B*B", False, "sqrt(2/pi)", "2", "-3/2"),
        ("CONNECTED[m == n]", False, "1/4", "E", "-1"),
        ("tan(z)", False, "4/pi", "2/pi", "0"),
    ],
)
def test_convergent_families_have_their_known_constants(text, unlabelled, constant, rate, exponent):
    found = family(text).asymptotics(unlabelled=unlabelled)
    # Only a lone simple pole is proved, and it has no power of n.
    assert found.proved == (exponent is None)
    # After a simple pole, every further term is exponentially smaller.
    shortfalls = ["only 1 of the 3 terms"] if exponent in (None, "0") else []
    assert [warning[:21] for warning in found.warnings] == shortfalls
    known_values = {"C": constant, "r": rate} | ({} if exponent is None else {"a": exponent})
    for name, known in known_values.items():
        estimate = found.constants[name]
        gap = abs(sympy.sympify(known, rational=True) - sympy.Rational(str(estimate.value))).evalf(40)
        assert gap <= sympy.Rational(str(estimate.error)) + 1e-23
        assert estimate.error < Decimal("1e-19")


def test_a_pole_is_located_to_a_thousand_digits():
    rate = family("SEQ(SET(Z, card >= 1))").asymptotics(digits=1000).constants["r"]
    gap = abs(1 / sympy.log(2).evalf(1020) - sympy.Rational(str(rate.value)))
    assert gap <= sympy.Rational(str(rate.error)) and rate.error < Decimal("1e-999")


def test_the_errors_that_are_reported_are_those_of_the_printed_formula():
    trees = family("B = Z + Z*B*B")
    found = trees.asymptotics()
    for n, reported in found.checked.items():
        assert 0.9 * float(reported) < error(found.formula, n, trees.count(n)) <= float(reported)
    assert found.checked and value(found.formula, 500) == 0


def test_terms_whose_rates_crowd_together_are_left_out():
    # The rates are 2, 1 + 1/10, 1 + 1/100, ...
    pairs = family("GRAPH <-> CONNECTED")
    found = pairs.asymptotics(p="9/10", terms=6)
    assert found.proved and "of the 6 terms" in found.warnings[0]
    exact = Fraction(pairs.probability(200, p="9/10", digits=100))
    assert error(found.formula, 200, exact) < error("2**n", 200, exact) / 1000


@pytest.mark.parametrize(
    "text",
    [
        "SET(SET(Z, card >= 1), card == 3)",
        "SET(SET(Z, card >= 2), card <= 3)",
        "SET(POINT(SET(Z)), card == 2) + BOX(Z*SET(Z), SET(Z/2)^4)",
        "SET(SET(Z, card >= 1), card <= 14)",
        "SEQ(SET(Z, card >= 1), card <= 14)",
        "CYC(SET(Z, card >= 1), 2 <= card <= 15)",
        "SEQ(3*Z)",
        "GRAPH + Z*GRAPH",
    ],
)
def test_an_expansion_that_ends_is_given_in_full(text):
    found = family(text).asymptotics(terms=16)
    assert found.proved and not found.warnings
    assert value(found.formula, 33) == family(text).count(33)


def test_partitions_into_three_blocks_have_three_terms():
    found = family("SET(SET(Z, card >= 1), card == 3)").asymptotics(terms=3)
    assert value(found.formula, 50) == value("3**n/6 - 2**n/2 + 1/2", 50)


@pytest.mark.parametrize("text", ["GRAPH + SEQ(Z)", "SEQ(Z + Z^2)", "GRAPH where m % 3 == 0"])
def test_each_method_says_when_it_gives_fewer_terms(text):
    [warning] = family(text).asymptotics(terms=2).warnings
    assert warning.startswith("only 1 of the 2 terms")
    assert not family(text).asymptotics(terms=1).warnings


@pytest.mark.parametrize(
    ("text", "unlabelled", "is_exception"),
    [
        ("GRAPH where none(size % 30 == 10)", False, lambda n: n % 30 == 10),
        ("SEQ(Z) + Z^20*SEQ(Z^37)", True, lambda n: n % 37 == 20),
        ("series(n, 1 + 0^((2^n - 5) % 101))", False, lambda n: pow(2, n, 101) == 5),
        # No modulus shows that it has one more object at each power of 5.
        ("A = Z + A(Z^5)\nB = A + SEQ(Z)", True, lambda n: n in (25, 125, 625)),
    ],
)
def test_one_exact_value_refutes_a_fit(text, unlabelled, is_exception):
    with pytest.raises(species.RefusedError) as refusal:
        family(text).asymptotics(unlabelled=unlabelled)
    assert is_exception(int(re.search(r"fails at n = ([\d,]+)", str(refusal.value))[1].replace(",", "")))


def test_a_modulus_whose_effect_dies_away_leaves_the_fit():
    # Almost every graph is connected, and so has at most one such component.
    found = family("GRAPH where count(size % 15 == 10) <= 1").asymptotics(terms=1)
    assert found.formula == "2**binomial(n, 2)"


@pytest.mark.parametrize(
    "text",
    [
        "T = Z*SET(T, card <= 25)^3\nA = SEQ(3*T)",
        "T = Z*SET(T, card <= 25)^3\nA = T - 3*T^2/2",
        "T = z*(exp(3*T) + T^100)\nA = 1/(1 - 3*T)",
    ],
)
def test_a_bound_in_a_recursion_leaves_no_error_bar(cli, text):
    found = cli("asymptotics", "a.spec", "--format", "json", spec=text)
    assert "a bound inside a recursion" in found.err
    assert {each["error"] for each in json.loads(found.out)["constants"].values()} == {"Infinity"}


@pytest.mark.parametrize(
    ("text", "exponent"),
    [
        ("T = Z*SET(T, card <= 25)", "-3/2"),
        ("T = Z*SET(T)^3\nA = SEQ(3*T)", "-1/2"),
        # Mappings in which a point has at most two preimages.
        ("T = Z*SET(T, card <= 2)\nA = SET(CYC(Z*SET(T, card <= 1)))", "-1/2"),
    ],
)
def test_a_bound_that_can_hide_nothing_keeps_its_error_bars(text, exponent):
    found = family(text).asymptotics(digits=12)
    assert not found.warnings and found.constants["a"].error < 1e-11
    assert found.constants["a"].fraction == Fraction(exponent)


def test_more_terms_than_can_settle_leave_those_that_do(monkeypatch):
    monkeypatch.setattr(estimates, "_LAST_SIZE", 80)
    found = family("T = Z*SET(T)").asymptotics(terms=100)
    assert "of the 100 terms settle" in found.warnings[0]
    # Stirling's series.
    assert (
        abs(Fraction(found.constants["c_3"].value) - Fraction(139, 51840))
        <= found.constants["c_3"].error
        < 1e-6
    )


def test_a_constant_may_depend_on_parity():
    odd_cycles = family("SET(CYC(Z)[n % 2 == 1])")
    found = odd_cycles.asymptotics(terms=4)
    assert all(error(found.formula, n, odd_cycles.count(n)) < 1e-9 for n in (300, 301))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["-e", "SET(Z + Z^2/2)"], "no asymptotic form holds"),
        (["-e", "SEQ(Z, card <= 1000) + SEQ(Z/2)"], "out of reach"),
        (["-e", "1/(1 - z) + hadamard(1/(1 - z^29), 1/(1 - z^31))"], "modulo 899, and a full period is out"),
        (["-e", "GRAPH[n < 1000]"], "every count is 0"),
        (["-e", "GRAPH where planar"], "no generating function"),
        (["-e", "GRAPH", "--unlabelled"], "plain families"),
        (["-e", "SAT", "-p", "1/(2*n)"], "lies in the critical window"),
        (["-e", "SAT", "-p", "1"], "strictly between"),
        (["-e", "SEQ(Z)", "-p", "1/2"], "no edges"),
        (["-e", "SAT", "--terms", "0"], "at least 1"),
    ],
)
def test_no_formula_is_printed_where_none_holds(cli, arguments, said):
    result = cli("asymptotics", *arguments)
    assert (result.status, result.out) == (2, "")
    assert said in result.err


def test_json_latex_and_the_plot(cli):
    spec = "marker u\nF = SEQ(u*Z)"
    found = json.loads(cli("asymptotics", "a.spec", "--at", "u=3", "--format", "json", spec=spec).out)
    assert set(found) == {"formula", "method", "proved", "constants", "checked"}
    assert value(found["formula"], 5) == 120 * 3**5
    assert found["constants"]["r"]["value"] == "3"
    shown = cli("asymptotics", "-e", "CONNECTED", "--terms", 2, "--format", "latex", "--plot", "ratio.svg")
    assert r"2^{\binom{n}{2}} \cdot \left(1 - 2 \cdot n \cdot 2^{-n}\right)" in shown.out
    assert "<svg" in Path("ratio.svg").read_text(encoding="utf-8")
