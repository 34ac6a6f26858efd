"""Weighted sums: a linear model, a layer of a network, or scalers and PCA folded into one."""

from ictus._classify.layout import MAGNITUDE_BITS, VALUE_LIMIT
from ictus._fixed import Ints, bit_length, int64, kernel


@kernel
def _scaled(value: int, shift: int) -> int:
    """`value * 2^shift`, rounded down and saturated."""
    if shift <= 0 or value == 0:
        return value >> min(abs(shift), 63)
    if bit_length(abs(value)) + shift > MAGNITUDE_BITS:
        return VALUE_LIMIT if value > 0 else -VALUE_LIMIT
    return value << shift


@kernel
def affine(registers: Ints, sources: Ints, bits: int, numbers: Ints, out: Ints) -> None:
    """For each output, `numbers` has the fraction bits of its weights, its Q30 bias, and one weight a source.

    The sources lose as many low bits as it takes for the largest to fit in `bits`, and an output's weights sum to at
    most 2^(62 - bits), so the int64 accumulator cannot overflow. Rounds down, and saturates at 2^31 in value.
    """
    largest = int64(0)
    for source in range(len(sources)):
        largest |= abs(registers[sources[source]])
    drop = max(bit_length(largest) - bits, 0)
    for output in range(len(out)):
        row = numbers[output * (len(sources) + 2) :]
        total = int64(0)
        for source in range(len(sources)):
            total += (registers[sources[source]] >> drop) * row[source + 2]
        out[output] = min(max(_scaled(total, drop - row[0]) + row[1], -VALUE_LIMIT), VALUE_LIMIT)
