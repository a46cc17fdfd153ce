"""The thresholds by which this package chooses between methods. They change its speed, never its results."""

# Exact coefficients

# What importing numpy and loading the compiled kernel take. A shorter job is done on big integers.
KERNEL_START_SECONDS = 0.3
# Past this order the kernel takes long to estimate its own time. So a first estimate is announced before
# that. By its blocks, the kernel is faster than big integers by about this factor for each order.
SLOW_TO_ESTIMATE_ORDER, KERNEL_SPEEDUP_BY_ORDER = 20_000, 0.05
# Below this order, with z as the only variable, Python's fractions are done before flint could be imported.
FLINT_ORDER = 20
# Below this order the kernel finds an exact table by edges or markers faster than flint finds its residues.
RESIDUE_TABLE_ORDER = 700
# A run of the kernel that is longer than this repays a first run with every marker at 1, for a better bound.
WORTH_A_TOTAL_SECONDS = 1.5
# Orders that are further apart than this, on average, are found one by one if there is a formula for them.
SPARSE_ORDERS_GAP = 50
# Up to this many edges for each label, truncating in w is always cheaper than keeping every power of 1 + w.
FEW_EDGES_PER_LABEL = 4
# From this many `solve` equations on, asking for the outermost solution first could overflow the stack.
LONG_CHAIN_EQUATIONS = 200

# Implicit equations

# A solver that divides by powers of w starts with this many to spare, and doubles them when they run out.
SPARE_POWERS_OF_W = 32

# Estimates

# Coefficients that take less than this are found even if they only serve as a test of emptiness.
QUICK_SECONDS = 0.2
