# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/air-interface.md, with none of the library's code."""

import math
import struct
import zlib
from functools import cache

import numpy as np

CONSTELLATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
PUNCTURING = {"1/2": [1, 1], "2/3": [1, 1, 1, 0], "3/4": [1, 1, 1, 0, 0, 1]}


def bits_of(number, count):
    return [int(bit) for bit in f"{number:0{count}b}"]


@cache
def scrambling_sequence():
    bits = bits_of(0x4D2B71, 23)
    while len(bits) < 150_000:
        bits.append(bits[-18] ^ bits[-23])
    return np.array(bits)


def convolve(data):
    """The code's outputs A and B for each bit of `data` and of the tail."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    outputs = [np.convolve(bits, bits_of(taps, 7)) % 2 for taps in (0o133, 0o171)]
    return np.column_stack(outputs).ravel()


def levels(bits):
    """Gray labels [..., bit] to odd integers, from the lowest up."""
    binary = np.cumsum(bits, axis=-1) % 2
    count = bits.shape[-1]
    return 2 * (binary @ 2 ** np.arange(count)[::-1]) + 1 - 2**count


def points(bits):
    count = bits.shape[-1]
    if count == 1:
        return levels(bits)
    real, imaginary = levels(bits[..., count // 2 :]), levels(bits[..., : count // 2])
    return (real + 1j * imaginary) / math.sqrt(2 * (2**count - 1) / 3)


def section(data, antennas, constellation, code_rate):
    coded = convolve(data)
    kept = coded[np.resize(PUNCTURING[code_rate], len(coded)) == 1]
    data_bins, per_symbol = 64 - 8 * antennas, CONSTELLATIONS[constellation]
    blocks = math.ceil(len(kept) / (antennas * data_bins * per_symbol))
    frames = math.ceil(blocks / 96)
    rows = 8 * math.ceil(blocks / (8 * frames))

    capacity = frames * antennas * rows * data_bins * per_symbol
    stride = 382 * capacity // 1000
    while math.gcd(stride, capacity) != 1:
        stride += 1
    j = np.arange(capacity)
    sent = np.empty(capacity, int)
    sent[j * stride % capacity] = kept[j * len(kept) // capacity]
    sent ^= scrambling_sequence()[:capacity]

    grid = np.zeros((frames, antennas, rows, 71), complex)
    grid[..., 8 * antennas : 64] = points(
        sent.reshape(frames, antennas, rows, data_bins, per_symbol)
    )
    for antenna in range(antennas):
        grid[:, antenna, 0, 8 * antenna] = 2.5 * math.sqrt(rows)
    symbols = np.fft.ifft(grid, axis=2, norm="ortho")
    symbols *= 1 - 2 * scrambling_sequence()[:rows, None]
    symbols *= math.sqrt(71 / (data_bins + 2.5**2))
    return symbols.swapaxes(0, 1).reshape(antennas, -1)


def pulse():
    t, b = np.arange(-12, 13) / 2 + 1e-9, 0.35
    top = np.sin(np.pi * t * (1 - b)) + 4 * b * t * np.cos(np.pi * t * (1 + b))
    return top / (np.pi * t * (1 - (4 * b * t) ** 2))


def burst(
    payload, *, antennas=1, constellation="qpsk", code_rate="1/2", sequence=0, header=None
):
    """The samples [antenna, sample]. A `header` of eight bytes replaces the true one."""
    header = header or struct.pack(
        ">BBHI",
        0x10 | antennas,
        list(CONSTELLATIONS).index(constellation) << 4
        | list(PUNCTURING).index(code_rate),
        len(payload),
        sequence,
    )
    segment = 2 * np.array(bits_of(0x3183F6D5, 32)) - 1
    preamble = np.kron([1, -1, 1, -1, -1, -1, -1, 1, 1], segment)
    header_crc = struct.pack("<I", zlib.crc32(header))
    payload_crc = struct.pack("<I", zlib.crc32(header + payload))
    common = np.r_[
        np.zeros(64),
        preamble,
        np.zeros(7),
        section(header + header_crc, 1, "qpsk", "1/2")[0],
    ]
    rows = []
    for own in section(payload + payload_crc, antennas, constellation, code_rate):
        impulses = np.kron(np.r_[common, own, np.zeros(64)] / 4, [1, 0])
        rows.append(np.convolve(impulses, pulse(), "same"))
    samples = np.array(rows)
    return (samples / np.maximum(1, abs(samples) / 0.999)).astype(np.complex64)
