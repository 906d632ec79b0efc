"""The fronts of the checker's labelling, run uncompiled."""

import numpy as np

from vrtg.certificates.dual_bound.fronts import COST, CheckedFronts, supersede
from vrtg.certificates.dual_bound.leaf import joined


def test_a_stored_label_supersedes_only_stored_ones_and_only_on_the_first_clock():
    labels = [
        (10, joined(9, 5), 0, 0, 0, 0),
        (11, joined(3, 5), 0, 0, 0, 0),
        (12, joined(3, 4), 0, 0, 0, 0),
        (13, joined(3, 5), 0, 0, 0, 1),
    ]
    fronts = CheckedFronts(np.array([labels]), np.array([4]), limits=None, shifts=None)
    supersede(fronts, None, 0, 0)
    assert fronts.labels[0, : fronts.widths[0], COST].tolist() == [10, 12, 13]
