# The chance that a formula stays satisfiable once k of its variables have been given values.
#   species prob examples/fixed_variables.spec -e "Fixed(10)" -n 1000 --mu -4..0 --step 1
use "backbone.spec"

# A digraph with k roots splits into the vertices that reach a root, and the rest. Graphic GFs multiply.
Rooted(k) = graphic(DIGRAPH) ⊙ series(n, binomial(n, k))
ReachingAny(k) = from_graphic(Rooted(k) / graphic(DIGRAPH))

# The roots are the literals that are set to false. Those that imply one must be false too, and so consistent,
# and what is left of the formula must be satisfiable.
Extendable(k) = ReachingAny(k) => SAT

# By symmetry, each of the 2^k C(n, k) ways to fix k variables has the same chance. If n < k there is no
# way, and the power of 0 keeps the divisor from being 0.
Share(k) = series(n, 1/(2^k * binomial(n, k) + 0^binomial(n, k)))
Fixed(k) = from_egf(egf(Extendable(k)) ⊙ Share(k), cnf)

# With every variable fixed, the extensions are the solutions.
check Extendable(3)[n == 3] == (DIGRAPH => ONE)[n == 3]

# Of the 2n ways to fix one variable, each variable of the backbone forbids one.
OneFixed = Fixed(1)
check OneFixed == from_egf(egf(2*POINT(SAT) - Backbone) ⊙ Share(1), cnf)
