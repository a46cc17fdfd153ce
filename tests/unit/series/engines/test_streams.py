from operator import not_

import pytest

from species.series.engines.streams import Stream, convolution_factors, convolution_terms
from species.series.errors import CircularError
from species.support.descent import Descent


def convolution(left, right, n):
    lists = convolution_terms(left, right, n, range(n + 1), not_)
    pairs = (pair for ks in lists for pair in zip(*convolution_factors(left, right, n, ks), strict=True))
    return sum(x * y for x, y in pairs)


DENSE, GAPS, SHORT, ZEROS = [1, 2, 3, 4, 5, 6, 7], [0, 2, 0, 0, 3, 0, 1], [0, 0, 5, 1, 0, 0, 0], [0] * 7


@pytest.mark.parametrize("first", [DENSE, GAPS, SHORT, ZEROS])
@pytest.mark.parametrize("second", [DENSE, GAPS, SHORT])
def test_a_convolution_is_the_same_however_many_terms_are_known(first, second):
    for known_left in range(7):
        for known_right in range(7):
            left, right = Stream(first.__getitem__), Stream(second.__getitem__)
            left[known_left], right[known_right]
            for n in (5, 2, 6):
                assert convolution(left, right, n) == sum(first[k] * second[n - k] for k in range(n + 1))


def test_a_term_that_meets_only_a_zero_is_not_read():
    """B = z + B^2 gives the Catalan numbers, though term n of B^2 has the summand B_0 B_n."""
    trees = Stream(lambda n: (n == 1) + convolution(trees, trees, n) if n else 0)
    assert [trees[n] for n in range(8)] == [0, 1, 1, 2, 5, 14, 42, 132]


def test_a_term_that_depends_on_itself_is_an_error():
    descent = Descent()
    ones = Stream(lambda n: 1, descent)
    circular = Stream(lambda n: convolution(ones, circular, n), descent)
    with pytest.raises(CircularError):
        circular[0]
