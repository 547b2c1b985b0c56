# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors on each vector instruction set, beside the same source on one lane."""

import functools

from ... import otfs_python
from ..._profile import Profile
from ..._values import Frame
from .row import Row
from .turns import best_times
from .workload import Workload

TARGETS = {"AVX-512": 6, "AVX2": 4}
FRAMES = 8


def rows(seconds: float) -> list[Row]:
    available = otfs_python.instruction_sets()
    names = [name for name in available if name in TARGETS] or available[:1]
    paper = Workload(Frame(), Profile("paper"), "bpsk", FRAMES, antennas=2)
    eva = Workload(
        Frame(64, 32, 960e3, "zp", 7), Profile("eva", speed=500), "qpsk", FRAMES
    )
    result = []
    for title, method, work in (
        ("MP 2x2, the paper's", "mp", paper),
        ("EP 1x1, EVA", "ep", eva),
    ):
        bers: dict[str, float] = {}
        runs = [
            functools.partial(_run, name, work, method, bers)
            for name in (*names, "scalar")
        ]
        try:
            *times, scalar = (1e6 * t / FRAMES for t in best_times(runs, seconds))
        finally:
            otfs_python.use_instruction_set(available[0])
        for name, ours in zip(names, times, strict=True):
            check = f"BER {bers[name]:.1e}, scalar {bers['scalar']:.1e}"
            result.append(
                Row(
                    f"{title}, {name}",
                    ours,
                    "scalar",
                    scalar,
                    "us a frame",
                    scalar / ours,
                    TARGETS.get(name),
                    check,
                    holds=bers[name] <= 1.1 * bers["scalar"] + 1e-4,
                )
            )
    return result


def _run(name: str, work: Workload, method: str, bers: dict[str, float]) -> None:
    otfs_python.use_instruction_set(name)
    work.detect(method)
    if name not in bers:
        bers[name] = work.ber
