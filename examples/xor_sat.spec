# 2-XOR-SAT: each edge of a graph says that its ends are equal, or that they differ, each with the chance 1/2.
# A spanning forest is always satisfiable, and each further edge then holds with the chance 1/2.
#   species prob examples/xor_sat.spec -n 4 -m 3      # 0.90000000000000000000
#   species window examples/xor_sat.spec              # c_1 = 1.1402935280, at the power n^(-1/12)
marker u
XorSat = at(GRAPH marking u = m - n + count(), u = 1/2)

# Colour the vertices by a solution. Each component has two, and a colouring allows one of the two signs of
# each edge. So the components weigh half of the connected graphs at 2z and w/2.
check egf(XorSat) == sqrt(at(egf(GRAPH), z = 2*z, w = w/2))
