# Dovgal, de Panafieu and Ravelomanana, "Exact enumeration of satisfiable 2-SAT formulae".
# Section 3, the types of generating function and the Hadamard product.

# The four classic series, typed as the paper gives them. The other files use these.
G = series(n, (1 + w)^binomial(n, 2))
D = series(n, (1 + w)^(n*(n - 1)))
GraphicSet = series(n, 1 / (1 + w)^binomial(n, 2))
ImplicationSet = series(n, 1 / (2^n * (1 + w)^(n*(n - 1))))

# Lemma (classic GFs): they count graphs, digraphs, and the digraphs and formulae with no arcs.
check G == egf(GRAPH)
check D == egf(DIGRAPH)
check GraphicSet == graphic(DIGRAPH where m == 0)
check ImplicationSet == implication(CNF where m == 0)

# Proposition (probability): with w = p/(1 - p), the chance of a family in the (n, p) model is
# 2^n n! (1 - p)^(n(n - 1)) [z^n] of its implication GF. Each side is the EGF of those chances,
# here at p = 1/4. The left sums p^m (1 - p)^(2n(n - 1) - m) over the formulae themselves.
p = 1/4
Chances(F) = series(n, 2^n * factorial(n) * (1 - p)^(n*(n - 1)) * coeff(at(implication(F), w = p/(1 - p)), n))
check at(egf(CNF where satisfiable), w = p/(1 - p)) ⊙ series(n, (1 - p)^(2*n*(n - 1))) == Chances(SAT)
check exp(z) == Chances(CNF)

# The Hadamard product has e^z as its unit, and lets a dilation move across it.
marker a
check G ⊙ exp(z) == G
check at(G, z = a*z) ⊙ (1/D) == G ⊙ at(1/D, z = a*z)
check G ⊙ GraphicSet == exp(z)

# Proposition (conversions), to each type and back.
check graphic(SCC) == egf(SCC) ⊙ GraphicSet
check implication(SAT) == egf(SAT) ⊙ ImplicationSet
check egf(SCC) == graphic(SCC) ⊙ G
check egf(SAT) == implication(SAT) ⊙ at(D, z = 2*z)
