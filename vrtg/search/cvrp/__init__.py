"""The search for the CVRP: one depot, one vehicle type and no times."""
