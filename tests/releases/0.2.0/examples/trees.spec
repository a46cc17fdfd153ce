# Labelled trees. Cayley counted n^(n-2) of them, and so n^(n-1) with a root.
#   species sample examples/trees.spec Rooted -n 12
Tree = GRAPH where connected and acyclic
check Tree == CONNECTED[m == n - 1]

# A rooted tree is a root and a set of rooted trees.
Rooted = Z * SET(Rooted)
check egf(Rooted) == at(egf(POINT(Tree)), w = 1)
