# Elementary digraphs: each strong component is a single vertex or a cycle.
#   species window examples/elementary_digraphs.spec --mu 0
Elementary = DIGRAPHS(scc: Z + DICYCLE)
check Elementary == DIGRAPH where all(edges <= size)
