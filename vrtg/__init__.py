"""Vehicle routing, with a proof of how good the routes are.

Build an `Instance` or `read` one, and `solve` it. `approximate` runs the algorithm of Blauth, Traub
and Vygen alone, and `vrtg.graphs` has the graphs of their paper, as rustworkx graphs.

>>> import vrtg
>>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], demands=[0, 1], capacity=1)
>>> result = vrtg.solve(instance)
>>> result.routes, result.cost, result.optimal
([[1]], 10.0, True)
"""

import lazy_loader

__version__ = "0.3.0"

# __init__.pyi lists the public names. Each is imported when it is first used, so that the command's
# help need not wait for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
