"""The algorithms of Blauth, Traub and Vygen.

`approximate` puts the main one together: `reduction` turns a CVRP into a problem with
`target_groups`, one of the `backends` solves that on the paper's `graphs`, and the cheapest
partition of the resulting tour competes with that of a `tsp` tour. `ratios` says what is proved.
`lp_relaxation` has the paper's lower bounds, and `regret` its regret-bounded routing.
"""
