"""Weighted sums: a linear model, a layer of a network, or scalers and PCA folded into one."""

from typing import Any

from ictus._classify.layout import AFFINE, TILE, VALUE_LIMIT
from ictus._fixed import Ints, bit_length, int64, kernel, lane_count, load, product, store, uint64, zeros


@kernel
def affine(layer: Any, tiles: Ints, numbers: Ints, registers: Ints, narrowed: Ints) -> None:
    """Each `TILE` outputs have, in `tiles`, their first source, the one past their last, and int32 weights for those.

    `numbers` has the fraction bits of each output's weights, and then its Q30 bias. The sources lose as many low bits
    as it takes for the largest to fit in `layer.bits`, and an output's weights sum to at most 2^(62 - bits), so the
    int64 accumulator cannot overflow. Rounds down, and saturates at `layer.floor` and at 2^31 in value.
    """
    sources, out = registers[layer.source : layer.source + layer.count], registers[layer.target :]
    largest = int64(0)
    for source in range(len(sources)):
        largest |= abs(sources[source])
    drop = max(bit_length(largest) - layer.bits, 0)
    for source in range(len(sources)):
        narrowed[source] = sources[source] >> drop

    room = (layer.width + TILE - 1) // TILE * TILE
    place, zero, tile = int64(0), zeros(0), zeros(TILE)
    sums = registers[len(registers) - TILE :]
    for start in range(0, room, TILE):
        inputs, total = narrowed[tiles[uint64(place)] : tiles[uint64(place + 1)]], tile
        for source in range(len(inputs)):
            total += product(load(tiles, place + 2 + source * TILE, tile), tile + inputs[source])
        place += 2 + len(inputs) * TILE
        store(sums, 0, total)
        for lane in range(0, TILE, lane_count()):
            shift = drop - load(numbers, start + lane, zero)
            up = min(max(shift, 0), 61)
            most = VALUE_LIMIT >> up
            scaled = min(max(load(sums, lane, zero) >> min(max(0 - shift, 0), 63), 0 - most), most) << up
            base = load(numbers, room + start + lane, zero) if layer.kind == AFFINE else load(out, start + lane, zero)
            store(out, start + lane, min(max(scaled + base, layer.floor), VALUE_LIMIT))
