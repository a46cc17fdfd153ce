"""Notes, warnings and hints: what the commands say beside their results."""

import pytest


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        # Permutations by cycles: the Stirling numbers 2, 3, 1.
        ("count -e SET(u*CYC(Z)) -n 3 --by u", ["3,1,2", "3,2,3", "3,3,1"]),
        ("count -e SET(size*CYC(Z)) -n 3 --at size=2", ["3,24"]),
        ("count -e SET(u*CYC(v*Z)) -n 2 --by u --at v=3", ["2,1,9", "2,2,9"]),
        ("count -e exp(u*z) -n 2 --by u", ["2,2,1"]),
        ("stats -e SET(u*CYC(Z)) -n 2 --by u", ["1,1,1/2,0.500000000000", "2,1,1/2,0.500000000000"]),
        ("prob -e SET(u*CONNECTED) -n 3 -m 1 --at u=3 --digits 2", ["3,1,9.0"]),
    ],
)
def test_with_no_file_a_flag_declares_its_marker(cli, arguments, rows):
    assert cli(*arguments.split(), "--format", "csv").out.split()[1:] == rows


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-e", "SAT marking u = pure", "--by", "v"], "`v` is not a marker"),
        (["-e", "SAT", "--at", "SAT=2"], "`SAT` is not a marker"),
        (["-e", "exp(z)", "--at", "z=2"], "`z` is not a marker"),
        (["-e", "SAT where pure > 0", "--by", "pure"], "`pure` is not a marker"),
        (["a.spec", "-e", "SET(u*A)", "--by", "u"], "a marker, declare it: `marker u`"),
        (["-e", "SET(u*Z)"], "`--by u`"),
    ],
)
def test_what_a_flag_does_not_declare(cli, arguments, cause):
    result = cli("count", "-n", 2, *arguments, spec="A = Z")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("prob -m 1", "note: `u`, `v` were set to 1"),
        ("prob -p 1/2 --at u=0", "note: `v` was set to 1"),
        ("prob -m 1 --at u=1,v=1", ""),
        ("count --by v", "note: `u` was set to 1"),
        ("count --by v --at u=2", ""),
        ("stats --by u", "note: `v` was set to 1"),
        ("count -e at(A,u=1,v=1)", ""),
    ],
)
def test_a_marker_that_is_set_to_one_gets_a_note(cli, arguments, note):
    result = cli(
        *arguments.split(), "a.spec", "-n", 2, spec="marker u, v\nA = CNF marking u = pure, v = unused"
    )
    assert (result.status, result.err.partition("\n")[0]) == (0, note) and "note" not in result.out


def test_the_note_on_a_series_says_how_to_get_its_coefficients(cli):
    result = cli("count", "a.spec", "-n", "0..5", "--format", "bfile", spec="f = 1/(1 - z - z^2)")
    assert result.out.split()[1::2] == ["1", "1", "4", "18", "120", "960"] and "n! times" in result.err
    advised = cli(*result.err.split("`")[-2].split(), "a.spec", "-n", "0..5", "--format", "bfile")
    assert advised.out.split()[1::2] == ["1", "1", "2", "3", "5", "8"] and not advised.err


@pytest.mark.parametrize(
    ("expression", "sizes", "warning"),
    [
        ("SET(Z/2)", "0..3", "only whole numbers in a b-file, which first fails at n = 1"),
        ("SET(10*Z)", "998..1001", "over 1,000 digits in a b-file, which first fails at n = 1000"),
        ("SET(-10*Z)", "998..999", None),
    ],
)
def test_a_b_file_that_the_oeis_would_not_take(cli, expression, sizes, warning):
    result = cli("count", "-e", expression, "-n", sizes, "--format", "bfile")
    assert result.status == 0 and (warning in result.err if warning else not result.err)
    assert not cli("count", "-e", expression, "-n", sizes, "--format", "csv").err
