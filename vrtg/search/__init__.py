"""Compiled improvement of routes: ruin and recreate under simulated annealing."""
