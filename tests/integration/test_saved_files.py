"""Specs as people save them, and as nobody would."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import species
from species.interface.formats.dimacs import parse_dimacs
from species.support.diagnostics import Source

SPEC = """# Après Robinson
marker u
Dags = DIGRAPHS(scc: Z, source: u)
Pick(A, k) = A[u <= k] where all(size < 2 or in DICYCLE) marking u = count(sink)
solve X: digraph from SET(-Z) -> X = ONE
A = X - 2 * Dags[n >= 3]
    + digraph{1->2} * SEQ(Z, card == 1)
check egf(A) == exp(z) / (1 - z^2) ⊙ series(n, (1 + w)^binomial(n, 2))
"""
PLAIN = SPEC.replace(" ⊙ ", " * ")
DIMACS = "c a formula\np cnf 4 3\n1 -2 0\n2 3 0 -4\n1 0\n%\n0\n"
PIECES = [
    *'()[]{},:=+-*/^%<>#"\n\t 01⊙²\0é',
    "->",
    "=>",
    " where ",
    " not ",
    "SET",
    "CNF",
    "A",
    "z",
    "u",
    "n",
    "9999",
    "p cnf",
    "c",
]


@pytest.mark.parametrize(
    "data",
    [
        *(
            PLAIN.encode(name)
            for name in (
                "utf-8",
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp850",
            )
        ),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace(" ", "\t").encode(),
        PLAIN.replace(" ", "\u00a0").encode(),
        PLAIN.replace(" ", "\u00a0").replace("*", "×").encode("cp1252"),
        SPEC.replace("->", "→")
        .replace("-", "−")
        .replace(">=", "≥")
        .replace("^2", "²")
        .replace("*", "·")
        .encode(),
        PLAIN.replace("SET", "Set").replace("SEQ", "seq").replace("card ==", "card =").encode(),
        PLAIN.replace("Dags", "Da\u200bgs").rstrip().encode(),
    ],
    ids=range(16),
)
def test_a_variant_reads_as_the_clean_file(tmp_path, data):
    (tmp_path / "a.spec").write_bytes(data)
    # There are 25 DAGs on 3 vertices, and 6 ways to place one arc.
    assert species.load(tmp_path / "a.spec")["A"].count(3) == 25 - 2 * 25 + 6


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("Имя = Z".encode("cp1251"), "not UTF-8"),
        ("A = Z → Z".encode("cp1252", "replace"), "save the file as UTF-8"),
        ("A = Z → Z".encode().decode("cp1252").encode(), "encoding"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"{\\rtf1 A = Z}", "rich text"),
        ("A = Z".encode("utf-16")[:-1], "breaks off"),
    ],
)
def test_a_variant_that_cannot_be_read_names_the_cause(tmp_path, data, words):
    (tmp_path / "a.spec").write_bytes(data)
    with pytest.raises(species.InputError, match=words):
        species.load(tmp_path / "a.spec")


def mutated(random, text):
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(text)), random.randrange(len(text))
        piece = random.choice([random.choice(PIECES), "", text[other : other + random.randint(1, 12)]])
        text = text[:start] + piece + text[start + random.randint(0, 5) :]
    return text


def places_are_inside(error):
    return all(
        0 <= d.span.start <= d.span.end <= len(d.span.source.text) for d in error.diagnostics if d.span
    )


@pytest.mark.filterwarnings("ignore:warning")
@settings(max_examples=300)
@given(st.randoms(use_true_random=True))
def test_a_mangled_spec_works_or_gets_an_error(random):
    try:
        for family in species.parse(mutated(random, SPEC)).values():
            assert family.sort == "series" or family.count(2) == sum(family.counts(2, by="m").values())
    except species.SpeciesError as error:
        assert str(error).startswith("error: ") and places_are_inside(error)


@settings(max_examples=500)
@given(st.randoms(use_true_random=True))
def test_a_mangled_formula_is_read_or_gets_an_error(random):
    try:
        found = parse_dimacs(Source("f", mutated(random, DIMACS)))
        assert all(0 < abs(a) <= abs(b) <= found.n for a, b in found.pairs)
    except species.InputError as error:
        assert str(error).startswith("error: ") and places_are_inside(error)


@pytest.mark.parametrize(
    "code", ["\x1b[0m", "\x1b[m", "\x1b[38;5;81m", "\x1b(B", "\x1b[K", "[01;32m", "^[[0m"]
)
@pytest.mark.parametrize(
    ("command", "text"),
    [
        (("count", "-n", 3), "A = Z\n@B@ = @SET@(A)\n"),
        (("convert",), "with(combstruct):\n{T = @Prod@(Z, Set(T))}\n"),
        (("inspect",), "p cnf 2 1\n1 @-2@ 0\n"),
        (("inspect",), "c\n@p cnf 2 1\n1 -2 0\n"),
        (("inspect",), "c\np cnf 2 1@\n1 -2 0\n"),
    ],
)
def test_terminal_codes_are_named_once(cli, code, command, text):
    result = cli(*command, "a.spec", spec=text.replace("@", code))
    assert (result.status, result.err.count("error:")) == (2, 1)
    assert "terminal colour codes" in result.err and "a.spec:2:" in result.err and "\x1b" not in result.err


def test_what_is_no_terminal_code_or_does_no_harm():
    assert species.parse("A = SEQ(Z)  # \x1b[32mpaths\x1b[0m")["A"].count(3) == 6
    with pytest.raises(species.InputError, match="a product needs"):
        species.family("GRAPH[2m > n]")
