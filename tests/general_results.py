"""A result with chosen routes for a day with nearly every feature. It needs no search."""

from itertools import pairwise
from pathlib import Path

import numpy as np

import vrtg
from vrtg.model.network import Streets

DAY = Path(__file__).parent / "cli" / "format_2" / "day.json"
#: The van drives 30 + 30 + 50 + 25 + 15 + 10 and reloads on its way. The bike drives 5 + 5.
DRIVEN = [["mill", "yard", "Old Inn", "shop", "flat"], ["home", "lane"]]


def day_instance():
    return vrtg.read(DAY, allow_unserved=True)


def day_result(instance=None):
    return vrtg.bound(instance or day_instance(), plan=DRIVEN)


class Corners(Streets):
    """Streets on which each leg goes east or west first, and then north or south."""

    def __init__(self, points):
        self.points = points

    def trace(self, ways):
        legs = (pairwise(self.points[list(way)]) for way in ways)
        return [[np.array([a, (b[0], a[1]), b]) for a, b in way] for way in legs]
