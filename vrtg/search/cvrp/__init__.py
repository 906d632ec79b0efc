"""The search for the plain problem: one depot, one kind of vehicle and no times."""
