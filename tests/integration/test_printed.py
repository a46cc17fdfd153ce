"""What is printed is what is evaluated: each form of the equations, read back, gives the counts."""

import random
import re

import pytest
from support import printed
from support.random_specs import random_spec

import species
from species.equations.printing.symbols import as_python

# Names that we or sympy have a use for.
AWKWARD = "k h h_1 t_1 G D Set F H1 E I S N e pi lambda exp log sqrt at select Sum Integer".split()  # noqa: SIM905
SIZES, EDGES = range(printed.SIZE + 1), range(printed.EDGES + 1)


def drawn(seed):
    """A random spec under awkward names: its text, its family and its two markers."""
    generator = random.Random(seed)
    text = random_spec(
        generator, ["plain", "graph", "digraph", "cnf"][seed % 4], signed=seed % 3 == 0, loops=seed % 5 == 2
    )
    names = dict(zip("uvAB", generator.sample(AWKWARD, 4), strict=True))
    return re.sub(r"\b[uvAB]\b", lambda found: names[found[0]], text)


def last(text):
    spec = species.parse(text)
    return spec[list(spec)[-1]]


def table(family, markers):
    return family.counts(SIZES, EDGES, by=markers)


CHOSEN = [
    "marker T\nA = GRAPH where none(edges > size + 1) marking T = count(edges == size)",
    "model loops\nA = SCC[m > n + 1]",
    "marker k\nA = SET(k*Z, card >= 5) + CYC(k*Z, card >= 2)",
    "marker h_1\nA = (CNF where count(contradictory) == count(source)) marking h_1 = n",
    "marker h\nA = (DIGRAPH marking h = n)[h <= 2] where count() == count(sink) marking h = count(sink)",
    "A = DIGRAPHS(scc: Z + DICYCLE)",
    "G = SET(Z*Z + CYC(Z))\nD = SEQ(G*Z)\nSet = (G + D) -> SCC",
    "n = SET(CYC(Z, card >= 2))\nw = SEQ(Z*n)\nz = n*w <-> GRAPH",
    "marker exp, F\nRational = SET(exp*Z + F*Z*Z)\nlog = POINT(Rational*CYC(Z))",
    "marker u\nForest(A) = SET(A*Forest(A))\nB = at(Forest(Z), u = 2) + Forest(u*Z)",
    "marker u\nT = Z + u*Z*at(T, u = 2*u) + SET(T, card >= 2)",
    "marker u\nA = at((GRAPH marking u = m)[u + n != 5], u = 1 + u) marking u = n % 2",
    "A = from_egf(series(k, (1 + w)^(k*(k - 1)/2)*binomial(k + 1, 2)) ⊙ series(k, factorial(k)), digraph)",
]


@pytest.mark.parametrize("text", [*CHOSEN, *map(drawn, range(24))], ids=lambda _: "")
def test_every_form_means_the_series_that_is_counted(text):
    family = last(text)
    expected, equations = table(family, family.markers), family.gf()
    written = family.to_spec()
    back = last(written)
    assert (back.sort, table(back, family.markers)) == (family.sort, expected)
    if "enumerated" in str(equations):
        assert "knows no generating function" in written
        return
    assert "as it was defined" not in written
    forms = {
        "text": printed.from_text(str(equations)),
        "sympy": printed.from_sympy("\n".join(map(as_python, equations))),
        "latex": printed.from_latex(equations.latex()),
    }
    assert {style: printed.counts(form, family.markers) for style, form in forms.items()} == dict.fromkeys(
        forms, expected
    )


def test_the_reader_knows_the_published_counts_and_sees_a_lost_bracket():
    text = str(species.family("DIGRAPHS(scc: Z + DICYCLE)").gf())
    found = printed.counts(printed.from_text(text), [])
    # Of the 64 digraphs on three vertices, the 16 strong ones that are no cycle are left out.
    assert sum(count for (n, _), count in found.items() if n == 3) == 64 - 16
    spoilt = text.replace("((1 - w*z)*exp(w*z - z))", "(1 - w*z)*exp(w*z - z)")
    assert printed.counts(printed.from_text(spoilt), []) != found


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("solve X: plain from Z*X = Z + Z*Z*X*X", "solve X_egf: series from X_egf*z = z + X_egf^2*z^2"),
        ("A = at(egf(GRAPH), w = exp(w) - 1)", "A = series(n, exp(w)^binomial(n, 2))"),
        ("T = Z + (T -> T)\nA = at(egf(T), w = 1)", "A = at(T, w = 1)"),
        (
            "marker u\nA = DIGRAPH marking u = count(source)*count(sink)",
            "A = DIGRAPH marking u = count(source) * count(sink)",
        ),
    ],
)
def test_the_spec_has_a_form_for_what_is_no_plain_formula(text, line):
    assert line in last(text).to_spec().splitlines()


def test_an_enumerated_family_is_written_with_all_that_it_uses(cli, tmp_path):
    (tmp_path / "b.spec").write_text("Free(A) = A where spine == 0\nUnused = Z")
    out = cli("gf", "a.spec", "-e", "F[n < 3]", "--format", "spec", spec='use "b.spec"\nF = Free(CNF)').out
    assert "Unused" not in out and "use " not in out
    assert (
        last(out).count(2) == 7
    )  # No clause, one of the four, or one of the two pairs that force no literal.
    with pytest.raises(species.SpeciesError, match="cannot be written as a spec"):
        species.family("GRAPH").where(lambda graph: True).to_spec()


def test_two_enumerated_parts_with_one_text_stay_apart():
    [equation] = last("Free(A) = A where spine == 0\nB = Free(CNF) - Free(CNF[m < 2])").gf()
    assert len(equation.rhs.args) == 2
