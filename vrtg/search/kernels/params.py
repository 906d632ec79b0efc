"""What a job tells its kernel."""

from typing import NamedTuple

#: The factor by which a penalty for excess moves at each look.
PENALTY_STEP = 1.03


class AnnealParams(NamedTuple):
    """The conditions for some iterations. Penalties count in the workspace's units."""

    temperature: float
    cooling: float  # The temperature's factor per iteration.
    tolerated: float  # A penalty rises while more routes than this are violated, and else falls.
    tolerated_step: float  # Added per iteration.
    period: int  # Iterations between two looks at the penalties.
    lowest_penalty: float
    highest_penalty: float
    focus: float  # The share of ruins that start on a violated route.
    prize_factor: float  # Prizes count so many times.
    slack: float = 0.0  # By about so many mean amounts, loads may stray from the capacity.
