"""The cost of the longest route, in a smooth form to which each route adds a part of its own.

The true cost gives no sign of a gain unless the one longest route gets shorter. So the search
counts softness × log Σ exp(duration / softness), which falls to the longest duration as the
softness falls with the temperature. Near a *level* at which it is worked out, that is a sum by
routes. The best plan is still chosen by its true cost.
"""

import math

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.state import Route, Run, State, vehicle_of


@step
def smooth_part(run: Run, duration: float) -> float:
    """What a route of this duration adds. Above the level it grows as the true cost does."""
    over = (duration - run.level) / run.softness
    return run.balance * run.softness * (math.exp(over) if over < 0 else 1 + over)


@step
def detour_cost(state: State, route: Route) -> float:
    """That of the route's vehicle type, and what the time for a unit of distance adds here."""
    run = state.run[0]
    slope = math.exp(min(0.0, route.duration - run.level) / run.softness)
    return vehicle_of(state, route).detour_cost + run.balance * slope * run.time_per_distance


@routine
def move_level(state: State, temperature: float) -> None:
    """Between two iterations, fit the level to the routes, and cost them anew."""
    run, longest, weights = state.run[0], longest_duration(state), 0.0
    softness = run.softness_per_heat * temperature
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        if route.size:
            weights += math.exp((route.duration - longest) / softness)
            route.cost -= smooth_part(run, route.duration)
    if not weights:
        return
    run.level, run.softness = longest + softness * math.log(weights), softness
    state.totals[0].cost = 0.0
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        if route.size:
            route.cost += smooth_part(run, route.duration)
            route.detour_cost = detour_cost(state, route)
            state.totals[0].cost += route.cost


@routine
def longest_duration(state: State) -> float:
    """Of all routes."""
    longest = 0.0
    for index in range(1, state.run[0].top_route + 1):
        longest = max(longest, state.routes[index].duration)
    return longest


@routine
def true_cost(state: State) -> float:
    """Of the routes, with the longest duration in place of their smooth parts."""
    run, cost = state.run[0], 0.0
    for index in range(1, run.top_route + 1):
        cost += own_cost(run, state.routes[index])
    return cost + run.balance * longest_duration(state)


@step
def own_cost(run: Run, route: Route) -> float:
    """That of `route` without its smooth part."""
    return (
        route.cost - smooth_part(run, route.duration) if run.balance and route.size else route.cost
    )
