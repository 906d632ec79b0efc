"""The LP backend: the polyhedron Π, a forest from its optimum, and a flow through the trees."""
