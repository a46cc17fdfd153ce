"""A uniform rooted tree on N labels, by networkx."""

import os

import networkx as nx

tree = nx.random_labeled_rooted_tree(int(os.environ["N"]), seed=1)
print(tree.graph["root"], list(tree.edges))
