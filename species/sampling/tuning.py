"""The thresholds by which the samplers choose between routes.

Every route draws from the same distribution, so these change only the speed. But they do change which object
a seed gives, so a new value needs a new version number. A threshold on a rate has odd digits because rates
are often simple fractions, and a ball that holds the threshold would be compared differently at each
precision.
"""

# Which sampler

# Below this size, the recursive method in balls draws a plain family as fast as the one in doubles.
LEAST_SIZE_FOR_PLAIN_DOUBLES = 30
# From this size on the cycle lemma is faster than tables, even for many draws.
LEAST_SIZE_FOR_CYCLE_LEMMA = 1000
# From this size on a Boltzmann sampler repays loading its compiled loop, if n is at most so many times the
# number of sizes that will do.
LEAST_SIZE_FOR_BOLTZMANN, NARROWEST_RANGE = 10_000, 200
# With repeats, a table by edges that takes longer than this is put off until rejection has been tried.
SEQUENCE_TABLE_SECONDS = 5
# With no more possible edges than this, that table is quick even if it needs enumeration.
FEW_SLOTS = 12

# Rejection

# Above this acceptance rate, rejection from a larger family is faster than a construction.
HIGH_ACCEPTANCE = 0.1213
# Below this acceptance rate, tables by the exponents of markers are faster than rejection.
LOW_ACCEPTANCE = 0.00213
# Below this size, tables by the exponents of markers are faster than tuning the markers' values.
LEAST_SIZE_FOR_MARKER_TILT = 24
# Rejection is preferred to a search of orbits if a trial run keeps `ENOUGH_KEPT` draws. The run may take
# `LEAST_TRIAL` tries, and up to `MOST_TRIAL` where the search would be slow.
ENOUGH_KEPT, LEAST_TRIAL, MOST_TRIAL = 8, 200, 2_000

# One component

# Above this acceptance rate, a component is drawn as any object that happens to be strongly connected.
COMPONENT_ACCEPTANCE = 0.0471
# With m given: the same holds up to this many expected vertices with no edge, no arc in, or no arc out.
FEW_DEAD_ENDS = 3
# Past these sizes a giant component is faster than a table by edges: the first needs no compiled kernel, and
# the second holds where most skeletons are thrown away.
QUICK_COMPONENT_TABLE, LARGEST_COMPONENT_TABLE = 31, 160
# A component is taken from a random object that is at most this many times as large.
LARGEST_HOST_RATIO = 8
# Where two rejections take turns, the one that is likelier to succeed gets this many further turns.
FAVOURED_TURNS = 8
# A weighted component is drawn from the lighter of two larger families. Their weights are often equal.
HALF = 0.5013
# Past this size, under a tilt, drawing whole components only to count their 2-cycles is too slow.
SMALL_COMPONENT = 30

# Peeling

# From this size on, the cubic table in doubles is faster than inclusion-exclusion in balls ...
LEAST_SIZE_FOR_PEELING_DOUBLES = 100
# ... up to this weight of an arc. With more arcs the queue stays short, and few rows of balls are needed.
SPARSE_ODDS = 0.1213
# If the slots that may stay empty expect this share of all edges, few tries reach the last turn: about
# 1/sqrt(share) for each one that is kept.
LARGE_POOL = 1 / 64

# Classes of graphs

# Past this mean degree, drawing an even graph vertex by vertex is faster than a pairing.
SPARSE_EVEN_DEGREE = 4.513
# The logarithm of how many times cheaper it is to try a pairing than to try a whole graph.
PAIRING_DISCOUNT = 1.013
