# Section 4, the theorems. Each formula is read back as a family, and held against networkx.
use "decomposition.spec"
marker q

Root = sqrt(G ⊙ (1/G))

# Theorem (satisfiable formulae).
check from_implication(G * (Root ⊙ Doubled(ImplicationSet))) == CNF where satisfiable

# Theorem (the variant). The series whose coefficient of z^n is taken depends on n.
Variant = series(n, 2^n * factorial(n) * coeff(at(GraphicSet, z = (1 + w)^(2*(n - 1)) * z) * Root, n))
check from_egf(Variant, cnf) == CNF where satisfiable

# Theorem (contradictory components).
check from_egf(Doubled(egf(SCC)) / 2 + log(D ⊙ (D / Doubled(G))), cnf) == CNF where strongly_connected

# Theorem (detailed), for the EGFs f and g of the allowed ordinary and contradictory components.
Detailed(f, g) = from_egf(
    (((exp((u - 1) * f) ⊙ GraphicSet) * (exp(g - Doubled(f) / 2) ⊙ ImplicationSet) / (exp(-f) ⊙ GraphicSet))
        ⊙ Doubled(D)) * exp((v + 1 - 2*u) * Doubled(f) / 2),
    cnf)
check Detailed(egf(SCC), egf(CSCC)) == Marked(CNF)
check Detailed(egf(scc), egf(cscc)) == Marked(Chosen)

# Remark: q marks the contradictory components. This is what CNFS builds.
check Detailed(egf(SCC), q * egf(CSCC)) == Marked(CNF) marking q = count(contradictory)
check CNFS(scc: scc, cscc: q*cscc, source: u, isolated: v) == Marked(Chosen) marking q = count(contradictory)
