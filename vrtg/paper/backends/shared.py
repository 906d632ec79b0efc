"""What all our backends share."""

from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance


def warm_up_problem() -> TargetGroupInstance:
    """The smallest problem on which a backend runs all its kernels."""
    line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    return TargetGroupInstance.from_coordinates(line, 0, [1, 2], [TargetGroup([3], paths=1)])
