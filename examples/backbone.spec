# The backbone is the set of variables that have one value in every solution. Its mean is one command.
#   species mean -e SAT --of backbone -n 1000 -p 1/2000
#   species window -e SAT --of backbone
# `Backbone` is the family behind them: each satisfiable formula, weighed by the size of its backbone.
use "mean_spine.spec"

# In a satisfiable formula the spine holds one literal of each variable in the backbone: the false one.
Backbone = 2*POINT(SAT) - (Reaching => SAT)
check Backbone == at(at(SAT marking u = backbone, u = 1 + u)[u == 1], u = 1)
