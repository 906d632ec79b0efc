"""Check a plan of vrtg, and the proof of its lower bound, without vrtg.

This folder needs only Python's standard library, and is meant for about a hundred customers. Each
number of the problem is a double, and so is each distance. From there on the arithmetic is exact,
except where a definition asks for doubles. vrtg's docs/certificates.md has the proofs.

Begin with `verdict.check`, which puts it all together. A certificate has one method, so you need
to read only one of the bounds.

    The problem     problem and travel, as json_problem, json_travel and vrplib read them
    The plan        plans, routes and schedules; its times are stated, or else found by timetable
                    with simplex, or by traffic
    The bounds      cvrp_bounds; and on the relaxation: prices with ng_routes, orders with
                    unservable, and exhaustive with relaxed_routes and clock; and days
    The rest        command, errors, arithmetic and values
"""
