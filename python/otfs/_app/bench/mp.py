# SPDX-License-Identifier: GPL-3.0-or-later
"""Message passing beside the Python package whatshow-phy-mod-otfs, on the same frames."""

import functools
import math
import time
from types import ModuleType

import numpy as np

from ..._constellations import native_constellation
from ..._optional import require
from ..._profile import Profile
from ..._values import Frame
from .row import Row
from .turns import best_times
from .workload import Workload

BESIDE = "whatshow-phy-mod-otfs"


def rows(seconds: float) -> list[Row]:
    """Their detector takes seconds a frame, so `seconds` sets the number of frames."""
    frames = math.ceil(4 * seconds)
    result = []
    for constellation in ("bpsk", "qpsk"):
        work = Workload(Frame(), Profile("paper"), constellation, frames)
        (ours,) = best_times([functools.partial(work.detect, "mp")], seconds)
        name = f"MP 32 x 32, {constellation.upper()}"
        row = Row(name, 1e6 * ours / frames, BESIDE, None, "us a frame", None, 20_000, "")
        try:
            theirs, errors = _their_run(
                require("whatshow_phy_mod_otfs", "this row"), work
            )
        except ImportError as error:
            result.append(row._replace(check=f"{work.errors} bit errors; {error}"))
            continue
        check = f"bit errors in {frames} frames: {work.errors}, theirs {errors}"
        result.append(
            row._replace(
                theirs=1e6 * theirs / frames,
                ratio=theirs / ours,
                check=check,
                holds=work.errors <= 2 * errors + 10,
            )
        )
    return result


def _their_run(package: ModuleType, work: Workload) -> tuple[float, int]:
    """Seconds and bit errors, with the same damping and limit on iterations."""
    frame = work.frame
    detector = package.OTFSDetector(
        np.array(native_constellation(work.constellation).points)
    )
    detector.useMPBase(n_ite=30, delta_fra=0.5)
    seconds, errors = 0.0, 0
    for (sent,), (seen,), paths in zip(work.grids, work.seen, work.paths, strict=True):
        grid = package.OTFSResGrid(seen.astype(complex))
        grid.setPulse2Recta()
        delays = np.rint(paths.delays / frame.delay_resolution).astype(int)
        dopplers = np.rint(paths.dopplers / frame.doppler_resolution).astype(int)
        start = time.perf_counter()
        found = detector.detect(
            grid, paths.gains[0, 0].astype(complex), delays, dopplers, work.noise_var
        )
        seconds += time.perf_counter() - start
        found = np.reshape(found, frame.grid_shape)
        errors += int(
            np.sum(found.real * sent.real < 0) + np.sum(found.imag * sent.imag < 0)
        )
    return seconds, errors
