# All formulae, with u marking the variables that lie in contradictory components.
#   species stats examples/contradictory_variables.spec -n 30 -m 45 --by u
marker u
ByContradiction = CNFS(cscc: CSCC marking u = n)
check ByContradiction == CNF marking u = total(size, contradictory)
