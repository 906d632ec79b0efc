"""The orders of a day that no vehicle can serve, each with the reason."""

from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import RIGHT_FOR
from vrtg.certificates.errands import Errands, Lengths, limits
from vrtg.model.arrays import Ints, show_apart
from vrtg.model.day.day import Day, Order

#: So many stops of a group get their own reason.
_MOST_REASONS = 5


class _Fault(NamedTuple):
    """The first limit that an errand breaks, with the kind of vehicle that gets farthest."""

    kind: int
    words: str
    is_time: bool
    is_duration: bool
    figures: tuple[float, float]


def unservable(day: Day) -> dict[Order, str]:
    """The orders that no plan serves, as far as a look at each alone proves it, and why.

    >>> import vrtg
    >>> shop = vrtg.Stop("shop", (0, 100), windows=[(500, 540)])
    >>> parts = [shop], [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", shift=(480, 960))]
    >>> list(unservable(vrtg.Instance.build(*parts).day).values())
    ['the earliest arrival is 09:40, and it closes at 09:00 (580 and 540 minutes)']
    """
    if not day.features <= RIGHT_FOR["orders"]:  # That bound rests on this proof.
        return {}
    if all(it.count == 0 for it in day.fleet):
        return dict.fromkeys(day.orders, "the fleet has no vehicle")
    errands = Errands(day)
    # What works on direct arcs works on shortest paths too, so few errands need those.
    doubtful = _faults(errands, np.arange(len(errands.first)), Lengths(day, direct=True))
    faults = _faults(errands, np.array([*doubtful], np.int64), Lengths(day, direct=False))
    reasons = {int(errands.first[row]): _reason(errands, row, it) for row, it in faults.items()}
    return {
        order: _group_reason(day, order, reasons) if order.kind == "group" else reasons[first]
        for order in day.orders
        if (first := order.nodes[0]) in reasons
        and (order.kind != "group" or all(node in reasons for node in order.nodes))
    }


def _faults(errands: Errands, rows: Ints, ways: Lengths) -> dict[int, _Fault]:
    """Those of `rows` that break a limit with every kind of vehicle."""
    size, wordings = len(errands.first), {}
    stages, kinds = np.full((2, size), -1)
    needed, allowed = np.zeros((2, size))
    for kind in (kind for kind, it in enumerate(errands.day.fleet) if it.count != 0):
        fits = np.ones(len(rows), bool)
        for stage, limit in enumerate(limits(errands, rows, kind, ways)):
            if (fails := fits & limit.is_broken).any():
                at, need = rows[fails], limit.needed[fails]
                most = np.broadcast_to(limit.allowed, fits.shape)[fails]
                is_nearer = (stages[at] == stage) & (need - most < needed[at] - allowed[at])
                new = (stages[at] < stage) | is_nearer
                stages[at[new]], kinds[at[new]] = stage, kind
                needed[at[new]], allowed[at[new]] = need[new], most[new]
                wordings[kind, stage] = limit.words, limit.is_time, limit.is_duration
                fits &= ~fails
            if not fits.any():
                break
        if not len(rows := rows[~fits]):
            break
    return {
        row: _Fault(kinds[row], *wordings[kinds[row], stages[row]], (needed[row], allowed[row]))
        for row in rows.tolist()
    }


def _reason(errands: Errands, row: int, fault: _Fault) -> str:
    day = errands.day
    if not fault.words:
        return _skills_reason(day, errands.skills[errands.skills_of[row]])
    is_shipment = errands.first[row] != errands.last[row]
    words = fault.words.replace("{first}", " at the pickup" if is_shipment else "")
    if fault.is_time or fault.is_duration:
        words = day.compared(words, *fault.figures, durations=fault.is_duration)
    else:
        words = words.format(*show_apart(*fault.figures))
    closest = f"with vehicle {day.fleet[fault.kind].name!r}, which comes closest, "
    return closest + words if day.fleet[1:] else words


def _skills_reason(day: Day, skills: frozenset[object]) -> str:
    lacking = skills.difference(*(it.skills for it in day.fleet if it.count != 0))
    *others, last = sorted(map(repr, lacking or skills))
    if not others:
        return f"no vehicle has the skill {last}"
    return f"no vehicle has the skills {', '.join(others)} and {last}"


def _group_reason(day: Day, order: Order, reasons: dict[int, str]) -> str:
    each = [f"for {day.label(node)}, {reasons[node]}" for node in order.nodes[:_MOST_REASONS]]
    more = len(order.nodes) - len(each)
    return "; ".join([*each, f"nor can {more} more of its stops be served"] if more else each)
