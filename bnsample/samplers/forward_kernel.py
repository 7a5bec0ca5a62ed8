"""Forward sampling by alias tables, a variable at a time over a block of lanes.

A row of K states is padded to 2**bits slots. A random word picks a slot with its low bits, and
its high bits decide between the slot and the slot's alias, so a draw is one look-up however many
states there are. A word that ties with the threshold is settled by 53 more bits: a probability of
0 is never drawn, and one of 1e-12 is drawn at its true rate.

Indices are unsigned throughout, so that numba adds no test for negative ones, and loops vectorise.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy import uint32, uint64

from bnsample.arrays import Floats, Ints
from bnsample.kernels import kernel, subroutine
from bnsample.problem.tables import FlatTables, Table, aligned, offsets
from bnsample.samplers.look_up_kernel import MARGIN, MOST_ENTRIES, look_up

LANES = 1024
# A random word of 64 bits serves two lanes.
WORDS = LANES // 2
# Few enough that their state stays in the first-level cache.
STREAMS = 128
SEED_WORDS = 4 * STREAMS + 1


class AliasTables(NamedTuple):
    """Tables ready to be drawn from, with their scopes as in `FlatTables`.

    Table t has rows of 2**`bits[t]` entries from `entry_starts[t]`. An entry packs an alias and a
    threshold, whose fraction is in `remainders`.
    """

    sizes: Ints
    variables: Ints
    scope_starts: Ints
    bits: Ints
    entry_starts: Ints
    entries: Ints
    remainders: Floats

    @classmethod
    def of(cls, sizes: Sequence[int], tables: Sequence[Table]) -> Self:
        flat, counts = FlatTables.of(tables), np.array(sizes, np.int64)
        own_sizes = counts[flat.variables[flat.scope_starts[1:] - 1]]
        bits = np.ceil(np.log2(own_sizes)).astype(np.int64)
        starts = offsets(np.diff(flat.starts) // own_sizes << bits)
        # `look_up` reads past the end of a small table, here or on the worker that gets a copy.
        entries, remainders = np.zeros(starts[-1] + MARGIN, np.uint32), np.empty(starts[-1])
        alias = cls(counts, flat.variables, flat.scope_starts, bits, starts, entries, remainders)
        stack = np.empty(1 << bits.max(initial=0), np.int64)
        build_alias_tables(alias, np.exp(flat.values), flat.starts, own_sizes, stack)
        return alias

    def draw(self, states: Ints, count: int, rng: np.random.Generator, chosen: Ints) -> None:
        memory = aligned(3 * WORDS + SEED_WORDS, np.uint64)
        streams = memory[3 * WORDS :]
        streams[:] = rng.bit_generator.random_raw(SEED_WORDS)
        pairs = memory[: 3 * WORDS].reshape(3, WORDS)
        lanes = Lanes(*(view for words in pairs for view in (words, words.view(np.uint32))))
        draw_forward(states, count, streams, self, chosen, lanes)


class Lanes(NamedTuple):
    """Three scratch arrays with a 32-bit number a lane, each also seen as 64-bit pairs."""

    random_pairs: Ints
    randoms: Ints
    row_pairs: Ints
    rows: Ints
    picked_pairs: Ints
    picked: Ints


class Summands(NamedTuple):
    """`FlatTables`, and the sizes of all variables."""

    values: Floats
    starts: Ints
    variables: Ints
    scope_starts: Ints
    sizes: Ints

    @classmethod
    def of(cls, sizes: Sequence[int], tables: Sequence[Table]) -> Self:
        return cls(*FlatTables.of(tables), np.array(sizes, np.int64))

    def add_to(self, totals: Floats, states: Ints, chosen: Ints) -> None:
        add_tables(totals, states, self, chosen, aligned(LANES, np.uint32))


@kernel
def build_alias_tables(alias: Any, probabilities: Any, starts: Any, sizes: Any, stack: Any) -> None:
    """Vose's construction, for tables from `starts` whose own variables have `sizes` states."""
    bits, entry_starts = alias.bits, alias.entry_starts
    entries, remainders = alias.entries, alias.remainders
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
    states: Any, count: int, streams: Any, alias: Any, chosen: Any, scratch: Any
) -> None:
    """Fill `states[variable, :count]` for the last variable of each chosen table, in order."""
    sizes, variables, scope_starts, bits, entry_starts, entries, remainders = alias
    words, randoms, row_pairs, rows, picked_pairs, picked = scratch
    for at in range(0, count, LANES):
        start, length = uint64(at), min(LANES, count - at)
        lanes = uint64(length)
        if length % 2:
            rows[length] = 0
        for table in chosen:
            own = scope_starts[table + 1] - 1
            variable, base = uint64(variables[own]), uint64(entry_starts[table])
            shift = uint32(bits[table] & 31)
            mask = uint32((1 << shift) - 1)
            advance(streams, words)
            table_rows(rows, states, at, length, sizes, variables, scope_starts[table], own)
            for i in range(lanes):
                rows[i] = (rows[i] << shift) | (randoms[i] & mask)
            size = entry_starts[table + 1] - entry_starts[table]
            if size <= MOST_ENTRIES:
                look_up(picked, entries, rows, entry_starts[table], size, length)
            else:
                # Look-ups in memory do not vectorise, and two to a word halve loads and stores.
                for i in range(uint64((length + 1) // 2)):
                    low, high = base + uint32(row_pairs[i]), base + (row_pairs[i] >> uint64(32))
                    picked_pairs[i] = entries[low] | uint64(entries[high]) << uint64(32)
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
def add_tables(totals: Any, states: Any, summands: Any, chosen: Any, rows: Any) -> None:
    """Add each sample's entry of each chosen table to its total."""
    values, starts, variables, scope_starts, sizes = summands
    for at in range(0, len(totals), LANES):
        start, lanes = uint64(at), min(LANES, len(totals) - at)
        for table in chosen:
            first, last, base = scope_starts[table], scope_starts[table + 1], uint64(starts[table])
            table_rows(rows, states, at, lanes, sizes, variables, first, last)
            for i in range(uint64(lanes)):
                totals[start + i] += values[base + rows[i]]
