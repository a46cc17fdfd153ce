import pytest

from species.support.descent import DeepMemo, memoised


def test_a_recursion_through_c_calls_goes_to_any_depth():
    triangle = memoised(lambda n: n and n + sum(map(triangle, [n - 1])))
    assert triangle(20_000) == 20_000 * 20_001 // 2


def test_an_error_reaches_the_call_that_handles_it():
    memo = DeepMemo()

    def down(n):
        if n == 0:
            raise KeyError(n)
        try:
            return 1 + memo.remembered(n - 1, lambda: down(n - 1))
        except KeyError:
            if n != 300:
                raise
            return 0

    assert down(1000) == 700
    with pytest.raises(KeyError):
        down(299)
    assert not memo.descent.open


def test_a_fenced_block_is_started_once():
    memo, starts = DeepMemo(), []

    def down(n):
        return n and 1 + memo.remembered(n - 1, lambda: down(n - 1))

    def outer():
        with memo.descent.fenced():
            starts.append(1)
            return down(500)

    assert (memo.remembered("outer", outer), starts) == (500, [1])
