from species.core.models.model import CNF, GRAPH
from species.core.thresholds import Thresholds
from species.questions.check.budget import Budget, extent


def test_a_range_of_m_needs_a_size_at_which_it_fits():
    # Formulae on 4, 5 and 6 variables have at most 24, 40 and 60 clauses.
    assert [Budget(m=range(30, m + 1)).needed_size(CNF, Thresholds(), True) for m in (40, 41)] == [5, 6]


def test_the_constants_set_the_size_unless_n_does():
    constants = Thresholds(size=9)
    assert [Budget(n).needed_size(GRAPH, constants, False) for n in (None, 4)] == [9, 4]


def test_an_extent_in_words():
    cells = [(0, 0), (1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (4, 2)]
    assert extent(GRAPH, cells) == "n = 0..2, every m; n = 3, m = 0..1; n = 4, m = 2"
