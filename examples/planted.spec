# The planted model: choose an assignment, and then clauses that it satisfies. So a formula is drawn in
# proportion to its number of solutions, where `SAT` draws the satisfiable ones uniformly.
#   species sample examples/planted.spec -n 20 -m 40 --format dimacs
# The false literals are the left side of the product: no arc leads to them from a true one.
Planted = DIGRAPH => ONE

# Up to the 2^n changes of sign, the assignment is all true, and every clause has a positive literal.
check egf(Planted) == at(egf(CNF where clauses(0) == 0), z = 2*z)
