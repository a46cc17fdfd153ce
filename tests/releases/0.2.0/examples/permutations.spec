# Permutations, with u marking the fixed points. Those with none are the derangements (OEIS A000166).
#   species stats examples/permutations.spec -n 10 --by u
marker u
Permutation = SET(u*Z + CYC(Z, card >= 2))
check at(Permutation, u = 1) == SEQ(Z)
check egf(Permutation[u == 0]) == exp(-z) / (1 - z)
