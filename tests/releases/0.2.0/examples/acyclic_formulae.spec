# Formulae whose implication digraph has no cycle, so that no two literals are equivalent.
#   species prob examples/acyclic_formulae.spec -n 100 -m 80
Acyclic = CNFS(scc: Z, cscc: ZERO)
check Acyclic == CNF where acyclic
