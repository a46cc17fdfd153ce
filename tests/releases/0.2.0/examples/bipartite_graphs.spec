# Bipartite graphs (OEIS A047864). A connected one has exactly two colourings, so they come in pairs.
#   species count examples/bipartite_graphs.spec -n 0..8
Coloured = SET(Z) <-> SET(Z)
solve Piece: graph from SET(2*Piece) = Coloured
Bipartite = SET(Piece)
check Bipartite == GRAPH where bipartite
