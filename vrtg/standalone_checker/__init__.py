"""Check a plan of vrtg, and the proof of its lower bound, without vrtg.

This folder needs only Python's standard library, and is meant for about a hundred customers. Each
number of the problem is a double, and so is each distance. From there on the arithmetic is exact,
except where a definition asks for doubles. vrtg's docs/certificates.md has the proofs.

Begin with `verdict.check`, which puts it all together. A certificate has one method, so you need
to read only one of the bounds.

    The problem     problem, travel; read by json_problem and vrplib
    The plan        plans, routes, clock, stated
    The bounds      prices with ng_routes; cvrp_bounds; exhaustive with relaxed_routes; orders
                    with unservable
    The rest        command, errors, arithmetic, values
"""
