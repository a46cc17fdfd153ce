import pickle

from species.core.models.derivations import EMPTY, branch, collection, named, pointed, product, relabelled


def test_terms_are_written_with_their_brackets():
    cycles = collection("SET", [collection("CYC", [1, 3]), collection("SEQ", []), EMPTY])
    assert str(branch(1, pointed(3, cycles))) == "#2:point(3, {<1, 3>, [], ()})"
    assert str(product(named("SCC", [1, 2]), product(3, 4), "->")) == "(SCC{1, 2} -> (3, 4))"


def test_relabelling_leaves_branch_numbers_alone():
    assert str(relabelled(branch(0, pointed(2, product(1, 2))), {1: 7, 2: 9}.get)) == "#1:point(9, (7, 9))"


def test_terms_with_the_same_labels_and_constructors_differ_by_shape():
    assert collection("SEQ", [collection("SEQ", [1]), 2]) != collection("SEQ", [collection("SEQ", [1, 2])])


def test_depth_needs_no_recursion():
    path = EMPTY
    for label in range(100_000, 0, -1):
        path = product(label, path)
    copy = pickle.loads(pickle.dumps(path))
    assert copy in {path}
    assert str(copy).endswith("(100000, ()" + ")" * 100_000)
