# Satisfiable formulae whose clauses have one literal or two: 1, 3, 95, 26365, ...
#   species count examples/sat_with_units.spec -n 0..6
model units

Sat = CNFS(scc: SCC, cscc: ZERO)
check Sat == CNF where satisfiable

# Inclusion-exclusion on the source-like components keeps its form: only `=>` gains the unit clauses.
check SET(-SCC) => Sat == SET(-PAIR(SCC))
