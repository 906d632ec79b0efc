"""Certificates, and the bound that each proves. Nothing here imports a prover.

The provers import from here, so the two do share code:

- The radial, tree, orders and exhaustive bounds exist once (`instant`, `unservable`, and
  `exhaustive` with its helpers). A run calls them, and so does a check.
- The dual bound exists twice. `dual_bound` has its own test of the weights, reduced costs and
  labelling. It shares the format (`certificate`, `effort`), the `relaxation` and `fleet`.
- So does the bound by `days`, but for its `network`, which also reads the costs of `lowered`.
- The bound by whole routes exists once, in `whole_routes`. Its prover only seeks the duals.
- Every bound gives up its margin in `optimality`, which also says when it meets a cost.

Beyond the CVRP, a bound reads only the primitives of `relaxed(instance)`, and no field of a rule.
Exhaustive search also asks the evaluation about whole routes and plans, and prunes by the
primitives of the search. Whole routes take their own travel and costs from those too.
"""
