"""Our terms of a whole route: its schedule, its totals, and the order of its stops."""
