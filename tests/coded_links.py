# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded frames over EVA at 500 km/h, for the tests of the frame receiver."""

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import otfs_python
from gnuradio.otfs._coding import native_code
from gnuradio.otfs._receiver import DetectorSettings, native_receiver

EVA = otfs.Profile("EVA", speed=500, spectrum="jakes")


def eva_frame(waveform="otfs", guard="cp", doppler_bins=16):
    return otfs.Frame(64, doppler_bins, 960e3, guard, 7, waveform=waveform)


def eva_pilots(frame, **options):
    kind = "scattered" if frame.waveform == "ofdm" else "embedded"
    return otfs.Pilots(frame, 7 / 960e3, EVA.max_doppler, kind=kind, **options)


def through(grid, frame, paths, noise_var=0.0, seed=0, sender=None):
    if frame.pulse == "ideal":
        return otfs.apply_ideal_channel(grid, frame, paths, noise_var, seed=seed)
    sent = otfs.modulate(grid, frame)
    sent = sender(sent) if sender else sent
    received = otfs.apply_channel(sent, frame, paths, noise_var, seed=seed)
    return otfs.demodulate(received, frame)


class CodedLink:
    """The channel is estimated if there are pilots."""

    def __init__(
        self, frame, constellation="16qam", code="ldpc", pilots=None, antennas=(1, 1)
    ):
        self.frame, self.constellation, self.pilots = frame, constellation, pilots
        self.tx, self.rx = antennas
        self.choice = native_code(code, "1/2")
        size = len(otfs.constellation_points(constellation)).bit_length() - 1
        symbols = pilots.data_symbols if pilots else np.prod(frame.grid_shape)
        self.code = otfs_python.Code(self.choice, self.tx * size * symbols, size)

    def send(self, seed):
        """The information bits, the grids and the paths of one frame."""
        bits = np.random.default_rng(seed).integers(2, size=self.code.info_bits)
        coded = self.code.encode(bits).reshape(self.tx, -1)
        grid = otfs.map_bits(coded, self.frame, self.constellation, pilots=self.pilots)
        paths = EVA.draw(self.frame, tx_antennas=self.tx, rx_antennas=self.rx, seed=seed)
        return bits, grid, paths

    def receiver(self, method="ep", turbo=6):
        settings = DetectorSettings(
            self.frame, self.constellation, method, self.tx, self.rx, self.pilots
        )
        return native_receiver(settings, self.choice, turbo)

    def lost(self, snr_db, frames, sender=None, **options):
        """How many frames fail. `sender` may distort the samples of each."""
        receiver, noise_var = self.receiver(**options), self.tx / 10 ** (snr_db / 10)
        lost = 0
        for seed in range(frames):
            bits, grid, paths = self.send(seed)
            seen = through(grid, self.frame, paths, noise_var, seed, sender)
            receiver.load(seen, None if self.pilots else paths._native, [noise_var])
            found, ok = receiver.decode()
            assert not ok or np.array_equal(found, bits)
            lost += not ok
        return lost
