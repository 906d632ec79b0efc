"""The combinatorial backend: a nice subinstance, a flow in G′ and a doubled forest."""
