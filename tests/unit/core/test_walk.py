import pytest

import species
from species.core.walk import least_size, markers


def node(text):
    return species.parse(f"marker u, v\nA = {text}")["A"]._node


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("Z^3 + Z * DICYCLE * A", 3),
        ("SET(DICYCLE, card >= 2)", 4),
        ("POINT(GRAPH)", 1),
        ("DAG[n > 0]", 1),
        ("Z => CSCC", 3),
        ("SAT", 0),
        ("ZERO", float("inf")),
    ],
)
def test_least_size(text, size):
    assert least_size(node(text)) == size


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("u*Z + v*Z*A", "uv"),
        ("at(u*Z, u = v)", "v"),
        ("at(Z, u = v)", ""),
        ("DIGRAPH where any(in u*Z) marking v = m", "v"),
        ("at(exp(u*w*z), u = v)", "v"),
    ],
)
def test_markers(text, names):
    assert markers(node(text)) == set(names)
