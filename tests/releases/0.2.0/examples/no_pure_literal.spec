# Satisfiable formulae with no pure literal: those that the pure literal rule leaves as they are.
#   species prob examples/no_pure_literal.spec -n 100 -m 200
NoPure = SAT where pure == 0

# The negation of a pure literal is a source of the implication digraph that is not isolated.
check NoPure == SAT where none(size == 1 and source and not sink)
