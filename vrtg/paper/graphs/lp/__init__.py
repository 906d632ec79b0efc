"""The polyhedron Π of flows and forests: its optimum, and the components that this gives for D."""
