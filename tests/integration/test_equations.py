"""The equations that are shown: short, and the very ones that give the counts."""

import json
import shutil
import subprocess
from fractions import Fraction
from math import comb, factorial
from pathlib import Path

import pytest
import sympy
from support import paper

import species

ORDERS = 5
Z = sympy.Symbol("z")


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("SCC", "SCC(z) = -log(G(z) ⊙ (1/G(z)))"),
        ("SAT", "SAT.implication(z) = G(z)*(Set.implication(2*z) ⊙ sqrt(G(z) ⊙ (1/G(z))))"),
        ("CSCC", "CSCC(z) = SCC(2*z)/2 + log(D(z) ⊙ (D(z)/G(2*z)))"),
        ("CONNECTED", "CONNECTED(z) = log(G(z))"),
    ],
)
def test_the_papers_theorems_come_out(name, line):
    assert str(species.family(name).gf()).split("\n")[0] == line


def coefficients(expr, equations):
    """The first terms of an expression at w = 1, by sympy and the shown equations alone."""

    def polynomial(terms):
        return sum(c * Z**n for n, c in enumerate(terms))

    def inside(e):
        if isinstance(e, sympy.Sum):
            return sum(e.function.subs(e.limits[0][0], n) for n in range(ORDERS)).subs("w", 1)
        if isinstance(e, sympy.core.function.AppliedUndef):
            if e.func.__name__ == "hadamard":
                left, right = (coefficients(side, equations) for side in e.args)
                return polynomial(
                    a * b * factorial(n) for n, (a, b) in enumerate(zip(left, right, strict=True))
                )
            body = next(line.rhs for line in equations if line.lhs.func == e.func)
            return polynomial(coefficients(body, equations)).subs(Z, e.args[0])
        return e.func(*map(inside, e.args)) if e.args else e.subs("w", 1)

    found = inside(expr)
    return [found.diff(Z, n).subs(Z, 0) / factorial(n) for n in range(ORDERS)]


@pytest.mark.parametrize("kind", ["egf", "graphic", "implication"])
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("SAT", [1, *paper.SAT_TOTALS[:4]]),
        ("CSCC", [0, 0, *(row[0] for row in paper.rows(paper.CSCC_BY_EXCESS)[:3])]),
        ("DIGRAPHS(scc: Z + DICYCLE)", [factorial(n) * 2 ** comb(n, 2) for n in range(5)]),
    ],
)
def test_the_shown_equations_give_the_published_counts(name, counts, kind):
    equations = species.family(name).gf(kind)
    scales = [
        {"egf": 1, "graphic": 2 ** comb(n, 2), "implication": 2 ** (n * n)}[kind] for n in range(ORDERS)
    ]
    expected = [Fraction(count, factorial(n) * scales[n]) for n, count in enumerate(counts)]
    assert coefficients(equations[0].rhs, equations) == expected


def test_steps_explain_a_derived_family(cli):
    out = cli(
        "gf", "-e", "CNF where count(contradictory) == 1 and none(size > 2 and ordinary)", "--steps"
    ).out
    for words in ("marks `count(contradictory)`", "are left out", "inclusion-exclusion", "[h_1 == 1]"):
        assert words in out
    assert "convert to graphic GFs" in cli("gf", "-e", "Z -> DAG", "--steps").out
    assert (
        "knows no generating function for `spine`" in cli("gf", "-e", "CNF where spine == 0", "--steps").out
    )


def test_awkward_names_stay_plain_names(cli):
    text = "marker E, I, lambda, a_b\ngamma = (E + I + lambda + a_b) * Z * SET(gamma)"
    [equation] = species.parse(text)["gamma"].gf()
    assert {symbol.name for symbol in equation.free_symbols} == {"E", "I", "lambda", "a_b", "z"}
    [shown] = json.loads(cli("gf", "a.spec", "--format", "json", spec=text).out)["equations"]
    assert r"\mathrm{a\_b}" in shown["latex"] and r"\mathrm{lambda}" in shown["latex"]
    assert r"\Gamma" not in shown["latex"] and r"\gamma" not in shown["latex"]
    assert eval(shown["sympy"], vars(sympy)).free_symbols == equation.free_symbols


def test_names_are_plain_strings():
    spec = species.parse("marker u\nA = SET(u*Z)\nsolve B: plain from B = Z*A")
    names = [*spec, *spec["A"].markers, *next(spec["A"].objects(1)).marks]
    assert names == ["A", "B", "u", "u"] and {type(name) for name in names} == {str}


@pytest.mark.parametrize(
    ("term", "n"), [("1/n", 0), ("exp(n + w)", 1), ("1/(n - 20)", 20), ("1/(w + 3 - n)", 3)]
)
def test_an_undefined_term_of_a_series_has_a_place(cli, term, n):
    done = cli("count", "a.spec", "-n", "25", "-m", "0..2", spec=f"A = from_egf(series(n, {term}), graph)")
    assert done.status == 2 and f"term {n} of the series is undefined" in done.err
    assert "a.spec:1:24" in done.err


@pytest.mark.parametrize("marker", ["probability", "decimal", "weight"])
def test_a_marker_keeps_a_column_of_its_own(cli, marker):
    spec = f"marker {marker}\nA = GRAPH marking {marker} = m"
    out = cli("stats", "a.spec", "-n", "2", "-p", "1/4", "--by", marker, "--format", "json", spec=spec).out
    rows = json.loads(out)["distribution"]
    assert [(row[f"{marker}_exponent"], row["probability"], len(row)) for row in rows] == [
        (0, "3/4", 4),
        (1, "1/4", 4),
    ]


def test_the_grid_is_the_papers_table(cli):
    header, *lines = cli(
        "count", "-e", "SAT", "-n", "1..5", "-m", "0..12", "--format", "grid"
    ).out.splitlines()
    assert header.split() == ["m\\n", *"12345"]
    published = [[*row, *[0] * (13 - len(row))] for row in paper.rows(paper.SAT_BY_CLAUSES)[:5]]
    assert [tuple(map(int, line.split())) for line in lines] == list(zip(range(13), *published, strict=True))


def test_a_grid_has_one_side_besides_n(cli):
    spec = "marker u\nA = SET(u*CYC(Z))"
    out = cli("count", "a.spec", "-n", "2..3", "--by", "u", "--format", "grid", spec=spec).out
    assert out.split() == [
        "u\\n",
        *"23",
        *"000",
        *"112",
        *"213",
        *"301",
    ]  # Stirling numbers of the first kind
    assert cli("count", "-e", "GRAPH", "-n", "2", "--format", "grid").out.split() == [
        "m\\n",
        *"2",
        *"01",
        *"11",
    ]
    assert "two sides" in cli("count", "a.spec", "-n", "2", "--by", "m,u", "--format", "grid").err


def test_latex_keeps_brackets_and_breaks_long_lines():
    assert (
        r"\odot \left((1 - w\,z)\,\mathrm{e}^{w\,z - z}\right)"
        in species.family("DIGRAPHS(scc: Z + DICYCLE)").gf().latex()
    )
    long = species.family(" + ".join(f"SET(Z^{k})" for k in range(1, 40))).gf().latex()
    assert all(line.count("mathrm") <= 12 for line in long.splitlines()) and long.count("mathrm") == 39


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_takes_any_name_and_nothing_runs_off_the_page(cli):
    spec = """marker λ, 木
    Ärger = SET(λ*Z + 木*Z*Z, card >= 6) + (CNF where spine == 0)
    Ω = POINT(Ärger)[λ % 2 == 0] + (CNF where count(contradictory) == count(source) marking λ = n)
    """.replace("    ", "")
    body = cli("gf", "a.spec", "--steps", "--format", "latex", spec=spec).out
    body += cli("count", "a.spec", "-n", "1", "--by", "λ,木", "--format", "latex").out
    page = (
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{chr(10)}{body}\end{{document}}"
    )
    Path("a.tex").write_text(page, encoding="utf-8")
    log = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], capture_output=True, check=True).stdout
    assert b"Overfull" not in log


def test_signs_and_numbers_come_outside():
    assert str(species.family("-3*(-SCC)[m == 2*n]").gf()).startswith("F(z) = 3*SCC(z)[m == 2 * n]\n")
    assert str(species.family("CSCC[n <= 5]").gf()).startswith("F(z) = CSCC(z)[n <= 5]\n")


def test_steps_cite_what_is_built_in_and_name_what_is_counted():
    found = species.family("SET(Z -> DAG) * SET(Z -> DAG)").steps()
    assert [(step.equation.lhs.name, step.rule[:5]) for step in found] == [
        ("DAG", "built"),
        ("Z_to_DAG", "arrow"),
        ("Sets_of_Z_to_DAG", "set: "),
        ("F", "label"),
    ]
    assert "inclusion-exclusion" in species.family("DAG").steps()[0].rule
