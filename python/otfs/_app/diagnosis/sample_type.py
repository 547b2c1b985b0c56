# SPDX-License-Identifier: GPL-3.0-or-later
"""Which sample type some bytes hold: the one that describes them in the fewest bits.

Read rightly, samples are near to Gaussian, and a number takes

    log2(sqrt(2 pi e P) / step)

bits, where P is the geometric mean of its spectrum (the error of the best linear
prediction) and the step is the type's resolution. Read wrongly, they fill the type.
"""

import math

import numpy as np

from ..recording import SampleFormat
from .spectrum import power_spectrum

_NAMES = ("cf32", "ci16", "ci8", "cu8", "ci32", "cf64", "cu16", "cf32_be", "ci16_be")
_BINS = 64
_MOST_BYTES = 1 << 17
_LEAST_BYTES = 1 << 12
_PERIOD = 16  # bytes, after which a constant of any type repeats
_CLEAR_LEAD = 0.03


def _fill(data: bytes, sample_format: SampleFormat, channels: int) -> float:
    """The share of their bits that the numbers need."""
    samples = sample_format.decode(data, channels)
    parts = np.abs(np.ascontiguousarray(samples).view(np.float32))
    with np.errstate(invalid="ignore"):
        if not (parts < 1e15).mean() > 0.999:
            return 1.0
        samples = np.where(np.abs(samples) < 1e15, samples, 0)
        deviation = float(np.std(samples.astype(complex))) / math.sqrt(2)
    if deviation < 1e-15:
        return 1.0
    spectrum = power_spectrum(samples / deviation, _BINS) / 2
    # Bands of pure silence would count for too much.
    error = np.mean(np.log2(np.maximum(spectrum, 1e-3))) / 2 + math.log2(deviation)
    if sample_format.kind == "f":
        sizes = np.clip(np.nan_to_num(parts), deviation / 16, 1e15)
        digits = np.finfo(f"f{sample_format.bits // 8}").nmant
        step = np.mean(np.log2(sizes)) - digits - 0.5
        # A driver's floats have only as many levels as its converter.
        step = max(step, np.log2(np.diff(np.unique(samples.real)).min(initial=deviation)))
    else:
        step = 1 - sample_format.bits
    bits = error - step + math.log2(2 * math.pi * math.e) / 2
    return min(max(float(bits), 0) / sample_format.bits, 1)


def likelier_type(data: bytes, given: SampleFormat, channels: int) -> str | None:
    """The name of a type that fits the bytes clearly better than `given`."""
    data = data[:_MOST_BYTES]
    if len(data) < _LEAST_BYTES * channels or data[_PERIOD:] == data[:-_PERIOD]:
        return None
    fills = {
        name: _fill(data, other, channels)
        for name in _NAMES
        if (other := SampleFormat.named(name))
    }
    best = min(fills, key=fills.__getitem__)
    return best if fills[best] < _fill(data, given, channels) - _CLEAR_LEAD else None
