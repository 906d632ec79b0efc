"""The prover of the method `work`: a linear program over single legs, with its cuts."""
