"""The thresholds by which enumeration chooses between routes. They change speed and order, never results."""

# With up to this many orbits, a search of them is taken without counting the objects that it would save.
FEW_ORBITS = 100
# A search of up to this many orbits is quick enough to run just for an estimate, or to see if there are any.
QUICK_ORBITS = 5_000
# Trying up to this many objects is quick, and a listing by orbits would only change their order.
FEW_OBJECTS = 5_000
# A count that only serves to choose a route is taken to be infinite if it would take longer than this.
POPULATION_SECONDS = 1
