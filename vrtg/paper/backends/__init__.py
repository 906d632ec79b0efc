"""Solvers for vehicle routing with target groups."""
