"""Forward sampling by alias tables, a variable at a time over a block of lanes.

A row of K states is padded to 2**bits slots. A random word picks a slot with its low bits, and
its high bits decide between the slot and the slot's alias, so a draw is one look-up however many
states there are. A word that ties with the threshold is settled by 53 more bits: a probability of
0 is never drawn, and one of 1e-12 is drawn at its true rate.

Indices are unsigned throughout, so that numba adds no test for negative ones, and loops vectorise.
"""

from typing import Any

from numpy import uint32, uint64

from bnsample.kernels import kernel, subroutine

LANES = 1024
# A random word of 64 bits serves two lanes.
WORDS = LANES // 2
# Few enough that their state stays in the first-level cache.
STREAMS = 128
SEED_WORDS = 4 * STREAMS + 1


@kernel
def build_alias_tables(
    probabilities: Any,
    starts: Any,
    sizes: Any,
    bits: Any,
    entry_starts: Any,
    entries: Any,
    remainders: Any,
    stack: Any,
) -> None:
    """Vose's construction. An entry packs an alias and a threshold, less its remainder."""
    for table in range(len(sizes)):
        size, slots = sizes[table], 1 << bits[table]
        levels = 1 << (32 - bits[table])
        for row in range((starts[table + 1] - starts[table]) // size):
            source, out = starts[table] + row * size, entry_starts[table] + row * slots
            # Underfull slots are stacked from the bottom, and overfull ones from the top.
            small, large, likeliest = 0, slots, 0
            for slot in range(slots):
                mass = probabilities[source + slot] * slots if slot < size else 0.0
                remainders[out + slot] = mass
                if mass > remainders[out + likeliest]:
                    likeliest = slot
                if mass < 1:
                    stack[small] = slot
                    small += 1
                else:
                    large -= 1
                    stack[large] = slot
            for slot in range(slots):
                entries[out + slot] = likeliest
            while small > 0 and large < slots:
                taker, giver = stack[small - 1], stack[large]
                entries[out + taker] = giver
                remainders[out + giver] -= 1 - remainders[out + taker]
                if remainders[out + giver] < 1:
                    stack[small - 1] = giver
                    large += 1
                else:
                    small -= 1
            for slot in range(out, out + slots):
                scaled = min(remainders[slot], 1.0) * levels
                threshold = min(int(scaled), levels - 1)
                entries[slot] |= threshold << bits[table]
                remainders[slot] = scaled - threshold


@subroutine
def advance(streams: Any, words: Any) -> None:
    """Fill `words` by xoshiro256++ (Blackman and Vigna), with a few steps of every stream."""
    for i in range(STREAMS):
        a, b = streams[i], streams[i + STREAMS]
        c, d = streams[i + 2 * STREAMS], streams[i + 3 * STREAMS]
        for step in range(WORDS // STREAMS):
            total = a + d
            words[i + step * STREAMS] = ((total << uint64(23)) | (total >> uint64(41))) + a
            c, d = c ^ a, d ^ b
            a, b, c = a ^ d, b ^ c, c ^ (b << uint64(17))
            d = (d << uint64(45)) | (d >> uint64(19))
        streams[i], streams[i + STREAMS] = a, b
        streams[i + 2 * STREAMS], streams[i + 3 * STREAMS] = c, d


@subroutine
def _tie_breaker(streams: Any) -> Any:
    """A uniform number from SplitMix64, whose state is the last seed word."""
    streams[SEED_WORDS - 1] += uint64(0x9E3779B97F4A7C15)
    z = streams[SEED_WORDS - 1]
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return ((z ^ (z >> uint64(31))) >> uint64(11)) * 2.0**-53


@subroutine
def table_rows(
    rows: Any, states: Any, at: int, count: int, sizes: Any, variables: Any, first: int, last: int
) -> None:
    """For `count` samples from `at`, the flat position in a table over `variables[first:last]`."""
    start = uint64(at)
    if first == last:
        for i in range(uint64(count)):
            rows[i] = 0
        return
    a = uint64(variables[first])
    if (last - first) % 2:
        for i in range(uint64(count)):
            rows[i] = states[a, start + i]
        first += 1
    else:
        b = uint64(variables[first + 1])
        size = uint32(sizes[b])
        for i in range(uint64(count)):
            rows[i] = states[a, start + i] * size + states[b, start + i]
        first += 2
    for position in range(first, last, 2):
        a, b = uint64(variables[position]), uint64(variables[position + 1])
        size, both = uint32(sizes[b]), uint32(sizes[a] * sizes[b])
        for i in range(uint64(count)):
            rows[i] = rows[i] * both + states[a, start + i] * size + states[b, start + i]


@kernel
def draw_forward(
    states: Any,
    count: int,
    streams: Any,
    sizes: Any,
    variables: Any,
    scope_starts: Any,
    bits: Any,
    entry_starts: Any,
    entries: Any,
    remainders: Any,
    words: Any,
    randoms: Any,
    row_pairs: Any,
    rows: Any,
    picked_pairs: Any,
    picked: Any,
) -> None:
    """Fill `states[variable, :count]` for the last variable of each table, in order.

    The last six arguments are three scratch arrays, each as 64-bit and as 32-bit integers.
    """
    for at in range(0, count, LANES):
        start, length = uint64(at), min(LANES, count - at)
        lanes = uint64(length)
        if length % 2:
            rows[length] = 0
        for table in range(len(bits)):
            own = scope_starts[table + 1] - 1
            variable, base = uint64(variables[own]), uint64(entry_starts[table])
            shift = uint32(bits[table] & 31)
            mask = uint32((1 << shift) - 1)
            advance(streams, words)
            table_rows(rows, states, at, length, sizes, variables, scope_starts[table], own)
            for i in range(lanes):
                rows[i] = (rows[i] << shift) | (randoms[i] & mask)
            # Look-ups do not vectorise, and two to a word halve their loads and stores.
            for i in range(uint64((length + 1) // 2)):
                low, high = uint32(row_pairs[i]), row_pairs[i] >> uint64(32)
                picked_pairs[i] = entries[base + low] | uint64(entries[base + high]) << uint64(32)
            closest = uint32(0xFFFFFFFF)
            for i in range(lanes):
                word, entry = randoms[i], picked[i]
                closest = min(closest, uint32(word ^ entry))
                states[variable, start + i] = min(word, entry) & mask
            if closest <= mask:
                for i in range(lanes):
                    if randoms[i] ^ picked[i] <= mask:
                        stays = _tie_breaker(streams) < remainders[base + rows[i]]
                        states[variable, start + i] = (randoms[i] if stays else picked[i]) & mask


@kernel
def add_tables(
    totals: Any,
    states: Any,
    sizes: Any,
    values: Any,
    starts: Any,
    variables: Any,
    scope_starts: Any,
    rows: Any,
) -> None:
    """Add each sample's entry of each table to its total."""
    for at in range(0, len(totals), LANES):
        start, lanes = uint64(at), min(LANES, len(totals) - at)
        for table in range(len(starts) - 1):
            first, last, base = scope_starts[table], scope_starts[table + 1], uint64(starts[table])
            table_rows(rows, states, at, lanes, sizes, variables, first, last)
            for i in range(uint64(lanes)):
                totals[start + i] += values[base + rows[i]]
