# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/air-interface-2.md. Of the library it has only the
tables of the LDPC base graphs, which test_ldpc holds to the standard's."""

import math
import struct
import zlib
from typing import NamedTuple

import numpy as np
from packet_reference import bits_of, convolve, points, scrambling_sequence
from test_ldpc import COLUMNS, CRC_24B, SETS, base_graph, lifting, with_crc

CONSTELLATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
# The least Q r, the word, the place in s, and the data symbols over S
HEADERS = [
    (580, 0xE9A841EC, 2303, 4),
    (220, 0x720C9ED5, 3600, 14),
    (0, 0xA2D09DF3, 142, 36),
]
SPARE = 0x644178ED, 1100


class Frames(NamedTuple):
    antennas: int
    order: int  # Q
    guard: int
    count: int
    blocks: int
    data_bins: int

    @property
    def bits(self):
        return self.count * self.antennas * self.blocks * self.data_bins * self.order


def size(symbols, antennas, order, spread, doppler, least_blocks=8):
    guard = spread + (6 if order == 8 else 4)
    overhead = (antennas + 1) * (guard + 1) - 1
    longest = min(0.24 / doppler if doppler else math.inf, 8 * overhead + 64)
    if order <= 2:
        longest = max(longest / 2, min(longest, 4 * overhead))
    most_bins = 4 * ((math.floor(longest + 1e-6) - overhead) // 4)
    most_blocks = min(max(4 * (2000 // (most_bins + overhead)), 16), 96)
    count = math.ceil(symbols / (most_bins * most_blocks))
    blocks = max(least_blocks, 4 * math.ceil(symbols / (4 * most_bins * count)))
    data_bins = 4 * math.ceil(symbols / (4 * count * blocks))
    return Frames(antennas, order, guard, count, blocks, data_bins)


def shuffled_and_scrambled(groups):
    stride = 382 * len(groups) // 1000
    while math.gcd(stride, len(groups)) != 1:
        stride += 1
    moved = np.empty_like(groups)
    moved[np.arange(len(groups)) * stride % len(groups)] = groups
    return moved.ravel() ^ scrambling_sequence()[: moved.size]


def convolutional_bits(data, frames):
    coded = convolve(data)
    return shuffled_and_scrambled(
        coded[np.arange(frames.bits) * len(coded) // frames.bits]
    )


def ldpc_buffer(graph, z, message):
    """The bits that can be sent, in order, by solving the parity checks."""
    known, columns = COLUMNS[graph]
    word = np.zeros((columns, z), int)
    word.flat[: len(message)] = message
    rows = [{} for _ in range(columns - known)]
    for row, column, shifts in base_graph(graph):
        rows[row][column] = shifts[SETS[z]] % z

    def check(row):
        return sum(np.roll(word[column], -shift) for column, shift in row.items()) % 2

    # The sum of the first four rows has one shift of one parity column, and no other.
    shifts = [row[known] for row in rows[:4] if known in row]
    (odd,) = {shift for shift in shifts if shifts.count(shift) % 2}
    word[known] = np.roll(sum(map(check, rows[:4])) % 2, odd)
    for row in rows[:3] + rows[4:]:
        word[max(row)] = np.roll(check(row), row[max(row)])
    assert not check(rows[3]).any()
    return np.r_[message[2 * z :], word[known:].ravel()]


def ldpc_bits(data, frames):
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)
    k, order = len(bits) - 32, frames.order
    rate = k / frames.bits
    graph = 2 if k <= 292 or (k <= 3824 and rate <= 0.67) or rate <= 0.25 else 1
    parts = [bits]
    if len(bits) > (most := 8448 if graph == 1 else 3840):
        count = math.ceil(len(bits) / (most - 24))
        whole = np.pad(bits, (0, -len(bits) % count))
        parts = [with_crc(part, CRC_24B) for part in np.split(whole, count)]
    share, more = divmod(frames.bits // order, len(parts))
    symbols = []
    for index, part in enumerate(parts):
        buffer = ldpc_buffer(graph, lifting(graph, len(part)), part)
        own = share + (index >= len(parts) - more)
        symbols.append(np.resize(buffer, (order, own)).T)
    nr = np.vstack(symbols)
    return shuffled_and_scrambled(np.hstack([nr[:, 0::2], nr[:, 1::2]]))


def modulate(bits, frames):
    """The symbols [antenna, symbol], and one antenna's expected energy."""
    antennas, order, guard, count, blocks, data_bins = frames
    first = antennas * (guard + 1)
    length = first + data_bins + guard
    amplitude = min(1.2, math.sqrt((length - 4.84) / data_bins))
    grid = points(bits.reshape(count, antennas, blocks, data_bins, order))
    rows = np.zeros((count, antennas, blocks + 1, length), complex)
    rows[..., :blocks, first:-guard] = amplitude * np.fft.ifft(grid, axis=2, norm="ortho")
    for antenna in range(antennas):
        rows[:, antenna, :, antenna * (guard + 1)] = 2.2
    rows *= 1 - 2 * scrambling_sequence()[: blocks + 1, None]
    closed = rows.reshape(count, antennas, -1)[..., : blocks * length + first]
    energy = count * (amplitude**2 * blocks * data_bins + 4.84 * (blocks + 1))
    return closed.swapaxes(0, 1).reshape(antennas, -1), energy


def preamble(word, place, length):
    bits = bits_of(word, 32) if length == 32 else scrambling_sequence()[place:][:length]
    symbols = 1.35 * np.kron([1, -1, 1, -1, -1, -1, -1, 1, 1], 2 * np.array(bits) - 1)
    return symbols[None], 1.35**2 * len(symbols)


def pulse():
    t, b = np.arange(-256, 257) / 32 + 1e-7, 0.2
    top = np.sin(np.pi * t * (1 - b)) + 4 * b * t * np.cos(np.pi * t * (1 + b))
    fine = top / (np.pi * t * (1 - (4 * b * t) ** 2))
    return 32 * fine[::16] / fine.sum()


def shape(symbols, cancels_peaks):
    taps, limit = pulse(), 0.6 if cancels_peaks else 0.999
    samples = np.convolve(np.kron(symbols, [1, 0]), taps, "same")
    for _ in range(3 if cancels_peaks else 0):
        excess = samples * (1 - limit / np.maximum(abs(samples), limit))
        samples -= np.convolve(excess, taps / taps.max(), "same")
    return samples / np.maximum(1, abs(samples) / limit)


def header_of(antennas, order, rate, length, control_length, sequence, reserved=0):
    fields = [(2, 4), (antennas - 1, 2), (order // 2, 3), (rate, 8), (length, 14)]
    fields += [(control_length, 6), (reserved, 3), (sequence, 24)]
    return np.packbits([bit for field in fields for bit in bits_of(*field)]).tobytes()


def burst(
    payload,
    control=b"",
    *,
    antennas=1,
    constellation="qpsk",
    rate=120,
    sequence=0,
    sample_rate=1.92e6,
    max_delay=2.51e-6,
    max_doppler=1853,
    header=None,
    cancels_peaks=True,
):
    """The samples [antenna, sample], with `rate` in 240ths. A `header` of eight bytes
    replaces the true one."""
    order = CONSTELLATIONS[constellation]
    spread = math.ceil(max_delay * sample_rate / 2 - 1e-6)
    channel = spread, max_doppler / (sample_rate / 2)
    segment = min(s for s in (32, 64, 128, 256, 512) if s >= 2.5 * spread)
    least, word, place, weight = next(row for row in HEADERS if order * rate >= row[0])
    header = header or header_of(
        antennas, order, rate, len(payload), len(control), sequence
    )

    def checked(data, context=header):
        return data + struct.pack("<I", zlib.crc32(context + data))

    def robust(data):
        symbols = math.ceil(weight * segment * (8 * len(data) + 6) / 102)
        frames = size(symbols, 1, 2, *channel, 4 if least == 580 else 8)
        return modulate(convolutional_bits(data, frames), frames)

    parts = [preamble(*SPARE, segment)] if least == 0 else []
    shortest = 9 * segment * len(parts) + 19 * segment + 288
    parts += [preamble(word, place, segment), (np.zeros((1, spread + 4)), 0)]
    parts.append(robust(checked(header, b"")))
    if control:
        parts.append(robust(checked(control)))
    if payload:
        symbols = math.ceil(240 * (8 * len(payload) + 32) / (rate * order * antennas))
        frames = size(symbols, antennas, order, *channel)
        parts.append(modulate(ldpc_bits(checked(payload), frames), frames))

    rows = np.hstack([np.broadcast_to(p, (antennas, p.shape[1])) for p, _ in parts])
    rows = rows * math.sqrt(min(1, rows.shape[1] / sum(e for _, e in parts))) / 4
    rows = np.pad(rows, [(0, 0), (24, max(0, shortest - rows.shape[1]) + 24)])
    return np.array(
        [shape(row, cancels_peaks and order <= 4) for row in rows], np.complex64
    )
