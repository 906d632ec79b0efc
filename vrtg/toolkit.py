"""What a variant is made of, besides `vrtg` itself and `vrtg.graphs`.

Checks of arguments, with the errors of the rest of vrtg:

>>> whole_number(2.5, "seats")
Traceback (most recent call last):
vrtg.model.errors.InputError: seats must be a whole number of at least 1, not 2.5
>>> real_number(0, "max_regret", zero=True)
0.0

The costs of an instance by node, and the fewest vehicles for some demands:

>>> import vrtg
>>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 6, 6], capacity=10)
>>> isinstance(instance.distances, Distances), instance.distances.leaving(0).tolist()
(True, [0.0, 5.0, 10.0])
>>> vehicles_needed(instance, instance.demands[1:])
2

Compiled code. Python calls a `kernel`, which allocates nothing. Kernels call a `step`, such as
`arc`, which gives a cost from the `Arcs` of an instance:

>>> @kernel
... def round_trip(arcs, node):
...     return arc(arcs, 0, node) + arc(arcs, node, 0)
>>> round_trip(instance.distances.arcs(), 2)
20.0
"""

from vrtg.checker.fleet import vehicles_needed
from vrtg.model.arrays import real_number, whole_number
from vrtg.model.compiled import Arcs, arc, kernel, step
from vrtg.model.distances import Distances

__all__ = [
    "Arcs",
    "Distances",
    "arc",
    "kernel",
    "real_number",
    "step",
    "vehicles_needed",
    "whole_number",
]
