import pytest

import species
from species.core.signs import is_signed
from species.core.walk import nodes_under


@pytest.mark.parametrize(
    ("text", "signed"),
    [
        ("2*Z + SET(Z) * CYC(Z)", False),
        ("SEQ(ONE + Z, card <= 2)", False),
        ("SET(ONE + Z, card <= 2)", True),
        ("SEQ(Z) - Z", True),
        ("Z/2", True),
        ("PAIR(DAG)", True),
        ("from_egf(z, plain)", True),
    ],
)
def test_where_weights_can_be_negative_or_fractions(text, signed):
    assert any(map(is_signed, nodes_under(species.family(text)._node))) == signed
