"""The LP backend: an optimum over the polyhedron Π, and a flow in D through its components."""
