"""What long routes need beside ruin and recreate.

`inter_route` anneals the whole plan by 3-opt moves, and `intra_route` runs Lin–Kernighan on each
route. `stages` decides when, and imports the kernels only then.
"""
