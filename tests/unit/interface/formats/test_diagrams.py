import re

import networkx as nx
import pytest

import species

SPEC = """
Rooted = Z * SET(Rooted)
Inner = Z + Z * Inner * Inner
Middle = Z + Middle * Z * Middle
Leaves = Z + Leaves * Leaves
"""


def read(dot):
    return nx.DiGraph(re.findall(r"(\w+) -> (\w+);", dot))


def test_rooted_trees_are_written_as_each_rooted_tree_once():
    trees = [read(each.to_dot()) for each in species.parse(SPEC)["Rooted"].objects(4)]
    assert all(nx.is_arborescence(tree) and set(tree) == set("1234") for tree in trees)
    assert len({frozenset(tree.edges) for tree in trees}) == 4**3


@pytest.mark.parametrize(("name", "nodes"), [("Inner", 9), ("Middle", 9), ("Leaves", 17)])
def test_the_rule_decides_which_atoms_are_inner_nodes(name, nodes):
    tree = read(species.parse(SPEC)[name].sample(9, seed=1).to_dot())
    assert nx.is_arborescence(tree) and len(tree) == nodes
    assert {degree for _, degree in tree.out_degree} == {0, 2}


def test_a_pointed_class_is_its_tree_with_one_vertex_ringed():
    for each in species.parse(f"{SPEC}A = POINT(Rooted)")["A"].objects(3, unlabelled=True):
        assert len(read(each.to_dot())) == 3
        assert each.to_dot().count("doublecircle") == 1


def test_a_plain_object_is_drawn(cli, tmp_path):
    assert cli("list", "-e", "POINT(SET(CYC(Z)))", "-n", "0..2", "--draw", "a.svg").status == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()
