from species.equations.egf.constants import least_constants
from species.series.terms.arithmetic import ONE, Z, add, multiply, number
from species.series.terms.nodes import Recursive, Rule


def test_constant_terms_settle_only_in_a_well_founded_system():
    a, b = Rule("A", (), None), Rule("B", (), None)
    a.body = add(ONE, Recursive(b, ()))
    b.body = add(number(2), multiply(Z, Recursive(a, ())))
    assert least_constants([a, b], 4) == {a: number(3), b: number(2)}
    b.body = Recursive(a, ())
    assert least_constants([a, b], 4) is None
