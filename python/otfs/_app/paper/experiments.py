# SPDX-License-Identifier: GPL-3.0-or-later
"""What is measured for the paper's result figures."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._sim.budget import noise_variance
from ..._sim.link import Link
from ..._sim.sweep import Sweep
from ..._sim.trial import Air
from ..._values import Pilots

PILOT_POSITIONS = [(0, 0), (16, 16)]
PILOT_FIGURE_SNR_DB = 4.0

_QUICK_SHARE = 12  # a quick run has this many times fewer frames


class _Curve(NamedTuple):
    settings: dict[str, Any]
    snr_db: list[int]
    frames: int
    frame_errors: int | None


_LOW = [0, 2, 4, 6, 8, 10]
_OFDM_SNR = [0, 4, 8, 12, 16, 20, 22, 24, 26, 28, 30]
_OFDM_EP_SNR = [0, 4, 8, 12, 16, 18, 20, 22, 24]
_ESTIMATE_ALONE = {"csi": "estimated", "max_iterations": 1}
_PILOT_SNR = list(range(-10, 31, 5))
_OFDM = {"waveform": "ofdm"}

# Near 1e-5 the two 2x2 curves run to their frame limit, so they see the same channels.
_CURVES = {
    "otfs-1x1": _Curve(
        {"tx_antennas": 1, "rx_antennas": 1}, [*_LOW, 12, 14, 16], 50_000, 3000
    ),
    "otfs-2x2": _Curve({}, [*_LOW, 12, 13, 14, 16], 150_000, 4000),
    "otfs-3x3": _Curve(
        {"tx_antennas": 3, "rx_antennas": 3}, [*_LOW, 11, 12, 14], 60_000, 2000
    ),
    "otfs-2x2-estimated": _Curve(
        {"csi": "estimated"}, [*_LOW, 12, 13, 14], 150_000, 4000
    ),
    "ofdm-mp": _Curve(_OFDM, _OFDM_SNR, 240, None),
    "ofdm-lmmse": _Curve(
        _OFDM | {"detector": "lmmse", "guard_len": 5}, _OFDM_SNR, 4800, 480
    ),
    "ofdm-ep": _Curve(
        _OFDM | {"detector": "ep", "guard_len": 5}, _OFDM_EP_SNR, 4800, 480
    ),
    # The pilots' SNR is the sweep's. One iteration will do, as only the estimate is used.
    "estimation-error": _Curve(_ESTIMATE_ALONE, _PILOT_SNR, 2000, None),
    "estimation-error-plain": _Curve(
        _ESTIMATE_ALONE | {"estimator": "plain"}, _PILOT_SNR, 2000, None
    ),
}


def share_of(quick: bool) -> int:
    """By how much to divide the frames."""
    return _QUICK_SHARE if quick else 1


def plan_sweeps(seed: int, quick: bool) -> dict[str, Sweep]:
    """The sweeps to run, by the name of their result file."""
    share = share_of(quick)
    return {
        name: Sweep(
            Link("paper", **curve.settings),
            curve.snr_db,
            frames=math.ceil(curve.frames / share),
            frame_errors=curve.frame_errors and math.ceil(curve.frame_errors / share),
            seed=seed,
        )
        for name, curve in _CURVES.items()
    }


class Sounding(NamedTuple):
    """One 2x1 pilot frame. Grids are [doppler, delay], over the pilots' amplitude."""

    sent: NDArray[np.complex64]  # for each transmit antenna
    responses: NDArray[np.complex64]  # to each antenna's pilot alone, without noise
    received: NDArray[np.complex64]


def sound_channel(seed: int) -> Sounding:
    """Send the paper's two pilots through one draw of its channel."""
    link = Link("paper", tx_antennas=2, rx_antennas=1, csi="estimated")
    frame, paths = link.frame, link._channel.paths(seed, 0)
    pilots = Pilots(
        frame,
        paths.delays.max(),
        paths.dopplers.max(),
        kind="frame",
        tx_antennas=2,
        positions=PILOT_POSITIONS,
    )
    air = Air(frame)
    amplitude = abs(pilots.grid).max()
    alone = [pilots.grid * only[:, None, None] for only in np.eye(2, dtype=np.float32)]
    responses = np.concatenate([air.carry(grid, paths, 0.0, seed) for grid in alone])
    noise_var = noise_variance(link, PILOT_FIGURE_SNR_DB)
    received = air.carry(pilots.grid, paths, noise_var, seed)[0]
    return Sounding(pilots.grid / amplitude, responses / amplitude, received / amplitude)


def frobenius_errors(sweep: Sweep) -> dict[float, float]:
    """The RMS of ||H - estimate||_F, by the SNR of each point that has run."""
    link = sweep.link
    mean_energy = link.tx_antennas * link.rx_antennas * math.prod(link.frame.grid_shape)
    return {
        point.snr_db: (error * mean_energy) ** 0.5
        for point in sweep.points
        if (error := point.estimation_error) is not None
    }
