# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel as a preamble shows it, far beyond what the pilots can.

The preamble s is known whatever follows it. Orthogonal matching pursuit fits

    y(t) = sum over paths of a s(t - delay) exp(j 2 pi doppler t)

to it, a path at a time from the peak of the cross-ambiguity function. What is left is
noise. Times are in samples, and frequencies in cycles a sample.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._air import ROLL_OFF
from ...otfs_python import SEGMENT_SIGNS
from ..recording import Samples

Wave = NDArray[np.complex128]

_REACH = 256  # samples to either side of the strongest path
_GROUPS = 36  # runs of samples, each so short that no path turns much within it
_DOPPLER_BINS = 128
_MOST_PATHS = 20
_SIGNIFICANT = 13  # times the noise, which one cell in 400,000 exceeds
_FAINT = 0.025  # of the signal's power
_NEAR_TURNS = 2.5  # over the preamble
_MOST_SEARCHED = 1 << 16


class Sounding(NamedTuple):
    """Powers are shares of the signal's."""

    noise: float  # in the symbol rate's band
    delays: NDArray[Any]
    dopplers: NDArray[Any]
    parts: Wave  # [path, time]: each path's part of the signal

    def _window(self, limit: float) -> NDArray[np.bool_]:
        """The paths in the best window of delays that is this long."""
        windows = [(self.delays >= x) & (self.delays <= x + limit) for x in self.delays]
        best: NDArray[np.bool_] = min(
            windows, key=lambda window: _energy(self.parts[~window].sum(axis=0))
        )
        return best

    def echo(self, limit: float) -> tuple[float, float]:
        """The power outside that window, and the delay of its strongest path."""
        window = self._window(limit)
        powers = np.sum(np.abs(self.parts) ** 2, axis=1)
        echo = self.delays[np.argmax(powers * ~window)]
        main = self.delays[np.argmax(powers * window)]
        return _energy(self.parts[~window].sum(axis=0)), float(abs(echo - main))

    def doppler_spread(self, limit: float) -> float:
        """The RMS width of the spectrum within that window, from its rate of change."""
        window = self._window(limit)
        # Distortion is fitted by faint paths at any Doppler, which would dominate.
        powers = np.sum(np.abs(self.parts) ** 2, axis=1)
        apart = np.abs(self.dopplers - self.dopplers[np.argmax(powers * window)])
        window &= (powers > _FAINT) | (apart * self.parts.shape[1] < _NEAR_TURNS)
        wave = self.parts[window].sum(axis=0)
        change = self.dopplers[window] @ self.parts[window]
        mean = np.vdot(wave, change).real / _energy(wave)
        return math.sqrt(max(_energy(change) / _energy(wave) - mean**2, 0))


def _energy(wave: NDArray[Any]) -> float:
    return float(np.vdot(wave, wave).real)


def _filtered(wave: NDArray[Any], air_format: int) -> Wave:
    """Through the pulse's root raised cosine, at two samples a symbol."""
    length = 1 << (len(wave) + 32).bit_length()
    slope = (np.abs(np.fft.fftfreq(length, 0.5)) - 0.5) / ROLL_OFF[air_format]
    gain = np.cos(np.pi / 2 * np.clip(slope + 0.5, 0, 1))
    return np.fft.ifft(np.fft.fft(wave, length) * gain)[: len(wave)]


def _pulses(symbols: NDArray[Any]) -> NDArray[np.float64]:
    pulses = np.zeros(2 * len(symbols))
    pulses[::2] = symbols
    return pulses


def _turn(frequency: float, count: int) -> Wave:
    turned: Wave = np.exp(2j * np.pi * frequency * np.arange(count))
    return turned


def sound(
    samples: Samples, segments: Sequence[Sequence[float]], air_format: int, shift: float
) -> Sounding | None:
    """Of the burst that `samples` begin with, about `shift` off the centre."""
    length = 2 * len(SEGMENT_SIGNS) * len(segments[0])
    if len(samples) < length:
        return None
    heard = _filtered(
        samples[: 2 * length] * _turn(-shift, len(samples[: 2 * length])), air_format
    )
    heard = heard[:length]
    templates = []
    for segment in segments:
        pulses = np.pad(_pulses(np.kron(SEGMENT_SIGNS, segment)), _REACH)
        wave = _filtered(_filtered(pulses, air_format), air_format).real
        templates.append(sliding_window_view(wave, length)[::-1])
    own = max(
        templates,
        key=lambda rows: np.abs(np.fft.fft(heard * rows[_REACH], 4 * length)).max(),
    )
    return _pursue(heard, own)


def _pursue(heard: Wave, delayed: NDArray[Any]) -> Sounding | None:
    length = len(heard)
    grouped = delayed.reshape(len(delayed), _GROUPS, -1).transpose(1, 0, 2).copy()
    energies = np.sum(delayed**2, axis=1)
    frequencies = np.fft.fftfreq(_DOPPLER_BINS, length / _GROUPS)
    atoms: list[Wave] = []
    paths: list[tuple[int, float]] = []
    rest = heard
    while len(atoms) < _MOST_PATHS:
        sums = (grouped @ rest.view(float).reshape(_GROUPS, -1, 2)).view(complex)[..., 0]
        # The coarse spectrum of every delay picks the one that is looked at closely.
        coarse = np.abs(np.fft.fft(sums, 2 * _GROUPS, axis=0)).max(axis=0)
        row = int(np.argmax(coarse**2 / energies))
        fine = np.abs(np.fft.fft(sums[:, row], _DOPPLER_BINS)) ** 2 / energies[row]
        column = int(np.argmax(fine))
        # The filtered noise has one degree of freedom a symbol.
        if not fine[column] > _SIGNIFICANT * _energy(rest) / (length / 2):
            break
        paths.append((row - _REACH, frequencies[column]))
        atoms.append(delayed[row] * _turn(frequencies[column], length))
        basis = np.array(atoms)
        gram = basis.conj() @ basis.T
        gains = np.linalg.solve(
            gram + 1e-6 * energies[row] * np.eye(len(atoms)), basis.conj() @ heard
        )
        rest = heard - gains @ basis
    if not atoms:
        return None
    delays, dopplers = np.transpose(paths)
    power = _energy(heard - rest)
    parts = (gains[:, None] * basis / math.sqrt(power)).astype(np.complex128)
    return Sounding(_energy(rest) / power, delays, dopplers, parts)


def find(
    row: Samples, segments: Sequence[Sequence[float]], shifts: Sequence[float]
) -> tuple[float, int, float]:
    """How well the best preamble matches, from 0 to 1, its first sample and its shift.

    The segments add in power, so this bears far more Doppler spread than the receiver.
    """
    row = row[:_MOST_SEARCHED]
    count, step = len(SEGMENT_SIGNS), 2 * len(segments[0])
    places = len(row) - count * step
    best = (0.0, 0, 0.0)
    if places <= 0:
        return best
    length = 1 << (len(row) - 1).bit_length()
    spectrum = np.fft.fft(row, length)
    running = np.cumsum(np.abs(row).astype(float) ** 2)
    energy = running[count * step :] - running[:places]
    energy = np.maximum(energy, 0.05 * energy.max() + 1e-30)
    for segment in segments:
        matched = np.fft.fft(_pulses(np.array(segment)), length).conj()
        for shift in shifts:
            turned = np.roll(spectrum, -round(shift * length))
            power = np.abs(np.fft.ifft(turned * matched)) ** 2
            total = sum(power[k * step :][:places] for k in range(count))
            share = total / energy / (len(segment) / 2)
            place = int(np.argmax(share))
            best = max(best, (float(share[place]), place, shift))
    return best
