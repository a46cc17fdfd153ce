Trees = Z * SET(Trees)
solve Solved: cnf from SET(-SCC) => Solved = SET(-PAIR(SCC))
Knot = CNF where count(contradictory) == 1 and none(ordinary and size > 2)
