"""`window --of`, `asymptotics --of`, and `asymptotics` at a p that depends on n."""

import json
import math
from fractions import Fraction

import pytest

import species


def constants(found):
    return {name: float(each.value) for name, each in found.constants.items()}


def test_isolated_vertices_in_the_window():
    """Their mean is n (1 - p)^(n - 1), and their variance tends to n/e too."""
    family = species.family("GRAPH")
    mean = family.window(1, of="count(size == 1)", digits=8)
    assert (mean.settled, mean.exponent) == (True, 1)
    assert (float(mean.limit), float(mean.coefficients[0].value)) == pytest.approx((1 / math.e, -1 / math.e))
    variance = family.window(0, of="count(size == 1)/n", variance=True, digits=6)
    assert (variance.exponent, float(variance.limit)) == (-1, pytest.approx(1 / math.e, abs=1e-6))


def test_the_spine_grows_like_the_power_two_thirds(cli):
    [found] = json.loads(cli("window", "-e", "CNF", "--of", "spine", "--format", "json").out)
    assert (found["exponent"], found["growth"], found["of"], found["settled"]) == (
        "2/3",
        "n^(2/3)",
        "spine",
        True,
    )
    # The expansion foretells the mean at n = 1000, far past the sizes that made it.
    terms = [found["limit"], *(c["estimate"] for c in found["coefficients"])]
    assert 100 * sum(float(c) / 10**k for k, c in enumerate(terms)) == pytest.approx(
        72.010151956041377, abs=1e-5
    )
    assert (
        "mean ~ n^(2/3) (limit + c_1 n^(-1/3)"
        in cli("window", "-e", "CNF", "--of", "spine", "--digits", 4).out
    )


@pytest.mark.parametrize(
    ("text", "of"), [("DIGRAPH", "count(size > 1)"), ("CNF", "solutions"), ("CNF", "spine + n/10^4")]
)
def test_a_growth_that_is_no_visible_power_does_not_settle(text, of):
    found = species.family(text).window(of=of, digits=5)
    assert not found.settled and found.error.is_infinite()


def test_unsatisfiability_below_the_window():
    """It is c^4/(16 (1 - c)^3 n) at p = c/(2n)."""
    found = species.family("UNSAT").asymptotics(p="1/(10*n)", terms=1, digits=6)
    assert constants(found) == pytest.approx({"C": 0.2**4 / (16 * 0.8**3), "r": 1, "a": -1}, rel=1e-5)
    assert not found.proved


def test_acyclic_digraphs_below_the_window():
    """The cycles of length k are Poisson with the mean c^k/k, so none has the chance (1 - c) e^c."""
    found = constants(species.family("DAG").asymptotics(p="1/(5*n)", terms=1, digits=8))
    assert found == pytest.approx({"C": 0.8 * math.exp(0.2), "r": 1, "a": 0}, abs=1e-7)


def test_a_mean_at_a_p_that_depends_on_n():
    found = species.family("GRAPH").asymptotics(p="5/n", of="count(size == 1)", terms=2, digits=8)
    # n (1 - c/n)^(n - 1) = n e^-c (1 + (c - c^2/2)/n + ...)
    assert constants(found) == pytest.approx({"C": math.exp(-5), "r": 1, "a": 1, "c_1": -7.5})


def test_the_leaves_of_a_rooted_tree():
    """Rényi: their mean is n/e, and their variance n (e - 2)/e^2."""
    trees = species.family("marker u; T = u*Z + Z*SET(T, card >= 1)")
    for variance, expected in ((False, 1 / math.e), (True, (math.e - 2) / math.e**2)):
        found = constants(trees.asymptotics(of="u", variance=variance, terms=1, digits=10))
        assert found == pytest.approx({"C": expected, "r": 1, "a": 1})


def test_a_variance_far_below_the_square_of_the_mean():
    """A dense graph that is not connected nearly always has one isolated vertex."""
    found = species.family("GRAPH").asymptotics(of="count()", variance=True, terms=1, digits=8)
    assert constants(found) == {"C": 2, "r": 0.5, "a": 1}


def test_unlabelled_parts_and_sizes_with_no_mean():
    found = species.family("marker u; SEQ(u*Z^2 + Z^2)").asymptotics(of="u", unlabelled=True, terms=1)
    assert found.constants["C"].fraction == Fraction(1, 4)
    assert any("has no mean" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("asymptotics -e SAT -p (1+3/n^(1/3))/(2*n)", "`window --mu 3` gives the limit"),
        ("asymptotics -e DAG -p 1/(n+1)", "`window --mu 0` gives the limit"),
        ("asymptotics -e SAT -p 0.49/n", "p is in or near the critical window up to n = "),
        ("asymptotics -e SAT -p 1/(4*n)+10^-30", "out of reach"),
        ("asymptotics -e SAT -p n/100", "p must have a usable value at every large n"),
        ("asymptotics -e CNF --of spine --variance", "but its variance is not"),
        ("asymptotics -e SAT --variance", "a variance needs a statistic"),
        ("window -e CNF[n<9] --of spine", "the family is empty at n = "),
    ],
)
def test_a_clear_error(cli, arguments, message):
    result = cli(*arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err
