# Satisfiable 2-CNF formulae: no component of the implication digraph is contradictory.
#   species count examples/sat.spec -n 1..7
Sat = CNFS(scc: SCC, cscc: ZERO)
check Sat == CNF where satisfiable
