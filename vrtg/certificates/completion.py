"""Limits from the way home, for walks whose waiting counts.

Those have many labels, and most cannot end below 0. A first labelling runs backwards from the
depots, and leaves out waiting and subset rows. So it is quick, and finds at most what the rest of
any walk costs.
"""

import numpy as np

from vrtg.certificates.arcs import HOPELESS
from vrtg.certificates.blocks import Blocks
from vrtg.certificates.effort import Allowance
from vrtg.certificates.labelling import WalkRules, cheapest_by_period
from vrtg.certificates.ticks import Windows
from vrtg.model.arrays import Ints


def completion_limits(rules: WalkRules, grid: Blocks, allowance: Allowance) -> Ints:
    """At [customer, period, period], the cost from which a label is part of no negative walk.

    No limit of the two clocks may be `MAX_TICKS`, at which a clock would stop.
    """
    rests = cheapest_by_period(_backwards(rules), grid, allowance)
    for axis in 1, 2:  # A label can go on like any that is later.
        rests = np.flip(np.minimum.accumulate(np.flip(rests, axis), axis), axis)
    limits: Ints = rules.tariff.entries[:, None, None] - rests.clip(max=HOPELESS)
    return limits.clip(max=HOPELESS)


def _backwards(rules: WalkRules) -> WalkRules:
    """Its clocks count back from the last closing. A label's tell how late its customer may be."""
    opens, closes, firsts, lasts, _ = rules.windows
    end, entries = closes[rules.tariff.allowed].max(axis=0), rules.tariff.entries
    return rules._replace(
        tariff=rules.tariff._replace(backwards=True),
        windows=Windows((end - closes).clip(min=0), end - opens, end - lasts, end - firsts, 0),
        memories=rules.memories._replace(members=np.zeros_like(rules.memories.members)),
        starts=rules.ends + entries,
        ends=rules.starts - entries,
    )
