"""Which clauses a file holds, and what is said of it."""

import pytest

from species.interface.formats.dimacs import parse_dimacs, read_clauses
from species.support.diagnostics import InputError, Source


def parsed(text):
    return parse_dimacs(Source("f", text))


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 4 2\n1 -2 0\n2 3 0\n",
        "c SATLIB\nc\np cnf 4  2 \n 1 -2 0\n2 3 0\n%\n0\n\n",
        "p cnf 4 2\n1\n-2\n0 2 3 0",
        "p\tcnf\t4\t2\n-2\t1\t0\nc late\n3 +2 0\ncomment",
        "p cnf 4 2\n1 −2 0 c beside\n2\u00a03 0\n",
        "% by hand\nP CNF 4 2 0\n1 -2 0 # one\n2 3 0 // two\n",
        "p cnf 4 2\n1,-2,0\n2, 3, 0\n",
    ],
)
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n")]
)
def test_files_as_they_really_are(tmp_path, text, encoding, ending):
    (tmp_path / "f.cnf").write_bytes(text.replace("\n", ending).encode(encoding))
    found = read_clauses(str(tmp_path / "f.cnf"))
    assert (found.n, found.pairs.tolist(), found.found, found.doubts) == (4, [[1, -2], [2, 3]], (), ())


@pytest.mark.parametrize(
    ("text", "n", "kinds"),
    [
        ("4\n1 -2\n2 3\n", 4, ["bare_header"]),
        ("4 2\n1 -2\n2 3\n", 4, ["bare_header"]),
        ("4\n2\n1 -2\n2 3\n", 4, ["bare_header"]),
        ("2 3\n1 -2 0\n2 3 0\n", 3, ["bare_header"]),
        ("2\n1 -2\n2 3\n", 3, ["bare_header", "variable_count"]),
        ("4 9\n1 -2\n2 3\n", 4, ["bare_header", "clause_count"]),
        ("4 1\n1 -2 0\n2 3 0\n", 4, ["bare_header", "clause_count"]),
        ("1 -2\n2 3\n", 3, ["no_header"]),
        ("1 -2 0\n2 3 0\n", 3, ["no_header"]),
        ("p cnf 4 5\n1 -2 0\n2 3 0\n", 4, ["clause_count"]),
        ("p cnf 2 2\n1 -2 0\n2 3 0\n", 3, ["variable_count"]),
        ("p cnf\n1 -2 0\n2 3 0\n", 3, ["variable_count"]),
        ("p cnf 4 2\n1 -2\n2 3\n", 4, ["no_zeros"]),
        ("p cnf 4 2\n1 -2 0\n2 3", 4, ["unfinished"]),
        ("p cnf 4 2\n1 -2 0\n2 3 0\n0\n", 4, ["closing_zero"]),
        ("p cnf 4 3\n1\n-2 0\n2 3 0\n", 4, ["open_line", "clause_count"]),
        ("Random 2-SAT\np cnf 4 2\n1 -2 0\n2 3 0\n", 4, ["title"]),
    ],
)
def test_every_guess_is_reported(text, n, kinds):
    found = parsed(text)
    assert (found.n, found.pairs.tolist()) == (n, [[1, -2], [2, 3]])
    assert [doubt.kind for doubt in found.doubts] == kinds


@pytest.mark.parametrize(
    ("clause", "pairs", "kinds"),
    [
        ("-3 0", [[-3, -3], [1, 2]], ["unit"]),
        ("3 3 0", [[1, 2], [3, 3]], ["unit", "literal_twice"]),
        ("3 -2 3 0", [[-2, 3], [1, 2]], ["literal_twice"]),
        ("2 1 0", [[1, 2]], ["repeated"]),
        ("3 -3 0", [[1, 2]], ["tautology"]),
        ("3 1 -3 0", [[1, 2]], ["tautology"]),
        ("0", [[1, 2]], ["empty"]),
    ],
)
def test_unusual_clauses(clause, pairs, kinds):
    found = parsed(f"p cnf 3 2\n1 2 0\n{clause}\n")
    assert (found.pairs.tolist(), found.doubts) == (pairs, ())
    assert [(each.kind, each.line, each.times) for each in found.found] == [(kind, 3, 1) for kind in kinds]


def test_a_first_line_that_does_not_fit_as_counts_is_a_clause():
    found = parsed("1 2\n-1 3\n")
    assert found.pairs.tolist() == [[-1, 3], [1, 2]]
    assert "the first line is read as a clause" in found.doubts[0].message


@pytest.mark.parametrize("text", ["p cnf 0 0", "p cnf 3 0\n%\n0\n"])
def test_a_formula_may_have_no_clause(text):
    assert (parsed(text).m, parsed(text).doubts) == (0, ())


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("p cnf 3 1\n\n1 2 3 0\n", 3, "3-literal"),
        ("p cnf 3 1\n1 -1 2 3 0\n", 2, "4-literal"),
        ("3\n1 2\n1 2 3\n", 3, "3-literal"),
        *(
            (f"p cnf 3 1\n1 {word} 0\n", 2, "expected a literal")
            for word in ["2.0", "2c", "-", "--2", "2-3", "-0", "x", "1,000"]
        ),
        (f"p cnf 3 1\n1 {'9' * 30} 0\n", 2, "expected a literal"),
        ("p cnf 3 1\n1 2 0\np cnf 3 1\n", 3, "second header"),
        ("1 2 0\np cnf 3 1\n", 1, "before the header"),
        ("p cnf 3 1\n1 2 0\n%\n2 3 0\n", 4, "after the `%`"),
        ("p wcnf 3 1 9\n9 1 2 0\n", 1, "not a DIMACS"),
        ("p edge 3 1\ne 1 2\n", 1, "not a DIMACS"),
        ("Dear reader,\n1 2 0\n", 1, "not a DIMACS"),
        ("1\n2\n3\n", 1, "not a DIMACS"),
        ("0 1\n1 2\n2 0\n", 1, "some do not"),
        ("2\n\n3 1\n1 -3\n\n3 2\n1 2\n-1 3\n", 1, "list of formulae"),
        ("p cnf 99999999999 0\n", 1, "limit"),
        ("1 99999999999 0\n", 1, "limit"),
    ],
)
def test_what_is_no_formula_is_named_with_its_line(text, line, words):
    with pytest.raises(InputError, match=words) as error:
        parsed(text)
    assert error.value.diagnostics[0].span.line == line


@pytest.mark.parametrize("text", ["", "c nothing\n"])
def test_an_empty_file_is_no_formula(text):
    with pytest.raises(InputError, match="no header and no clauses"):
        parsed(text)
