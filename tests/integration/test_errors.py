"""Bad specs. In each, «...» marks the text that the first error must point at."""

import pytest

import species


def first_error(marked):
    with pytest.raises(species.SpeciesError) as caught:
        species.parse(marked.replace("«", "").replace("»", ""))
    return caught.value.diagnostics[0]


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("A = SET(«SCCC»)", "did you mean `SCC`"),
        ("A = CNF where «satisfiabel»", "did you mean `satisfiable`"),
        ("A = «u»*Z", "marker u"),
        ("A = «Prod»(Z, Z)", "A * B"),
        ("Knots = «CSCC» => CNF", "`CSCC * CNF` puts the two side by side"),
        ("A = GRAPH + «DAG»", "one sort"),
        ("A = GRAPH where «satisfiable»", "for formulae"),
        ("A = SET(«z»)", "one vertex is `Z`"),
        ("T = Z + «T»", "without growing"),
        ("«T» = Z * T", "is empty"),
        ("A = SET(«SEQ(Z)»)", "size 0"),
        ("A = Z + «B»\nB = SET(Z) * A", "without growing"),
        ("«solve X: plain from Z * X = ONE»", "no solution"),
        ("«solve X: plain from SET(X) = Z»", "no solution"),
        ("«solve X: series from X - X = 0»", "many solutions"),
        ("«solve X: series from X * X = 1 + z»", "many solutions"),
        ("f = log(«2 + z»)", "constant term is 2"),
        ("f = exp(«1 + z»)", "constant term"),
        ("f = 1/(«z + z^2»)", "cannot divide"),
        ("A = DIGRAPHS(scc: «Z + digraph{1->2}»)", "digraph{1->2}"),
        ("A = DIGRAPHS(scc: «Z + Z^9»)", "strongly connected"),
        ("A = CNFS(cscc: «UNSAT»)", "contradictory component"),
        ("A = CNFS(scc: «digraph{1->2, 2->3, 3->4, 4->1, 1->3, 1->4}»)", "closed under reversal"),
        ("A = PAIR(«digraph{1->2, 1->3}»)", "closed under reversal"),
        ("A = cnf{1 2, «2 1»}", "twice"),
        ("A = Z\n«A» = ONE", "defined twice"),
        ("A = SET«(»Z", "never closed"),
        ("A «:»= Z", "not `:=`"),
        ("check CNF «where» satisfiable == SAT", "brackets"),
        ("A = Z «∧» Z", "`and`"),
        ("A = Z^«100000»", "limit"),
        ("F(X) = Z * «F(X * X)»\nA = F(Z)", "limit"),
        ("A = «__import__»(os)", "unknown function"),
    ],
)
def test_an_error_names_the_place_and_the_cause(marked, words):
    found = first_error(marked)
    start, end = marked.index("«"), marked.index("»") - 1
    assert (found.span.start, found.span.end) in [(start, end), (start - 1, end + 1)]
    assert words in str(found)


def test_several_errors_come_at_once_with_file_line_and_caret(cli):
    result = cli("count", "a.spec", "-n", 3, spec="A = SET(Z\nKnots = CSCC => CNF\nT = Z + T\nf = log(z)\n")
    assert (result.status, result.out, result.err.count("error: ")) == (2, "", 4)
    assert (
        " --> a.spec:2:9\n  |\n2 | Knots = CSCC => CNF\n  |         ^^^^ this is a cnf family\n" in result.err
    )


def test_a_cycle_of_files(tmp_path):
    (tmp_path / "a.spec").write_text('use "b.spec"\nA = Z')
    (tmp_path / "b.spec").write_text('use "a.spec"')
    with pytest.raises(species.InputError, match="(?s)cycle.*b.spec:1:1.*a.spec:1:1"):
        species.load(tmp_path / "a.spec")


@pytest.mark.parametrize(
    "text",
    [
        "A = " + "(" * 5_000 + "Z" + ")" * 5_000,
        "A = " + "-" * 5_000 + "Z",
        "A = Z\n" + "#" * 1_000_000,
        "A = 9^9^9^9 * Z",
        "A = ((9^9999)^9999)^9999 * Z",
        "marker u, v\nA = (1 + u + v)^9999 * Z",
        "A = SET(Z, card <= 99999999999)",
        "A = " + "9" * 5_000 + " * Z",
    ],
    ids=range(8),
)
def test_limits(text):
    assert "limit" in first_error(text).message


def test_a_hypothesis_that_is_tested_but_not_proved_gives_a_warning():
    with pytest.warns(UserWarning, match="tested but not proved"):
        spec = species.parse("A = DIGRAPHS(scc: DIGRAPH[n > 0] where count() < 2)")
    assert spec["A"].count(3) == 64


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: species.family("CNF where spine == 0").count(6), "species knows no generating function"),
        (lambda: species.family("SAT").count(1_000_000), "GB of memory"),
        (lambda: species.family("SAT").count(-1), "at least 0"),
        (lambda: species.family("SAT").count(3, at={"u": 2}), "not a marker"),
        (lambda: species.family("exp(z)").sample(3), "from_egf"),
        (lambda: species.family("Z/2").count(1, mod=4), "no inverse"),
        (lambda: species.family("SAT").probability(3, p=2), "from 0 to 1"),
        (lambda: species.family("SAT").probability(3, p="log(-n)"), "from 0 to 1"),
        (lambda: species.family("SAT").probability(3, 13), "the most is 12"),
        (lambda: species.family("SET(Z)").probability(3, p=0.5), "plain family"),
        (lambda: list(species.family("from_egf(exp(z), plain)").objects(2)), "no generator"),
        (lambda: list(species.family("DAG - SCC").objects(3)), "no generator"),
        (
            lambda: list(species.parse("solve X: plain from SET(X) = SEQ(Z)")["X"].objects(3)),
            "`X` has no generator",
        ),
        (lambda: species.parse("Sat = SAT")["sat"], "did you mean `Sat`"),
    ],
)
def test_requests_that_cannot_be_met(ask, words):
    with pytest.raises(species.SpeciesError, match=words):
        ask()
