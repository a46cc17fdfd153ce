"""The thresholds by which the questions choose between routes.

They change speed, and the order of a listing, but never a number.
"""

# Counts

# From this size on, a closed form for few edges is looked for. Finding one takes a table of about this size.
LEAST_SIZE_FOR_CLOSED_FORM = 64
# A total that is only shown beside other output is left out if it would take longer than this.
SIDE_TOTAL_SECONDS = 0.2

# Probabilities

# From this size on, trials at small sizes are used to predict how many bits cancel.
LEAST_SIZE_FOR_TRIAL = 1000
# From this product of the size and the bits that cancel, further trials give the later steps fewer bits.
LEAST_LOSS_FOR_TRIALS_BY_STEP = 25_000_000
# With repeats: between these lengths in bits of the exact numbers, balls are used. Shorter numbers are quick
# to find exactly, and longer ones may give a value that no `Decimal` holds.
SEQUENCE_BALL_BITS = (1e5, 1e17)

# Listings

# A listing first counts its objects, to see if there are any, unless that would take longer than this.
EMPTINESS_COUNT_SECONDS = 2
# The steps that backtracking may take for one object before random draws take over: a few seconds' worth,
# and some for each label.
STALLED_STEPS, STALLED_STEPS_PER_LABEL = 400_000, 30
