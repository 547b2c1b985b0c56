# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples hold a signal, and at what symbol rate. All is in cycles a sample."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..recording import Samples

_FINE_BINS = 1024
_TONE_BINS = 15  # a median over so many passes over a tone and its leakage
_TONE_HEIGHT = 8  # times the median magnitude, which no bin of a signal reaches
_MOST_HUMPS = 3
_WIDEST_SIGNAL = 0.75
_LINE_BINS = 1 << 14
_MOST_LINE_SAMPLES = 1 << 18
_LEVEL_RUN = 2048  # samples over which a burst's power is taken
_TALLEST = 3  # times that power


class Hump(NamedTuple):
    """A band that stands out from the noise, with 96% of its power between its edges."""

    low: float
    high: float
    snr: float  # its mean density over the noise's

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def is_signal(self) -> bool:
        """Anything wider is noise in the shape of a radio's filter."""
        return self.width < _WIDEST_SIGNAL


def power_spectrum(samples: NDArray[Any], bins: int) -> NDArray[np.float64]:
    """Welch's, from frequency 0 up, of [row, time] without DC. Its mean is the power."""
    frames = samples[:, : samples.shape[1] // bins * bins]
    frames = (frames - frames.mean(axis=1, keepdims=True)).reshape(-1, bins)
    window = np.blackman(bins)
    spectra = np.fft.fft(frames * window)
    power: NDArray[np.float64] = np.mean(spectra.real**2 + spectra.imag**2, axis=0)
    return power / float(np.sum(window**2))


def _around(values: NDArray[Any], count: int) -> NDArray[Any]:
    return sliding_window_view(np.pad(values, count // 2, "wrap"), count)


def humps(samples: Samples) -> list[Hump]:
    """The strongest few, best first. Tones are not among them."""
    if samples.shape[1] < 2 * _FINE_BINS:
        return []
    fine = np.median(_around(power_spectrum(samples, _FINE_BINS), _TONE_BINS), axis=1)
    # A wide, weak signal needs much smoothing, and a narrow one little.
    for smoothing, least in (5, 20), (65, 9), (193, 5):
        scatter = 2 / math.sqrt(samples.shape[1] / _FINE_BINS * (smoothing + _TONE_BINS))
        smooth = _around(fine, smoothing).mean(axis=1)
        floor, top = float(np.quantile(smooth, 0.1)), float(smooth.max())
        if top > floor * (1 + least * scatter):
            return _above(smooth, max(floor, 1e-9 * top))
    return []


def _above(spectrum: NDArray[np.float64], floor: float) -> list[Hump]:
    first = int(np.argmin(_around(spectrum, 65).mean(axis=1)))
    spectrum = np.roll(spectrum, -first)
    top = spectrum.max()
    high = spectrum > max(math.sqrt(floor * top), top / 100)
    # An echo cuts notches into a band.
    gap = 2 * (int(high.sum()) // 12) + 1
    high = _around(_around(high, gap).any(axis=1), gap).all(axis=1)
    edges = np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2)
    found = []
    for start, stop in edges:
        excess = np.cumsum(np.maximum(spectrum[start:stop] - floor, 0))
        ends = np.searchsorted(excess, np.array([0.02, 0.98]) * excess[-1])
        low, end = (first + start + ends + [-0.5, 0.5]) / len(spectrum)
        turns = round((low + end) / 2)
        snr = excess[-1] / (stop - start) / floor
        found.append(Hump(float(low - turns), float(end - turns), float(snr)))
    return sorted(found, key=lambda hump: -hump.snr * hump.width)[:_MOST_HUMPS]


def symbol_rate(samples: Samples, hump: Hump) -> float | None:
    """From the line that pulses of any shape leave in the spectrum of their power."""
    row = max(samples[:, :_MOST_LINE_SAMPLES], key=lambda row: float(np.var(row)))
    length = 1 << (len(row) - 1).bit_length()
    reach = min(round(0.75 * hump.width * length), length // 2)
    kept = np.arange(-reach, reach)
    # The power is twice as wide as the signal, so it needs more samples not to alias.
    band = np.zeros(1 << (4 * reach - 1).bit_length(), complex)
    band[kept] = np.fft.fft(row, length)[(kept + round(hump.centre * length)) % length]
    # A tone would beat with the signal, and bury the line.
    band[abs(band) > _TONE_HEIGHT * np.median(abs(band[kept]))] = 0
    power = np.abs(np.fft.ifft(band)[: len(band) * len(row) // length]) ** 2
    # Tall pilots leave lines of their own, at fractions of the symbol rate.
    runs = np.array_split(power, math.ceil(len(power) / _LEVEL_RUN))
    power = np.minimum(power, _TALLEST * max(run.mean() for run in runs))
    bins = min(_LINE_BINS, 1 << max(len(power).bit_length() - 2, 0))
    step = len(band) / length / bins
    first, last = round(0.8 * hump.width / step), round(1.3 * hump.width / step)
    lines = power_spectrum(power[None], bins)[first : min(last, bins // 2)]
    if len(lines) < 16:
        return None
    peak = 1 + int(np.argmax(lines[1:-1]))
    if not lines[peak] > 5 * np.median(lines) > 0:
        return None
    before, at, after = np.log(lines[peak - 1 : peak + 2])
    vertex = np.clip((after - before) / (2 * (2 * at - before - after)), -0.5, 0.5)
    return float((first + peak + vertex) * step)
