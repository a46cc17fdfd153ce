"""A check must fail when it should, with the smallest witness."""

import json

import pytest

import species
from species.equations.egf import rules
from species.objects.listing import primitives
from species.sampling import single_objects


def failure(text, **budget):
    report = species.parse(text).check(**budget)
    assert not report
    return report.outcomes[0].failure


@pytest.mark.parametrize(
    ("claim", "kind", "n", "m"),
    [
        ("CNFS(scc: Z, cscc: ZERO) == CNF where satisfiable", "missing", 2, 2),
        ("CNF == CNF where satisfiable", "extra", 2, 4),
        ("DIGRAPHS(scc: Z + DICYCLE) == DIGRAPH where acyclic", "extra", 2, 2),
        ("digraph{1->2, 1->3} == digraph{2->1, 3->1}", "extra", 3, 2),
        ("SET(Z, card >= 1) -> DAG == DAG[n > 0]", "built twice", 2, 0),
        ("SEQ(Z) == SET(Z)", "count", 2, None),
        ("DAG[n != 7] == DAG", "count", 7, 0),
        ("from_egf(egf(SAT) + w^3*z^5, cnf) == SAT", "count", 5, 3),
        ("egf(SCC) == log(egf(GRAPH))", "coefficient", 2, 1),
    ],
)
def test_a_false_claim_fails_at_its_smallest_witness(claim, kind, n, m):
    found = failure(f"check {claim}", n=3)
    assert (found.kind, found.n, found.m) == (kind, n, m)


def test_markers_are_compared_object_by_object():
    found = failure("marker u\ncheck DIGRAPHS(scc: Z, source: u) == DAG marking u = count(sink)", n=3)
    assert (found.kind, found.n, found.m) == ("weight", 3, 2)


def test_both_derivations_are_shown():
    assert sorted(failure("check Z -> Z == DAG[n == 2]").derivations) == ["(1 -> 2)", "(2 -> 1)"]


def test_samples_find_a_difference_past_the_exhaustive_range():
    assert failure("check SAT[n != 12] == SAT", n=2).n == 12


def test_a_wrong_rule_is_caught(monkeypatch):
    monkeypatch.setattr(rules, "pairs", lambda digraphs: digraphs)
    assert "generating function" in failure("A = PAIR(DICYCLE)", n=3).message


def test_a_wrong_generator_is_caught(monkeypatch):
    right = primitives.dicycles
    monkeypatch.setattr(primitives, "dicycles", lambda labels: [next(right(labels)) for _ in right(labels)])
    assert "the generator of `A`" in failure("A = DICYCLE", n=3).message


def test_a_wrong_sampler_is_caught(monkeypatch):
    monkeypatch.setattr(
        single_objects,
        "dicycle",
        lambda random, n: single_objects.any_object(random, species.family("DAG")._node.model, n, n),
    )
    assert "the sampler of `A`" in failure("A = DICYCLE", n=3).message


def test_the_report_says_how_far_it_went(cli):
    spec = "check SAT == CNF where satisfiable\nB = from_egf(exp(z), plain)"
    first, second = json.loads(
        cli("check", "a.spec", "-n", 4, "-m", "0..2", "--format", "json", spec=spec).out
    )["claims"]
    extents = {each["what"]: each["extent"] for each in first["compared"]}
    # 1 + 24 + 276 formulae on 4 variables have at most 2 clauses.
    assert "301 at n = 4" in extents["networkx on both sides, object by object"]
    assert (first["status"], second["status"]) == ("ok", "unchecked")


def test_a_failed_claim_sets_the_status_and_draws_its_witness(cli, tmp_path):
    result = cli("check", "a.spec", "--draw", "w.svg", spec="check CNF == SAT")
    assert result.status == 1
    assert "cnf{-1 -2, -1 2, 1 -2, 1 2} is extra" in result.out
    assert "<svg" in (tmp_path / "w.svg").read_text()


@pytest.mark.parametrize(
    ("claim", "n"),
    [
        ("(GRAPH where all(size <= 8)) == GRAPH", 9),
        ("ZERO == CNF where spine >= 9", 5),
        ("(CNF where spine == 0 and 2*n != 60) == CNF where spine == 0", 30),
    ],
)
def test_an_object_past_the_constants_is_the_witness(claim, n):
    found = failure(f"check {claim}")
    assert found.n == found.witness.n == n


@pytest.mark.parametrize(
    ("claim", "n"),
    [
        ("SET(Z^5, card <= 30) == SET(Z^5)", 155),
        ("at(SET(u*Z^3)[u != 21], u = 1) == SET(Z^3)", 63),
        ("SET(Z)[n % 11 != 0 or n % 13 != 0 or n == 0] == SET(Z)", 143),
        ("egf(GRAPH where all(size^2 <= 4900)) == egf(GRAPH)", 71),
        ("exp(z) == exp(z) + (z^20)^15", 300),
        ("exp(w*z) == exp(w*z) + w^500*z", 1),
        ("egf(CNF where spine == 0) == egf((CNF where spine == 0)[n != 4])", 4),
    ],
)
def test_series_are_compared_past_the_constants(claim, n):
    assert failure(f"marker u\ncheck {claim}").n == n


@pytest.mark.parametrize(
    ("first", "step", "claim", "n"),
    [
        # Picard's iteration gains one order a step, and Newton's doubles them.
        ("1 + 0*z", "1 + integral(F(k - 1))", "F(60) == exp(z)", 61),
        ("0*z", "F(k - 1) - 1 + (1 + z)*exp(-F(k - 1))", "F(7) == log(1 + z)", 128),
        ("z", "1 - cos(F(k - 1))", "F(7) == 0*z", 128),
        ("Z", "SET(F(k - 1)) - ONE - F(k - 1)", "egf(F(7)) == 0*z", 128),
        # Step k multiplies the weight at size n by n - k.
        ("SET(Z, card >= 1)", "POINT(F(k - 1)) - k*F(k - 1)", "egf(F(70)) == 0*z", 71),
    ],
)
def test_an_iteration_is_compared_past_the_orders_that_it_gets_right(first, step, claim, n):
    assert failure(f"F(0) = {first}\nF(k) = {step}\ncheck {claim}").n == n


def test_a_root_is_not_compared_at_a_number():
    assert species.parse("check sqrt((1 - w)^2 + z) == (1 - w)*sqrt(1 + z/(1 - w)^2)").check()


def test_edges_outside_the_range_play_no_part():
    assert species.parse("check GRAPH[m != 1] == GRAPH").check(n=3, m=range(2, 4))


@pytest.mark.parametrize(
    ("claim", "flags", "missed"),
    [
        ("CSCC == CNF where spine == 2*n", ["-m", "30..40"], "n = 5, m = 30..40"),
        ("SET(Z) == SEQ(Z)", ["-m", "1"], "no plain object has as many edges"),
        ("SET(Z)[n != 900000] == SET(Z)", [], "900001"),
    ],
)
def test_a_claim_that_was_not_compared_over_its_range_is_not_ok(cli, claim, flags, missed):
    result = cli("check", "a.spec", *flags, "--format", "json", spec=f"check {claim}")
    report = json.loads(result.out)
    assert (result.status, report["ok"], report["claims"][0]["status"]) == (2, False, "unchecked")
    assert missed in report["claims"][0]["missed"][0]


def test_a_difference_among_dense_formulae_is_found():
    report = species.parse("check CSCC == CNF where solutions == 0").check(m=range(30, 41))
    assert not report and "at n = 5, m = 30" in str(report)


def test_a_range_whose_members_are_too_large_is_refused(cli):
    result = cli("check", "a.spec", "-n", 1_000_000, spec="check SAT == CNF where satisfiable")
    assert result.status == 2 and "cannot be checked past n = 20,000" in result.err


def test_a_failure_outranks_a_gap(cli):
    spec = "check SET(Z)[n != 900000] == SET(Z)\ncheck SET(Z) == SEQ(Z)"
    assert cli("check", "a.spec", spec=spec).status == 1


def test_samples_past_a_constant_tell_apart_families_with_equal_counts():
    sides = [f"(DIGRAPH where any({end} and size == 14))" for end in ("source", "sink")]
    assert failure(f"check {sides[0]} == {sides[1]}", n=2).witness.n > 14


def test_a_witness_is_drawn_whatever_the_file_is_called_and_matplotlib_is_set_to(cli, tmp_path):
    import matplotlib

    path = tmp_path / "caf\udce9 $_.spec"
    try:
        path.write_text("check DAG == DIGRAPH")
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only UTF-8 names")
    with matplotlib.rc_context({"text.usetex": True, "font.family": "no such font"}):
        assert cli("check", path, "--draw", "w.svg").status == 1
        assert matplotlib.rcParams["text.usetex"]
    assert "<svg" in (tmp_path / "w.svg").read_text()
