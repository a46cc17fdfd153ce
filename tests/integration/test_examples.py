"""The gallery, the paper and the notebook."""

import sys
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from pygments.lexers import get_lexer_by_name
from pygments.token import Error, Keyword
from support import brute

import species

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
specs = pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.spec")), ids=lambda path: path.stem)


@specs
def test_every_claim_holds(path):
    report = species.load(path).check()
    assert any(outcome.claim.startswith("check") for outcome in report.outcomes)
    assert {outcome.status for outcome in report.outcomes} == {"ok"}, report


def test_two_fixed_variables_against_truth_tables():
    extendable = (x for x in brute.everything("cnf", 3) if brute.solutions(3, [*x.edges, (1, 1), (-2, -2)]))
    fixed = species.load(EXAMPLES / "fixed_variables.spec").evaluate("Fixed(2)")
    assert fixed.counts(3, by="m") == Counter((3, x.m) for x in extendable)


def test_xor_sat_against_truth_tables():
    """An equation x_a + x_b = c is satisfiable with the others if some cut has just the edges with c = 1."""
    expected = Counter()
    for x in brute.everything("graph", 4):
        cuts = {tuple(side[a - 1] != side[b - 1] for a, b in x.edges) for side in product((0, 1), repeat=4)}
        expected[4, x.m] += Fraction(len(cuts), 2**x.m)
    assert species.load(EXAMPLES / "xor_sat.spec")["XorSat"].counts(4, by="m") == expected


@specs
def test_the_lexer_knows_every_token(path):
    tokens = list(get_lexer_by_name("species").get_tokens(path.read_text(encoding="utf-8")))
    assert (Keyword, "check") in tokens
    assert not [text for kind, text in tokens if kind is Error]


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    NotebookClient(notebook, kernel_name="python3", timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"text/latex", "image/svg+xml"} <= {kind for output in outputs for kind in output.get("data", {})}
    assert not [output for output in outputs if "error:" in output.get("text", "")]
    assert any("1 ok" in output.get("text", "") for output in outputs)
