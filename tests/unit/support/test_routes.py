import logging
import math
import pickle
import re

import pytest
from support.routes import forced, watched

from species.support.journal import Journal, explained
from species.support.routes import RemoteCall, Route, RouteTable, overriding, received

# Each route finds the sum of 1 to n, and tells its own name.
SUMS = RouteTable(
    "sum",
    Route(name="table", when="it is small", cost="nothing", run={2: (3, "table")}.get),
    Route(
        name="pairs",
        when="n is even and large",
        cost="one product",
        applies=lambda n: n % 2 == 0,
        pays=lambda n: n > 10,
        seconds=lambda n: 1 / n,
        run=lambda n: (n // 2 * (n + 1), "pairs"),
    ),
    Route(name="formula", when="always", cost="one product", run=lambda n: (math.comb(n + 1, 2), "formula")),
)


def total(n):
    return SUMS.answer(n)


@pytest.mark.parametrize(
    ("n", "expected"), [(2, (3, "table")), (4, (10, "formula")), (11, (66, "formula")), (12, (78, "pairs"))]
)
def test_the_first_route_that_applies_pays_and_answers_is_taken(n, expected):
    assert total(n) == expected


def test_a_forced_route_need_not_pay_but_must_apply():
    with forced("sum/pairs"):
        assert [total(2), total(3)] == [(3, "pairs"), (6, "formula")]
    with pytest.raises(AssertionError, match="did not run"), forced("sum/pairs"):
        total(3)


def test_an_avoided_route_is_skipped():
    with overriding(avoided=["sum/pairs"]):
        assert total(12) == (78, "formula")


def test_a_remote_call_takes_the_overrides_and_brings_back_the_record():
    with watched("sum/pairs") as answered:
        call = RemoteCall(SUMS.answer)
    outcome = pickle.loads(pickle.dumps(call(4)))
    with watched() as merged:
        assert received(outcome) == (10, "pairs")
    assert (answered, merged) == (set(), {"sum/pairs"})


def lines(caplog):
    found = [re.sub(r"\d+\.\d\d s", "T", message) for message in caplog.messages]
    caplog.clear()
    return found


def test_the_log_has_one_line_for_each_route(caplog):
    outer = RouteTable(
        "twice", Route(name="both", when="always", cost="two sums", run=lambda n: total(n) + total(2))
    )
    with caplog.at_level(logging.INFO, "species"), explained():
        outer.answer(20)
    assert lines(caplog) == [
        "twice/both (T): always. Cost: two sums",
        "  sum/table (T in 2 runs, 1 with no answer): it is small. Cost: nothing",
        "  sum/pairs (T): n is even and large. Cost: one product, estimated at T",
    ]


def test_an_iterator_logs_new_routes_and_then_the_totals(caplog):
    journal, logged = Journal(), []
    with caplog.at_level(logging.INFO, "species"):
        for _ in range(3):
            with explained(journal):
                total(2)
            logged.append(len(lines(caplog)))
        with pytest.raises(StopIteration), explained(journal):
            next(iter(()))
    assert logged == [1, 0, 0]
    assert lines(caplog) == ["sum/table (T in 3 runs): it is small. Cost: nothing"]
