# Formulae with exactly one solution.
#   species count examples/unique_solution.spec Unique -n 1..6
#   species sample examples/unique_solution.spec Unique -n 100 -m 400
Unique = CNF where solutions == 1

# Take the solution to be all true. It is the only one if each source-like component of the implications
# holds a clause of two true literals. Inclusion-exclusion on those that hold none gives the count.
check implication(Unique) == graphic(DIGRAPH) * (exp(-graphic(SCC)) ⊙ graphic(SET(Z)))
