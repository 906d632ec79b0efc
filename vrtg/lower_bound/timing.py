"""What each step of the dual bound counts as, in nominal nanoseconds.

A run without a deadline goes by these figures and not by the clock, so that it repeats exactly.
Changing one changes the bounds of such runs.
"""

#: The fixed cost of a few calls of numpy, and of a step with many.
SHORT_STEP, LONG_STEP = 200_000, 300_000

# Before the first round.
START_PER_NODE = 10_000.0

# Pricing.
EARNING_PER_ARC = 20.0
LABELLING_PER_OPERATION = 2.0
ENDS_PER_STATE = 2.0
COMPLETION_PER_LABEL = 100.0
TRACING_PER_STOP = 10.0
LISTING_PER_ARC = 250.0
BOXING_PER_NODE = 3_000.0
TABLING_PER_ARC = 15.0
#: A guess at a whole pass over all arcs: each state costs this, and one for each arc into it.
PASS_PER_STATE = 600
#: Geometry rules out the other arcs at the cost of so many.
ARCS_BY_GEOMETRY = 2_000
#: With both a load and a clock it takes so many times as long.
CLOCK_FACTOR = 8

# The master program.
POOL_PER_STOP = 25.0
COLUMNS_PER_STOP = 35.0
DESCENT_PER_ENTRY = 1.8

# Cuts and neighbourhoods.
SEPARATION_PER_MEMBER = 130.0
TABU_PER_LOOK = 1.3
CYCLES_PER_STOP = 50.0
MEMORIES_PER_NODE = 1_000.0

# Subset rows.
SUBSET_PER_STOP = 6.0
SUBSET_MEMORY = 50_000.0
CHOOSING_PER_ROW = 12_000.0
INDEXING_PER_ROW = 4_000.0

# The search tree.
LEAF_PER_ROW = 4_000.0
TREE_PER_LEAF = 50_000.0
CANDIDATES_PER_NODE = 20_000.0

# Whole routes through the time of day.
DAY_PER_ARC = 25.0
DAY_PER_OPERATION = 2.4
DAY_PER_STOP = 300.0
DAY_PASS = 1_000_000
DAY_PER_ENTRY = 0.8
#: A guess at a round: for each state without a load, and for each pair of nodes.
DAY_PER_STATE, DAY_PER_PAIR = 1_300.0, 300.0


def per_state(customers: int) -> float:
    """The guess at what one state costs in a pass over all arcs."""
    return PASS_PER_STATE + min(customers, ARCS_BY_GEOMETRY)
