import pytest
from flint import arb

import species
from species.questions.edge_probability import edge_probability
from species.support.process_state import working_precision


@pytest.mark.parametrize(("text", "value"), [("sqrt(2)^2/2", 1), ("log(n) - log(2) - log(3)", 0)])
def test_an_end_in_disguise_is_exact(text, value):
    assert edge_probability(text, 6).exact == value


@pytest.mark.parametrize(("text", "k"), [("1 - exp(-10^9)", 10**9), ("(2 - 2*exp(-300))/2", 300)])
def test_nothing_cancels_next_to_one(text, k):
    p = edge_probability(text, 6)
    with working_precision(80):
        assert p.complement().overlaps(arb(-k).exp())
        assert min(p.complement().rel_accuracy_bits(), p.odds().rel_accuracy_bits()) > 70


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 + exp(-300)", "just over 1"),
        ("-exp(-300)", "this is -5.1"),
        ("exp(-10^30)", "limit"),
        ("log(-1)", "no finite real value"),
    ],
)
def test_what_is_no_probability(text, cause):
    with pytest.raises(species.InputError, match=cause):
        edge_probability(text, 6)
