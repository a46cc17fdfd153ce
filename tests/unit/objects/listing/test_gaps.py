from random import Random

import pytest

from species.objects.listing.gaps import Gaps, open_splits


@pytest.mark.parametrize("sizes", [range(301), range(7, 250), range(300, -1, -1)])
@pytest.mark.parametrize("top", [120, 400])
def test_only_closed_splits_are_skipped(sizes, top):
    random, tables = Random(1), (Gaps(), Gaps())
    left, right = gaps = [random.sample(range(top), top * 9 // 10) for _ in tables]
    for table, known in zip(tables, gaps, strict=True):
        for size in known:
            table.add(size)
    found = list(open_splits(*tables, 300, sizes))
    assert found == [k for k in sizes if k in found]
    assert all(k in left or 300 - k in right for k in sizes if k not in found)
    assert len(found) < len(sizes)
