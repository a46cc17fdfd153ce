# Blocks: connected graphs with no cut vertex (OEIS A013922).
#   species count examples/blocks.spec -n 1..8
Blocks = GRAPH where biconnected

# The root of a connected graph lies in a set of blocks, whose other vertices are roots in their turn.
check egf(POINT(CONNECTED)) == z * exp(at(diff(egf(Blocks)), z = egf(POINT(CONNECTED))))
