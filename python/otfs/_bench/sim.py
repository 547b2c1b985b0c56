# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator on two workers beside one, from the start of the workers to their end."""

import time

from .._sim import Link, Sweep
from .row import Row

FRAMES_A_SECOND = 5000  # of the `seconds` asked for


def rows(seconds: float) -> list[Row]:
    frames = max(1, round(FRAMES_A_SECOND * seconds))
    speeds, errors = [], []
    for workers in (2, 1):
        sweep = Sweep(
            Link("paper", tx_antennas=2, rx_antennas=2), [8], frames=frames, seed=1
        )
        start = time.perf_counter()
        sweep.run(workers=workers)
        speeds.append(frames / (time.perf_counter() - start))
        errors.append(sweep.points[0].bit_errors)
    check = "{} bit errors, beside {}".format(*errors)
    return [
        Row(
            "sim, two workers",
            speeds[0],
            "one worker",
            speeds[1],
            "frames/s",
            speeds[0] / speeds[1],
            1.8,
            check,
        )
    ]
