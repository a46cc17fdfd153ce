# Section 4, the main decomposition.
use "series.spec"
marker u, v, s, t

# Proposition (all formulae).
check from_implication(at(D, z = z/2)) == CNF

# u marks the source-like ordinary components that are not isolated, and v the isolated pairs.
Marked(F) = F marking u = count(ordinary and source and not isolated),
    v = count(ordinary and isolated) / 2
Doubled(f) = at(f, z = 2*z)

# The right side of both lemmas, for the formulae F whose ordinary components are in A.
Decomposed(F, A) = (((exp(s * egf(A)) ⊙ GraphicSet) * implication(F)) ⊙ Doubled(D)) * exp(t * Doubled(egf(A)))

# Lemma (marking source-like components), as series and then object by object.
check at(Marked(CNF), u = s + 1, v = 2*s + 2*t + 1) == from_egf(Decomposed(CNF, SCC), cnf)
check at(Marked(CNF), u = s + 1, v = 2*s + 2*t + 1) == (SET(s*SCC) => CNF) * SET(2*t*PAIR(SCC))

# The statements that follow hold for any allowed components. These two families stand for them.
scc = Z + DICYCLE
cscc = CSCC[m - n <= 2]
Chosen = CNF where all(ordinary and in scc or contradictory and in cscc)

# Lemma (the same, with chosen components).
check at(Marked(Chosen), u = s + 1, v = 2*s + 2*t + 1) == from_egf(Decomposed(Chosen, scc), cnf)

# Lemma (no source-like component that is not isolated).
check at(Marked(Chosen), u = 0) == from_egf(exp(egf(cscc) + v * Doubled(egf(scc)) / 2), cnf)
check at(Marked(Chosen), u = 0) == SET(cscc + v*PAIR(scc))

# Proposition (formulae with chosen components).
check Chosen == from_implication(
    (exp(egf(cscc) - Doubled(egf(scc)) / 2) ⊙ ImplicationSet) / (exp(-egf(scc)) ⊙ GraphicSet))
