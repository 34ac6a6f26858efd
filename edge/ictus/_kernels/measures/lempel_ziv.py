"""Lempel-Ziv 1976 phrase counting.

Each position gets a key: the symbols from there on, packed into 63 bits with the first on top. The earlier key with the
smallest XOR against a phrase's key is its longest match, and a minimum needs no branch. Keys are filed by their top
bits, so that a phrase searches only the few that begin as it does.
"""

from numba import int64, uint32, uint64

from ictus._kernels.fixed_point import bit_length, clear, log2, ratio
from ictus._kernels.jit import Ints, kernel
from ictus._kernels.measures.ordinal import ordinal_patterns

_NO_MATCH = (1 << 63) - 1


@kernel
def _nearest(keys: Ints, key: int) -> int:
    nearest = int64(_NO_MATCH)
    for index in range(len(keys)):
        nearest = min(nearest, keys[index] ^ key)
    return nearest


@kernel
def _nearest_sequel(keys: Ints, sequels: Ints, key: int, sequel: int) -> int:
    nearest = int64(_NO_MATCH)
    for index in range(len(keys)):
        nearest = min(nearest, (sequels[index] ^ sequel) | (0 if keys[index] == key else _NO_MATCH))
    return nearest


@kernel
def _long_match(keys: Ints, start: int, width: int) -> int:
    """The longest match of the phrase at `start`, however long; only runs and exact repeats come here."""
    per_key = 63 // width
    remaining = len(keys) - start
    longest = int64(0)
    for earlier in range(start):
        if keys[uint64(earlier)] != keys[start]:
            continue
        length = int64(0)
        while length < remaining and keys[earlier + length] == keys[start + length]:
            length += per_key
        if length >= remaining:
            return remaining
        longest = max(longest, length + (63 - bit_length(keys[earlier + length] ^ keys[start + length])) // width)
    return longest


@kernel
def lz_count(symbols: Ints, narrow: Ints, wide: Ints) -> int:
    """The exact number of phrases, an unfinished last one included; -1 if a symbol is negative.

    For n symbols `narrow` holds n + 1,025 and `wide` 3n + 64.
    """
    count = len(symbols)
    union = int64(1)
    for t in range(count):
        union |= symbols[t]
    if union < 0:
        return -1
    width = bit_length(union)
    per_key = 63 // width
    drawer_bits = min(bit_length(count), 10)
    drawer_shift = 63 - drawer_bits
    keys, filed, sequels = wide[: count + 64], wide[count + 64 :], wide[2 * count + 64 :]
    later_alike, bounds = narrow[:count], narrow[count : count + 1 + (1 << drawer_bits)]
    ends = bounds[1:]
    clear(bounds)
    clear(keys[count:])

    key = int64(0)
    for t in range(count - 1, -1, -1):
        key = (key >> width) | (int64(symbols[uint64(t)]) << (63 - width))
        keys[uint64(t)] = key
        later_alike[uint64(t)] = ends[uint64(key >> drawer_shift)]
        ends[uint64(key >> drawer_shift)] += 1
    filled = int64(0)
    for drawer in range(len(ends)):
        filled += ends[drawer]
        ends[drawer] = filled
    keys_after = keys[per_key:]
    for t in range(count):
        slot = uint32(ends[uint64(keys[t] >> drawer_shift)] - 1 - later_alike[t])
        filed[slot] = keys[t]
        sequels[slot] = keys_after[t]

    per_bit = 65536 // width + 1  # divides by the width without a division
    phrases = start = int64(0)
    while start < count:
        key = keys[uint64(start)]
        first = bounds[uint64(key >> drawer_shift)]
        last = ends[uint64(key >> drawer_shift)] - 1 - later_alike[uint64(start)]
        nearest = _nearest(filed[first:last] if last > first else keys[:start], key)
        match = ((63 - bit_length(nearest)) * per_bit) >> 16
        if nearest == 0:
            nearest = _nearest_sequel(filed[first:last], sequels[first:last], key, keys_after[start])
            match += ((63 - bit_length(nearest)) * per_bit) >> 16
            if nearest == 0:
                match = _long_match(keys[:count], start, width)
        start += match + 1
        phrases += 1
    return phrases


@kernel
def normalised_lz(symbols: Ints, kinds: int, narrow: Ints, wide: Ints) -> int:
    """The phrase count times log(n) / (n log(kinds)), Q16.16, rounded to nearest. No int64 product overflows."""
    count = len(symbols)
    return ratio(lz_count(symbols, narrow, wide) * log2(count), count * log2(kinds))


@kernel
def permutation_lz(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """`normalised_lz` of the ordinal patterns (Bai et al. 2015). `args`: order, delay."""
    order, delay = int64(args[0]), int64(args[1])
    count = len(x) - (order - 1) * delay
    kinds = ordinal_patterns(x, order, delay, narrow[:count])
    return normalised_lz(narrow[:count], kinds, narrow[count:], wide)
