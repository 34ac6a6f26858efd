"""Lanes: several int64 that a kernel works on at once, with the usual operators and `min`, `max` and `abs`.

A number beside lanes stands for the same in each, and a comparison gives 0 or 1 in each. The processor decides how many
lanes there are, down to one on a microcontroller, and no result depends on it.
"""

from typing import Any

from ictus._fixed.decorator import Primitive

Lanes = Any

MOST_LANES = 8

lane_count = Primitive("lane_count")

zeros = Primitive("zeros")
"""`zeros(count)`: so many lanes of 0; `zeros(0)` has `lane_count()`."""

load = Primitive("load")
"""`load(array, index, like)`: as many neighbours as `like` has lanes. The index is flat, and not checked."""

store = Primitive("store")
"""`store(array, index, value)` drops the bits that the array cannot hold."""

store_in_turns = Primitive("store_in_turns")
"""`store_in_turns(array, index, first, second)`: a lane of the first, a lane of the second, and so on."""

product = Primitive("product")
"""`product(a, b)` of lanes that fit in int32, which is cheaper than `a * b`."""

where = Primitive("where")
lane_sum = Primitive("lane_sum")
any_lane = Primitive("any_lane")


def padded(count: int) -> int:
    """The room that so many values need, if the last lanes are to have some too."""
    return -(-count // MOST_LANES) * MOST_LANES
