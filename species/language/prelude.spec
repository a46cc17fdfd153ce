# The built-in families that the language can say. Every spec sees these names, and may shadow them.

solve CONNECTED: graph from SET(CONNECTED) = GRAPH
solve SCC: digraph from DIGRAPHS(scc: SCC) = DIGRAPH
solve CSCC: cnf from CNFS(scc: SCC, cscc: CSCC) = CNF

DAG = DIGRAPHS(scc: Z)
SAT = CNFS(scc: SCC, cscc: ZERO)
UNSAT = CNF where not satisfiable
