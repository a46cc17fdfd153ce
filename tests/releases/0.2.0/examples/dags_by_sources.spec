# Acyclic digraphs, with u marking the sources (OEIS A361718).
#   species count examples/dags_by_sources.spec -n 1..6 --by u
marker u
Dags = DIGRAPHS(scc: Z, source: u)
check Dags == DIGRAPH where acyclic marking u = count(source)

# Marking any set of sources splits a DAG into those sources and the rest.
check at(Dags, u = 1 + u) == SET(u*Z) -> DAG
