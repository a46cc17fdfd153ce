from species.core.models.model import CNF
from species.questions.check.draws import random_objects


def test_random_objects_run_from_empty_to_complete():
    counts = {found.m for found in random_objects(CNF, 5, range(41))}
    assert {0, 5, 20, 40} <= counts


def test_random_objects_keep_to_the_range():
    counts = {found.m for found in random_objects(CNF, 5, range(30, 36))}
    assert (min(counts), max(counts)) == (30, 35)
