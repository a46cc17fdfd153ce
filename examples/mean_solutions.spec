# The mean number of solutions is one command.
#   species mean -e CNF --of solutions -n 1000 -p 1/2000 --variance
# `WithSolution` is the family behind it: each formula, weighed by its number of solutions.
# A solution is a set of true literals, one for each variable, that send no arc to the false ones. The false
# ones are the left side of the product.
WithSolution = DIGRAPH => ONE

marker u
check WithSolution == at(at(CNF marking u = solutions, u = 1 + u)[u == 1], u = 1)
check egf(WithSolution) == series(n, 2^n * (1 + w)^(3*binomial(n, 2)))
