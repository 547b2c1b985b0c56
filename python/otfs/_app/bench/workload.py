# SPDX-License-Identifier: GPL-3.0-or-later
"""Noisy frames to detect."""

import math
from typing import Any

import numpy as np

from ..._arrays import apply_channel, demodulate, detect, map_bits, modulate
from ..._constellations import native_constellation
from ..._profile import Profile
from ..._values import Frame

SNR_DB = 14
NOISE_VAR = 10 ** (-SNR_DB / 10)


class Workload:
    """Seeded frames through a profile at 14 dB, and their last detection."""

    def __init__(
        self,
        frame: Frame,
        profile: Profile,
        constellation: str,
        frames: int,
        antennas: int = 1,
    ) -> None:
        self.frame, self.constellation = frame, constellation
        self.noise_var = antennas * NOISE_VAR
        self.symbols = frames * antennas * math.prod(frame.grid_shape)
        bits = self.symbols * native_constellation(constellation).bits_per_symbol
        self.bits = (
            np.random.default_rng(1).integers(2, size=bits).reshape(frames, antennas, -1)
        )
        self.grids = [map_bits(row, frame, constellation) for row in self.bits]
        self.paths = [
            profile.draw(frame, tx_antennas=antennas, rx_antennas=antennas, seed=seed)
            for seed in range(frames)
        ]
        self.seen = [
            demodulate(
                apply_channel(
                    modulate(grid, frame), frame, paths, self.noise_var, seed=seed
                ),
                frame,
            )
            for seed, (grid, paths) in enumerate(zip(self.grids, self.paths, strict=True))
        ]
        self.results: list[Any] = []

    def detect(self, method: str, **options: Any) -> None:
        self.results = [
            detect(
                seen,
                self.frame,
                paths,
                self.noise_var,
                self.constellation,
                method,
                **options,
            )
            for seen, paths in zip(self.seen, self.paths, strict=True)
        ]

    @property
    def errors(self) -> int:
        return int(
            np.count_nonzero(self.bits != [result.bits for result in self.results])
        )

    @property
    def ber(self) -> float:
        return self.errors / self.bits.size
