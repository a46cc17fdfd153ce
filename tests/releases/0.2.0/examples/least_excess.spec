# A contradictory component has more clauses than variables. These have just one more.
#   species sample examples/least_excess.spec Least -n 12 --draw least.svg
Least = CSCC[m - n == 1]
check Least == CNF where strongly_connected and m == n + 1

# The unsatisfiable formulae in which every contradictory component is of that kind.
Barely = CNFS(cscc: Least) - SAT
check Barely == UNSAT where all(ordinary or edges == size + 1)
