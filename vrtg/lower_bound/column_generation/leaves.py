"""From a pass over all arcs to what the checker reads."""

from collections.abc import Sequence

from vrtg.certificates import margins
from vrtg.certificates.certificate import Bound, Branch, Certificate, Cut, PriceData, SubsetRow
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.pricing import PricingResult
from vrtg.lower_bound.column_generation.rows import KindRow, PairRow, Row, SetRow
from vrtg.model.distances import PointDistances


def leaf_of(
    generation: ColumnGeneration, priced: PricingResult, branches: Sequence[Row] = ()
) -> PriceData:
    """What lets the checker repeat the pass that has just ended, below the rows `branches`."""
    rows, resources, by_row = generation.rows, generation.resources, priced.duals.by_row.tolist()
    prices = {
        row: abs(by_row[number]) // (2 if isinstance(row, SetRow) else 1)
        for row, number in rows.number.items()
    }
    cuts, subset_rows, by_kind = [], [], [0] * (len(resources.levels) + 1)
    for row, price in prices.items():
        if not price or row in branches:
            continue
        if isinstance(row, KindRow):
            by_kind[row.kind] = price
        elif isinstance(row, PairRow):
            customers, memory = row.customers.tolist(), row.memory.tolist()
            subset_rows.append(SubsetRow(tuple(customers), tuple(memory), price))
        else:
            cuts.append(Cut(tuple(row.customers.tolist()), price))
    weights = resources.weights
    capacities = weights.capacities if weights else (0,)
    neighbours = generation.memories.neighbours[1:].tolist()
    return PriceData(
        unit=generation.start.costs.unit,
        prices=tuple(priced.duals.by_node[1:].tolist()),
        weights=tuple(weights.by_node[1:].tolist()) if weights else (),
        capacity=capacities[0] if len(set(capacities)) == 1 else capacities,
        neighbours=tuple(tuple(filter(None, row)) for row in neighbours),
        cuts=tuple(cuts),
        measure=resources.measure,
        clock=resources.clock,
        second_clock=resources.second_clock,
        subset_rows=tuple(subset_rows),
        vehicle_prices=tuple(by_kind[:-1]) if any(by_kind[:-1]) else (),
        branch_prices=tuple(prices[row] for row in branches),
    )


def stated_bound(generation: ColumnGeneration, value: float, proof: Branch | PriceData) -> Bound:
    """The bound that a run states for a `value` in units."""
    instance, distances = generation.relaxation.instance, generation.relaxation.distances
    if isinstance(distances, PointDistances) and distances.norm == "sphere":
        # Another machine may round each cost of an arc down to the next unit.
        value -= (2 if instance.is_cvrp else 4) * instance.num_customers
    value *= generation.start.costs.unit
    value = margins.safe_bound(instance, value, margin=margins.STATED, sums_only=instance.is_cvrp)
    missing, pooled = generation.missing, generation.relaxation.is_pooled
    if isinstance(proof, Branch):
        return Bound(value, Certificate("branches", None, missing, proof, pooled))
    return Bound(value, Certificate("prices", proof, missing, pooled=pooled))
