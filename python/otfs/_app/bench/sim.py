# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator on two workers beside one, from the start of the workers to their end."""

import functools
import math

from ..._sim import Link, Sweep
from .row import Row
from .turns import best_times

FRAMES_A_SECOND = 2000  # of the `seconds` asked for


def rows(seconds: float) -> list[Row]:
    frames = math.ceil(FRAMES_A_SECOND * seconds)
    errors = {}

    def run(workers: int) -> None:
        sweep = Sweep(Link("paper"), [8], frames=frames, seed=1)
        sweep.run(workers=workers)
        errors[workers] = sweep.points[0].bit_errors

    runs = [functools.partial(run, workers) for workers in (2, 1)]
    two, one = (frames / time for time in best_times(runs, 12 * seconds))
    check = f"{errors[2]} bit errors, beside {errors[1]}"
    row = Row(
        "sim, two workers", two, "one worker", one, "frames/s", two / one, 1.8, check
    )
    return [row._replace(holds=errors[2] == errors[1])]
