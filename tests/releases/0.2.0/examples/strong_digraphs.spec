# Strongly connected digraphs (OEIS A003030), from the fact that every digraph is made of them.
#   species count examples/strong_digraphs.spec -n 1..6
solve Strong: digraph from DIGRAPHS(scc: Strong) = DIGRAPH
check Strong == DIGRAPH where strongly_connected
