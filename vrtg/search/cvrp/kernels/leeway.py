"""Let loads stray around the capacity, and hold each route to it on average by a price.

Between full routes a stop can move only if another makes way. With leeway it moves alone, so
the borders between routes shift far sooner. This is the augmented Lagrangian method: overload
costs its square, and counts from a ceiling that lies the lower, the higher the route's price is.
"""

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import book
from vrtg.search.cvrp.kernels.state import State

#: Without leeway, the toll on any excess, in mean amounts.
TOLL = 0.1
#: A look lowers a ceiling by this share of the overload, of which about so many leeways count.
RATE, MOST_OVERLOAD = 0.4, 3.0
#: Loads aim at so many leeways below the capacity, so that most fit when the leeway ends.
MARGIN = 1.0
#: But they leave at most this share of the spare room. Else prices rise until a route opens.
MOST_SPARE = 0.7


@step
def set_leeway(state: State, temperature: float, leeway: float) -> None:
    """Let an overload of `leeway` cost half the temperature; or, if that is 0, the penalty."""
    run, rules = state.run[0], state.rules[0]
    if leeway:
        rules.linear = rules.toll = 0.0
        rules.square = temperature / run.penalty / leeway / leeway / 2
    else:
        rules.linear, rules.square, rules.toll = 1.0, 0.0, TOLL * rules.amount
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        route.ceiling = rules.capacity - route.price * leeway / temperature * leeway
        book(state, route, 0, 0.0, 0.0, 0.0)


@step
def move_prices(state: State, temperature: float, leeway: float) -> None:
    """Raise the price of each route that is too full, and lower that of the others."""
    rules = state.rules[0]
    spare = max(rules.capacity - rules.amount * rules.stops / state.totals[0].used, 0.0)
    aim = rules.capacity - min(MARGIN * leeway, MOST_SPARE * spare)
    for index in range(1, state.run[0].top_route + 1):
        route = state.routes[index]
        over = (route.load - aim) / leeway
        # Far from the depot prices are high, and would take long to get there by small steps.
        most = MOST_OVERLOAD + route.price * leeway / temperature / 2
        change = RATE * min(max(over, -most), most) * temperature / leeway
        route.price = max(route.price + change, 0.0) if route.size else 0.0
