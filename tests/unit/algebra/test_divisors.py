from species.algebra.divisors import divisors


def test_divisors_are_those_found_by_trial():
    for n in range(50):
        assert divisors(n) == [d for d in range(1, n + 1) if n % d == 0]
