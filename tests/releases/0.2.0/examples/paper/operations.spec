# Section 3, the combinatorial operations.
use "series.spec"

# Proposition (connected graphs): a graph is a set of connected ones.
check GRAPH == SET(GRAPH where connected)
check from_egf(log(G), graph) == GRAPH where connected

# The arrow product multiplies graphic GFs. A marked set of sources is an arrow product.
marker s
check from_graphic(graphic(DICYCLE) * graphic(DAG)) == DICYCLE -> DAG
check at(DIGRAPH marking s = count(source), s = s + 1) == SET(s*SCC) -> DIGRAPH

# Proposition (strongly connected digraphs).
check from_egf(-log(G ⊙ (1/G)), digraph) == DIGRAPH where strongly_connected

# Proposition (implication product): a graphic GF times an implication GF.
check from_implication(graphic(DAG) * implication(CSCC + ONE)) == DAG => (CSCC + ONE)
check from_implication(graphic(SCC) * implication(SAT)) == SCC => SAT
