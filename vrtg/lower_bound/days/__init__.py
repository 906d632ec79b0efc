"""The prover of the method `days`: column generation over whole routes, and branching on counts."""
