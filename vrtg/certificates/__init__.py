"""Certificates, and the bound that each proves. It imports the model, and none of the provers.

The provers import from here, so the two do share code:

- The radial, tree and exhaustive bounds exist once (`instant`, `trees`, `point_tree`,
  `exhaustive`), and so do the bounds for days (`orders`, with `legs`, `unservable` and
  `errands`; `exhaustive_day`, with `best_routes`). A run calls them, and so does a check.
- The price bound exists twice. `price_bound` has its own test of the weights, reduced costs
  (`leaf`, `blocks`, `arcs`) and search for ng-walks (`labelling`, `fronts`). It shares the format
  (`certificate`, `price_data`, `form`, `effort`) and the `relaxation`, with `clocks` and `fleet`.
- Every bound goes through `margins`, and `optimality` says when it meets a cost.
"""
