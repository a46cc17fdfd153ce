# Each formula, weighed by its number of solutions, so that `prob` gives their mean.
#   species prob examples/mean_solutions.spec -n 1000 -p 1/2000
# A solution is a set of true literals, one for each variable, that send no arc to the false ones. The false
# ones are the left side of the product.
WithSolution = DIGRAPH => ONE

marker u
check WithSolution == at(at(CNF marking u = solutions, u = 1 + u)[u == 1], u = 1)
check egf(WithSolution) == series(n, 2^n * (1 + w)^(3*binomial(n, 2)))
