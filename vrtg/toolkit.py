"""What a variant is made of, besides `vrtg` itself and `vrtg.graphs`.

It has checks of arguments, with the errors of the rest of vrtg; the costs of an instance by node;
a count of vehicles; and compiled code. Python calls a `kernel`, and kernels call a `step`, such as
`arc`, which gives a cost from the `Arcs` of an instance:

>>> import vrtg
>>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 6, 6], capacity=10)
>>> @kernel
... def round_trip(arcs, node):
...     return arc(arcs, 0, node) + arc(arcs, node, 0)
>>> round_trip(instance.distances.arcs(), 2)
20.0
"""

from vrtg._jit.compiled import kernel, step
from vrtg.certificates.fleet import vehicles_needed
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import real_number, whole_number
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
