"""The provers, which search for certificates.

`prover` is the door, and `dual_bound` runs column generation, with its cuts, and then branching.
`days` does so with whole routes, where wages and fixed costs matter.
`ng_routes` and `rows` are the columns and the rows of the master program, which all of them share.
"""
