"""The bound by whole routes, forced on a tiny problem; changes to its certificate; and faults."""

from dataclasses import replace
from unittest.mock import patch

from vrtg.certificates.certificate import MAX_DUAL, RouteLeaf
from vrtg.certificates.whole_routes import graph, value
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.whole_routes.generation import RouteBound


def forced_routes(plan, seconds=0.3):
    """The best bound that the prover reports, or None."""
    bounds, budget = [], BoundBudget(seconds, deadline=None)
    for work in RouteBound(plan, budget, bounds.append).run(0):
        budget.count(work)
    return max(bounds, key=lambda own: own.value, default=None)


def changed_routes(random, certificate):
    """Other duals, with a full memory, and perhaps a coarse unit and time step."""
    proof, factor = certificate.routes, random.choice([1, 2**14, 2**17])
    stops = tuple(range(1, len(proof.leaves[0].prices) + 1))
    leaves = tuple(
        RouteLeaf(
            tuple(min(MAX_DUAL, int(x * random.uniform(0.8, 1.6) / factor)) for x in own.prices),
            (stops,) * len(stops),
            duration=random.random() < 0.7,
        )
        for own in proof.leaves
    )
    coarse = replace(proof, unit=proof.unit * factor, tick=proof.tick * factor, leaves=leaves)
    return replace(certificate, routes=coarse)


def _doubled(part, field):
    def faulty(*arguments):
        own = graph.graph_of(*arguments)
        getattr(own, part)[field] *= 2
        return own

    return lambda: patch.object(value, "graph_of", faulty)


FAULTS = {
    "routes: twice the wage": _doubled("limits", "wage"),
    "routes: twice the service": _doubled("nodes", "service"),
    "routes: windows open later": _doubled("nodes", "opens"),
    "routes: no detour is quicker": lambda: patch.object(graph, "_closed", lambda arcs: arcs),
}
