"""A result with chosen routes for a problem with nearly every feature. It needs no search."""

from itertools import pairwise
from pathlib import Path

import numpy as np

import vrtg
from vrtg.model.network import Streets

PROBLEM = Path(__file__).parent / "cli" / "format_2" / "day.json"
#: The van drives 30 + 30 + 50 + 25 + 15 + 10 and reloads on its way. The bike drives 5 + 5.
DRIVEN = [["mill", "yard", "Old Inn", "shop", "flat"], ["home", "lane"]]


def general_instance():
    return vrtg.read(PROBLEM, allow_unserved=True)


def general_result(instance=None):
    return vrtg.bound(instance or general_instance(), plan=DRIVEN)


class Corners(Streets):
    """Streets on which each leg goes east or west first, and then north or south."""

    def __init__(self, points):
        self.points = points

    def trace(self, paths):
        legs = (pairwise(self.points[list(path)]) for path in paths)
        return [[np.array([a, (b[0], a[1]), b]) for a, b in pairs] for pairs in legs]
