"""Specs that are in no file: statements in `-e`, and standard input."""

import io
import sys

import pytest

import species


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("T = Z*SET(T)", 4**3),
        ("T = Z*SET(T);", 4**3),
        ("SEQ(Z);", 24),
        ("T = Z*SET(T); F = SET(T)", 5**3),
        ("T = Z*SET(T); SET(T)", 5**3),
        ("T = Z*SET(T)\nSET(T)  # forests; rooted", 5**3),
        ("Cycles(k) = SET(CYC(Z), card == k); Cycles(2)", 11),
        ("solve C: graph from SET(C) = GRAPH", 38),
        ("model loops; GRAPH", 2**10),
        ("marker u; A = SET(u*CYC(Z))[u == 1]", 6),
        ("A = GRAPH marking u = count(); A[u == 1]", 38),
    ],
)
def test_statements(cli, text, count):
    assert cli("count", "-n", 4, "-e", text).out.split()[-1] == str(count)
    assert species.family(text).count(4) == count


def test_a_flag_declares_a_marker_in_statements(cli):
    result = cli("count", "-e", "P = SET(u*CYC(Z))", "-n", 3, "--by", "u", "--format", "csv")
    assert result.out.split()[1:] == ["3,1,2", "3,2,3", "3,3,1"]


def test_statements_see_the_file_and_keep_its_model(cli):
    spec = "model loops\nmarker u\nA = GRAPH\nB = A"
    assert cli("count", "a.spec", "-n", 2, "-e", "A = u*B; 3*A", spec=spec).out.split()[-1] == "24"
    assert "one model" in cli("count", "a.spec", "-n", 2, "-e", "model simple; A").err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = Z; SET(B)", "<expression>:1:12"),
        ("A = Z +; A", "<expression>:1:7"),
        ("marker u", "define no family"),
        ("A = Z; A = Z", "defined twice"),
    ],
)
def test_an_error_names_its_place(cli, text, cause):
    result = cli("count", "-n", 2, "-e", text)
    assert result.status == 2 and cause in result.err


def test_claims_in_statements(cli):
    assert cli("check", "-n", 3, "-e", "P = SET(CYC(Z)); check P == SEQ(Z)").status == 0
    assert cli("check", "a.spec", "-n", 3, "-e", "check P == SET(Z)", spec="P = SET(CYC(Z))").status == 1
    assert cli("check", "-e", "SAT").status == cli("check").status == 2


def test_statements_can_be_written_back_as_a_spec():
    written = species.family("A = GRAPH where planar; A[n > 1]").to_spec()
    assert species.parse(written)["F"].count(3) == 8


@pytest.mark.parametrize(
    ("command", "output"), [("count - -n 4", "64"), ("count - T -n 3", "9"), ("check - -n 3", "1 ok")]
)
def test_standard_input(cli, monkeypatch, command, output):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("T = Z·SET(T)\r\n".encode("utf-16"))))
    assert output in cli(*command.split()).out
