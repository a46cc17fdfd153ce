"""K trees of B = Z + Z*B*B with N nodes, give or take SLACK, by the Boltzmann sampler of usainboltz."""

import os

from usainboltz import Atom, Generator, Grammar, RuleName
from usainboltz.generator import rng_seed
from usainboltz.oracle import OracleFromDict

size, slack, count = (int(os.environ[name]) for name in ("N", "SLACK", "K"))
node, binary = Atom(), RuleName("B")
grammar = Grammar({binary: node + node * binary * binary})
# B(z) has its singularity at z = 1/2, where it is 1.
sampler = Generator(grammar, binary, oracle=OracleFromDict({node: 0.5, binary: 1.0}))
rng_seed(1)
for _ in range(count):
    print(sampler.sample((size - slack, size + slack)).sizes[node])
