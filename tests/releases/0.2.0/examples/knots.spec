# Say what you want, and the generating function is derived.
#   species gf examples/knots.spec --steps
OneKnot = CNF where count(contradictory) == 1 and none(ordinary and size > 2)

# The same family, built by hand.
marker q
check OneKnot == at(CNFS(scc: SCC[n <= 2], cscc: q*CSCC)[q == 1], q = 1)
