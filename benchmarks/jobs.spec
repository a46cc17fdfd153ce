Trees = Z * SET(Trees)
Binary = Z + Z*Binary*Binary
solve Solved: cnf from SET(-SCC) => Solved = SET(-PAIR(SCC))
Knot = CNF where count(contradictory) == 1 and none(ordinary and size > 2)
marker u
DagSources = DAG marking u = count(source)
SatSources = SAT marking u = count(source)
Contradictions = CNFS(cscc: CSCC marking u = n)
Partitions = SET(SET(Z, card >= 1))
Red = Z + Z*Green*Green + Z*Red*Blue
Green = Z + Z*SET(Blue, card >= 1) + Z*Red*Green
Blue = Z*SEQ(Red) + Z*CYC(Green) + Z*Blue*Blue
