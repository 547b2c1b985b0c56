# SPDX-License-Identifier: GPL-3.0-or-later
"""A short file as samples, and what gr_otfs rx says once they have been spoilt."""

import functools
import io
import random

import air_channel as air
import numpy as np
import pytest
from gnuradio.otfs._app import testbed
from gnuradio.otfs._app.radio.transfer import Parts

RATE, POWER = 1.92e6, 1 / 16

both_formats = pytest.mark.parametrize("air_format", [1, 2])


def payloads(count=6, size=300):
    return list(Parts(io.BytesIO(random.Random(size).randbytes(count * size)), size))


@functools.cache
def sent(air_format, count=6, size=300, **settings):
    """[antenna, sample], with silence at both ends."""
    bursts = testbed.transmit(payloads(count, size), air_format=air_format, **settings)
    return np.pad(bursts, [(0, 0), (2000, 2000)])


def noisy(samples, snr_db=25, seed=0):
    return air.noisy(samples, POWER, snr_db, np.random.default_rng(seed))


def faded(samples, max_doppler=1853, seed=0, antennas=1):
    rng = np.random.default_rng(seed)
    return air.through_eva(samples, RATE, max_doppler, rng, antennas)


def two_paths(samples, delay=0.0, doppler=0.0, level_db=-2):
    gains = np.array([[[1, 1j * 10 ** (level_db / 20)]]])
    gains /= np.linalg.norm(gains)
    return air.through_paths(samples, RATE, [0, delay], [doppler, -doppler], gains)


def shifted(samples, frequency):
    return samples * air.tone(samples.shape[1], RATE, frequency, 1)


def clipped(samples, level_db):
    """I and Q each limited so far above their RMS."""
    limit = (POWER / 2) ** 0.5 * 10 ** (level_db / 20)
    return np.clip(samples.view(np.float32), -limit, limit).view(np.complex64)


def files(folder, samples):
    """One raw file for each antenna."""
    paths = [folder / f"heard{index}.cf32" for index in range(len(samples))]
    for path, row in zip(paths, samples, strict=True):
        row.astype(np.complex64).tofile(path)
    return paths
