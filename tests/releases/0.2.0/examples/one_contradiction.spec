# Formulae with exactly one contradictory component.
#   species window examples/one_contradiction.spec --mu 0
marker q
One = at(CNFS(cscc: q*CSCC)[q == 1], q = 1)
check One == CNF where count(contradictory) == 1
