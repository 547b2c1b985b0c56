# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and memory for each symbol of a large grid, beside those of a small one."""

import functools

from ... import otfs_python
from ..._profile import Profile
from ..._receiver import DetectorSettings, native_receiver
from ..._values import Frame
from .row import Row
from .turns import best_times
from .workload import Workload

ITERATIONS = 8


def rows(seconds: float) -> list[Row]:
    # The large frame lasts 64 times as long, so at this speed it has the same five taps.
    paper = Profile("paper")
    small = Workload(Frame(), paper, "qpsk", 64)
    large = Workload(Frame(512, 128), Profile("paper", speed=paper.speed / 64), "qpsk", 1)
    result = []
    for method in ("mp", "ep"):
        name = f"{method.upper()} 512 x 128"
        options = {"max_iterations": ITERATIONS, "epsilon": 0}
        runs = [
            functools.partial(work.detect, method, **options) for work in (large, small)
        ]
        ours, theirs = (1e9 * time / large.symbols for time in best_times(runs, seconds))
        check = f"BER {large.ber:.1e}, beside {small.ber:.1e}"
        result.append(
            Row(
                f"{name}, time",
                ours,
                "32 x 32",
                theirs,
                "ns a symbol",
                ours / theirs,
                2,
                check,
                at_most=True,
                holds=max(large.ber, small.ber) < 0.05,
            )
        )
        ours, theirs = _memory(large, method), _memory(small, method)
        result.append(
            Row(
                f"{name}, memory",
                ours,
                "32 x 32",
                theirs,
                "B a symbol",
                ours / theirs,
                1.1,
                "",
                at_most=True,
            )
        )
    return result


def _memory(work: Workload, method: str) -> float:
    """What a detector holds after a frame."""
    before = otfs_python.heap_bytes()
    detector = native_receiver(
        DetectorSettings(work.frame, work.constellation, method, 1, 1, max_iterations=1)
    )
    detector.load(work.seen[0], work.paths[0]._native, [work.noise_var])
    detector.detect()
    return (otfs_python.heap_bytes() - before) / work.grids[0].size
