# The spine is the set of literals that imply their own negation: the order parameter of the transition.
#   species mean -e CNF --of spine -n 1000 -p 1/2000     # 72.010151956041377358
#   species window -e CNF --of spine                     # it grows like n^(2/3)
# `Spine` is the family behind them. It weighs each formula by the size of its spine, so `prob` gives the mean.
#   species prob examples/mean_spine.spec -n 4 -m 4      # 1608/1771

# A digraph with a root splits into the vertices that reach the root, and the rest.
solve Reaching: digraph from Reaching -> DIGRAPH = POINT(DIGRAPH)

# A literal is outside the spine just when those that imply its negation are consistent.
Outside = Reaching => CNF
Spine = 2*POINT(CNF) - Outside

# To choose one of u things is to take the coefficient of u in (1 + u)^things.
marker u
check Spine == at(at(CNF marking u = spine, u = 1 + u)[u == 1], u = 1)
