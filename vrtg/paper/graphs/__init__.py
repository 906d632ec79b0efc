"""The graphs G(J), G′ and D, and the way from each to tours. `vrtg.graphs` has the public names."""
