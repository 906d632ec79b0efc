"""Jobs of annealing, the workers that run them, and the budget that they share."""
